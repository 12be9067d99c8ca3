"""A sensor without response at 0 Hz: its correction integrates, and so must start from rest."""

from __future__ import annotations

import numpy as np

from dynflow import DynflowError, Record, Spectrum, algebra, warn
from dynflow.algebra import Array, UncertainArray

from ..common import indices_within
from .ends import bell, bridge_of
from .losses import NOTABLE, filled, places_of, recorded_samples

WEAK = 0.9  # of the response at the next bin
_DEAF = 10  # times the gain at the next bin
_SIGMAS = 4
_LEAST_BASELINE = 8  # samples
_AMPLIFIED = 2  # times the gain where the record has its power
ADVICE = (
    "Give a `baseline`, the quiet times before the event, so that the correction starts from "
    "rest; or a `band`, which says what is to be measured."
)


def is_ac_coupled(response: Spectrum) -> bool:
    size = np.abs(response.value[:2])
    return bool(response.frequency[0] == 0 and size.size == 2 and size[0] < WEAK * size[1])


def from_rest(
    spectrum: Spectrum, response: Spectrum, record: Record, baseline: tuple[float, float]
) -> Spectrum:
    """X/H such that the result is 0 during the baseline.

    The integral of the record must return to 0 within the DFT's period. A bell in the padding sees
    to that, and as it comes after the record, it changes nothing in it.
    """
    gap, places = record.padded - record.samples, places_of(spectrum, record)
    if gap < record.samples / 8 or len(spectrum) < 4:
        raise DynflowError(
            "to start from rest, the DFT needs padding. Give `dft` the parameter `ends: bridge`, "
            "and leave its `length` to it."
        )
    time = record.start + record.interval * np.arange(record.samples)
    quiet = indices_within(time, baseline, "baseline")
    if quiet.stop - quiet.start < _LEAST_BASELINE:
        raise DynflowError(f"`baseline` needs at least {_LEAST_BASELINE} samples. Widen it.")
    x = recorded_samples(spectrum, record)
    if np.ptp(x[: quiet.start + 1]) > max(np.ptp(x) / 2, 2 * np.ptp(x[quiet])):
        warn(
            "the `baseline` follows an event, from which an AC-coupled sensor may still recover. "
            "No source counts that. Choose times before the event."
        )
    counterweight = np.fft.rfft(np.append(np.zeros(record.samples), bell(gap)))[places]
    balanced = spectrum.data - spectrum.data[0].real * counterweight
    z = without_zero_bin(spectrum.with_data(balanced), response)
    whole = algebra.window(z.data, 0, record.padded // 2 + 1)
    trend = _Trend(algebra.irfft(whole, record.padded)[quiet], quiet, record)
    degree = int(_integrates_twice(response))
    data = z.data
    for power in range(degree + 1):
        data = data - trend.coefficient(power) * trend.bins(power)[places]
    # A result at rest has no higher power than those that are taken out.
    following = trend.coefficient(degree + 1)
    if abs(drift := following.value[0]) > _SIGMAS * following.u[0]:
        data = algebra.with_shapes(data, "drift", drift * trend.bins(degree + 1)[places])
        if abs(drift) > NOTABLE * np.ptp(np.fft.irfft(whole.value)[: record.samples]):
            warn(
                "the corrected record does not rest during the `baseline`, and the source `drift` "
                "is a guess at how it goes on. Choose a `baseline` in which the measurand rests, "
                "or give a `band` that leaves out the lowest frequencies."
            )
    return z.with_data(data)


def without_zero_bin(spectrum: Spectrum, response: Spectrum) -> Spectrum:
    """X/H, but 0 at 0 Hz."""
    kept = spectrum.frequency > 0
    divisor = response.with_data(response.data * kept + ~kept)
    return spectrum.with_data(spectrum.data * kept) / divisor


def _integrates_twice(response: Spectrum) -> bool:
    """Whether the real part of 1/H has a term c/f², beside a + b f², in its lowest three bins."""
    inverse, k = (1 / response.data[1:4]).real, np.arange(1.0, 4)
    c = (inverse * np.linalg.inv(np.column_stack([k**-2, k**0, k**2]))[0]).sum()
    # Left alone, it tilts the result by up to about 10 c over the record.
    least = NOTABLE / 200 / abs(response.value[1])
    return bool(abs(c.value[0]) > max(_SIGMAS * c.u[0], least))


class _Trend:
    """The result's course during the baseline, in polynomials that are orthogonal there.

    Their weight is a bell, so that the fast noise which the division amplifies does not get in.
    """

    def __init__(self, result: UncertainArray, quiet: slice, record: Record) -> None:
        self.result, self.quiet, self.record = result, quiet, record
        self.weights = bell(result.size)

    def _polynomial(self, power: int) -> Array:
        middle = (self.quiet.start + self.quiet.stop - 1) / 2
        t = (np.arange(self.record.samples) - middle) / self.record.samples
        return np.asarray(t**power - (power == 2) * (self.weights @ t[self.quiet] ** 2))

    def coefficient(self, power: int) -> UncertainArray:
        own = self._polynomial(power)[self.quiet]
        weights: Array = self.weights * own / (self.weights @ own**2)
        return (self.result * weights).sum()

    def bins(self, power: int) -> Array:
        padded = self.record.padded
        if power == 0:
            return np.append(padded + 0j, np.zeros(padded // 2))
        course = self._polynomial(power)
        return np.fft.rfft(
            np.append(course, bridge_of(UncertainArray(course), padded - course.size).value)
        )


def warn_of_slow_content(spectrum: Spectrum, response: Spectrum, record: Record) -> None:
    """If the result owes much to the lowest bins, which rest on what lies beyond the record."""
    x, gain = np.abs(spectrum.value), 1 / np.abs(response.value)
    if x.size < 3 or not x[1:].any():
        return
    # The slope up from 0 Hz lasts while the response rises by 3 dB an octave or more.
    rising = np.append(gain[1 : (gain.size + 1) // 2] > 2**0.5 * gain[2::2], False)
    slow = int(rising.argmin()) + 1
    usual = max(np.exp(np.average(np.log(gain[1:]), weights=x[1:] ** 2)), gain[slow])
    doubtful = np.linalg.norm(x[:slow] * (gain[:slow] - _AMPLIFIED * usual).clip(0)) / record.padded
    extent = np.ptp(np.fft.irfft(filled(spectrum.value, spectrum, record))) * usual
    # A mean that is small by chance is as uncertain as any, unless it was removed.
    is_deaf = gain[0] > _DEAF * gain[1] and x[0] > 1e-9 * x.max()
    if is_deaf or doubtful > NOTABLE * extent:
        warn(
            "the sensor hardly responds at 0 Hz, so the division amplifies the record's mean and "
            f"its slowest parts, and the result cannot be trusted. {ADVICE}"
        )
