"""A measured transfer function is 0 where its calibration saw only noise. That means unknown."""

from __future__ import annotations

import numpy as np

from ..algebra import Array, UncertainArray, noise_variance
from ..errors import warn

_SOURCE = "zeroed_bins"
_ABOVE_NOISE = 4  # noise alone exceeds it in one bin of nine million


def across_gaps(response: UncertainArray, dft: UncertainArray) -> UncertainArray:
    """The response for a product with `dft`, so that what was zeroed there passes its gaps."""
    is_gap = response.value == 0
    if not is_gap[1:].any() or is_gap.all():
        return response
    if any(source.name == _SOURCE for source in dft.sources.values()):
        filling: Array = _nearest(response.value) * (is_gap & (dft.value == 0))
        return response + filling
    size = np.abs(dft.value) * is_gap
    is_measured = response.sources and size.max() > 1e-9 * np.abs(dft.value).max()
    if is_measured and (size**2 > _ABOVE_NOISE**2 * noise_variance(dft)).any():
        warn(
            "the transfer function is 0 at frequencies where the record holds more than noise. "
            "The product lacks them, and no source counts that. Apply `zero_bins` first."
        )
    return response


def _nearest(values: Array) -> Array:
    """The nearest known value; beyond the last one, with the trend of the last octave.

    The slope of ln |H| over ln f is held between 0 and 2, which undoes a second-order sensor.
    """
    every, known = np.arange(values.size), np.flatnonzero(values)
    nearest = values[known[np.rint(np.interp(every, known, np.arange(known.size))).astype(int)]]
    last = known[(known >= known[-1] / 2) & (known > 0)]
    if last.size < 3:
        return np.asarray(nearest)
    slope = np.polyfit(np.log(last), np.log(np.abs(values[last])), 1)[0].clip(0, 2)
    return np.asarray(nearest * (every / known[-1]).clip(1) ** slope)
