"""The division by a sensor's response, and what it asks of the record."""

from __future__ import annotations

import numpy as np

from dynflow import DynflowError, Record, Span, Spectrum, algebra, node, warn

from ..corrections import SPECTRA
from .bins import refuse_zeros
from .ends import is_a_step, jump_between_ends
from .losses import record_of, recorded_samples
from .prediction import further_course
from .rest import ADVICE, from_rest, is_ac_coupled, warn_of_slow_content, without_zero_bin

_LOOKED_AT, _LEAST_BINS = 4096, 8
_PREDICTED = 64  # samples, for which the source `ends` still holds


@node(pydynamic="DFT_deconv", corrections={2: f"{SPECTRA} A step wrapped round without a word."})
def deconvolve(
    spectrum: Spectrum, response: Spectrum, periodic: bool = False, baseline: Span | None = None
) -> Spectrum:
    """Divide a spectrum by a frequency response: Y(f) = X(f) / H(f).

    The DFT joins the record's end to its start. If they differ so that the result is spoilt, a
    step is refused and any other record gets a warning. See `ends` of `dft`.

    A sensor without response at 0 Hz needs a `baseline` here, or a `band` in `dft`. A periodic
    record needs neither, and its result then has no mean.

    Reference: Eichstädt and Wilkens, Meas. Sci. Technol. 27 (2016) 055001.

    Args:
        response: On the same frequencies, and not zero above 0 Hz.
        periodic: The record is a whole period, whatever its ends look like.
        baseline: Times before the event, at which the measurand rests at 0. If the sensor is
            AC-coupled, the correction starts from there. Remove the record's own offset first.
    """
    response.require_phase()
    if (record := record_of(spectrum)) and not periodic:
        _judge_delay(spectrum, response, record)
    if record is None or not is_ac_coupled(response):
        refuse_zeros(response)
        result = spectrum / response
    else:
        refuse_zeros(response, but_first=True)
        if baseline is not None:
            return from_rest(spectrum, response, record, baseline)
        if response.value[0] == 0 and not periodic:
            raise DynflowError(f"the response is zero at 0 Hz, and cannot be divided by. {ADVICE}")
        result = spectrum / response if response.value[0] else without_zero_bin(spectrum, response)
    if record and not periodic:
        _judge_ends(spectrum, response, record)
        if spectrum.frequency[0] == 0:
            warn_of_slow_content(spectrum, response, record)
    return result


def _judge_ends(spectrum: Spectrum, response: Spectrum, record: Record) -> None:
    if len(spectrum) != record.padded // 2 + 1:
        return
    x = algebra.irfft(spectrum.value, record.padded).value
    if np.abs(x[record.samples :]).max(initial=0) > 1e-9 * np.abs(x).max():
        return  # it has a bridge, and the source `ends`
    # Zeros that pad it meet the record at two places.
    joints = {0, record.samples % record.padded}
    if not (jump := max((jump_between_ends(np.roll(x, -n) if n else x) for n in joints), key=abs)):
        return
    gain = np.abs(response.value[1] / response.value[1:])
    # A jump has amplitudes of 1/k. Where the response is flat, it passes as it is and does no harm.
    phase = np.unwrap(np.angle(response.value[1:] / response.value[1]))
    spoilt = (
        abs(jump)
        / np.pi
        * np.sum(np.abs(gain * np.exp(-1j * phase) - 1) / np.arange(1, gain.size + 1))
    )
    if spoilt <= 0.02 * np.ptp(x):
        return
    message = (
        f"the ends of the record differ by {abs(jump):.3g} {spectrum.unit}, and the DFT joins "
        "them, which spoils the result near both. Give `dft` the parameter `ends: bridge`; or, if "
        "the record is a whole period, give this node `periodic: true`."
    )
    if is_a_step(x[: record.samples], jump):
        raise DynflowError(message)
    warn(message)


def _judge_delay(spectrum: Spectrum, response: Spectrum, record: Record) -> None:
    """Undoing a delay draws on samples after the record. A bridge stands in for only a few."""
    every = slice(0, None, len(response) // _LOOKED_AT + 1)
    phases = np.angle(response.value[1:][every]) - np.angle(response.value[:-1][every])
    turns = (phases + np.pi / 2) % np.pi - np.pi / 2  # a change of sign is no delay
    delays = (-turns / (2 * np.pi * np.diff(response.frequency)[every]))[np.abs(turns) > 1e-9]
    if delays.size < _LEAST_BINS:
        return
    # A resonance or a corner turns the phase in a few bins, and a delay in all.
    delay = float(np.median(delays))
    is_many_turns = abs(delay) * np.ptp(response.frequency) * delays.size / turns.size > 2
    samples = abs(delay) / record.interval
    if not is_many_turns or samples <= min(_PREDICTED, record.samples / 20):
        return
    x = recorded_samples(spectrum, record)
    if samples > record.samples / 20 or further_course(x[:: 1 if delay > 0 else -1], 2) is not None:
        warn(
            f"the sensor shifts the signal by about {delay:.2g} s, so that much of the result's "
            f"{'end' if delay > 0 else 'start'} was not recorded, and no source counts that. Leave "
            "it out with `trim_or_pad`, or record for longer."
        )
