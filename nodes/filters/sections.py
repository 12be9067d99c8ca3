"""The classic filters, run as second-order sections so that high orders stay accurate."""

from __future__ import annotations

from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from dynflow import Band, DynflowError, Frequency, Signal, algebra, node
from dynflow.algebra import Array, UncertainArray

from ..common import Positive, unit_of_differences
from ..corrections import ENDS
from ..signals.continuation import continued
from ..spectra.prediction import further_course
from .passbands import band_left, gain_of

Kind: TypeAlias = Literal["lowpass", "highpass", "bandpass"]
Order: TypeAlias = Annotated[int, Field(ge=1, le=24)]

_DESIGN_PER_CLASS = {"SAE": 2.0775, "ISO": 25 / 12}
_SETTLED = 1e-4  # of the slowest pole's response


def _filtered(x: UncertainArray, sections: Array) -> UncertainArray:
    """As if the first sample had held for ever."""
    first = x[0]
    y = x - first
    for section in sections:
        y = algebra.lfilter(section[:3], section[3:], y)
    return y + first if _level(sections) else y


def _level(sections: Array) -> bool:
    """Whether a constant passes. The gain for it is either 1 or 0."""
    return bool(np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1)) > 0.5)


def _there_and_back(x: UncertainArray, sections: Array, least: int = 0) -> UncertainArray:
    """Each end is continued for as long as the filter needs to settle."""
    poles = np.concatenate([np.roots(section[3:]) for section in sections]) + 1e-9j
    margin = min(max(int(np.log(_SETTLED) / np.log(max(*np.abs(poles), 0.5))), least), x.size - 1)
    longer = continued(x, margin, 2 * np.pi / np.abs(np.log(poles)).min())
    return algebra.window(
        _filtered(_filtered(longer, sections)[::-1], sections)[::-1], margin, x.size
    )


def _onward(x: UncertainArray, sections: Array) -> UncertainArray:
    """If the record starts in motion, `ends` is what its predicted past would have changed."""
    y = _filtered(x, sections)
    if (past := further_course(x.value[::-1], x.size)) is None:
        return y
    count = past.shape[1]
    other = _filtered(UncertainArray(np.append(past[0, ::-1], x.value)), sections).value[count:]
    return algebra.with_shapes(y, "ends", other - y.value)


def _designed(
    family: str, signal: Signal, cutoff: float | Band, kind: Kind | None, order: int
) -> Array:
    from scipy import signal as design

    edges = np.atleast_1d(cutoff) * signal.interval
    kind = kind or ("bandpass" if edges.size == 2 else "lowpass")
    if (edges.size == 2) != (kind == "bandpass"):
        raise DynflowError("a band-pass takes two frequencies as `cutoff`, and the others take one")
    if not 1e-6 <= edges.min() <= edges.max() < 0.5:
        raise DynflowError(
            f"the cut-off must lie between {1e-6 / signal.interval:g} Hz and the Nyquist "
            f"frequency, {0.5 / signal.interval:g} Hz"
        )
    options = {"norm": "mag"} if family == "bessel" else {}
    return np.asarray(
        getattr(design, family)(order, 2 * edges.squeeze(), kind, output="sos", **options)
    )


def _applied(signal: Signal, sections: Array, zero_phase: bool, least: int = 0) -> Signal:
    x = signal.data
    data = _there_and_back(x, sections, least) if zero_phase else _onward(x, sections)
    unit = signal.unit if _level(sections) else unit_of_differences(signal.unit)
    gain = gain_of([(section[:3], section[3:]) for section in sections] * (1 + zero_phase))
    # A narrow band lies between its poles.
    poles = np.abs(np.angle(np.concatenate([np.roots(section[3:]) for section in sections])))
    band = band_left(gain, signal.interval, np.append(poles, poles.mean()) / (2 * np.pi))
    return signal.with_data(data, unit).with_passband(band)


@node(corrections={2: ENDS})
def butterworth(
    signal: Signal,
    cutoff: Frequency | Band,
    kind: Kind | None = None,
    order: Order = 2,
    zero_phase: bool = False,
) -> Signal:
    """A Butterworth filter; as a low-pass, |H|² = 1/(1 + (f/cutoff)^(2·order)).

    The filter defines the measurand, and so adds no source for what it removes.

    It assumes that the record rests at its ends. Where it moves there, its further course is
    predicted, and the source `ends` counts what is not known of that.

    Reference: Oppenheim and Schafer, Discrete-Time Signal Processing.

    Args:
        cutoff: Where one pass is 3 dB down; two frequencies for a band-pass.
        kind: By default a low-pass or a band-pass, as `cutoff` says.
        zero_phase: Run it forwards and backwards. That removes its delay, and squares its gain.
    """
    return _applied(signal, _designed("butter", signal, cutoff, kind, order), zero_phase)


@node(corrections={2: ENDS})
def bessel(
    signal: Signal,
    cutoff: Frequency | Band,
    kind: Kind | None = None,
    order: Order = 4,
    zero_phase: bool = False,
) -> Signal:
    """A Bessel filter H = θ(0)/θ(s), which hardly overshoots. Its arguments are `butterworth`'s.

    Reference: Thomson, Proc. IEE 96 (1949) 487.
    """
    return _applied(signal, _designed("bessel", signal, cutoff, kind, order), zero_phase)


@node(corrections={2: ENDS})
def cfc_filter(signal: Signal, cfc: Positive, after: Literal["SAE", "ISO"] = "SAE") -> Signal:
    """The filter of a channel frequency class: a Butterworth of order 2 at f = k · CFC, both ways.

    It assumes what `butterworth` does.

    Reference: after SAE J211-1 and ISO 6487.

    Args:
        cfc: The class, such as 60, 180, 600 or 1000.
        after: k is 2.0775 for SAE, and 25/12 for ISO.
    """
    sections = _designed("butter", signal, cfc * _DESIGN_PER_CLASS[after], "lowpass", 2)
    return _applied(signal, sections, True, round(0.01 / signal.interval))
