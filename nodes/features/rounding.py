"""The rounding of a converter, which does not average out where the signal rests."""

from __future__ import annotations

import numpy as np

from dynflow import algebra
from dynflow.algebra import Array, UncertainArray

_FEWEST_CODES = 8  # that show a grid
_BLOCK = 16  # samples, which rest if they keep to three codes
_MOST_CODES = 4


def code_width(x: UncertainArray) -> float:
    """From a stated resolution, or else from the grid on which the values lie; 0 if neither."""
    noisy = {key: s for key, s in x.sources.items() if s.role == "noise"}
    if stated := [key for key, s in noisy.items() if s.distribution == "rectangular"]:
        return float(np.sqrt(12 * max(np.median(x.variances[key][0]) for key in stated)))
    codes, counts = np.unique(x.value, return_counts=True)
    if not noisy or codes.size < _FEWEST_CODES:
        return 0.0
    gaps = np.diff(codes)
    steps = gaps / gaps.min()
    is_ramp = steps.max() < 1.5 and np.ptp(counts[1:-1]) == 0
    return 0.0 if is_ramp or np.abs(steps - steps.round()).max() > 0.1 else float(gaps.min())


def rounding_of_mean(values: Array, code: float) -> float:
    """The standard uncertainty that stays in their mean. Noise σ lowers it by exp(−2π²σ²/q²)."""
    if np.ptp(values) < 1.5 * code:  # two codes do not show how much noise there is
        return float(code / 12**0.5)
    noise = max(values.var() / code**2 - 1 / 12, 0) if code else np.inf
    u = code / 12**0.5 * np.exp(-2 * np.pi**2 * noise)
    return float(u) if u > 0.1 * values.std() / values.size**0.5 else 0.0


def with_rounding(mean: UncertainArray, values: Array, code: float) -> UncertainArray:
    return algebra.with_shapes(mean, "rounding", rounding_of_mean(values, code), "rectangular")


def with_resting_codes(x: UncertainArray) -> UncertainArray:
    """x for a sum. All samples that rest on one code share its rounding, which so adds up."""
    values, count = x.value, x.size // _BLOCK
    if np.count_nonzero(values[1:] == values[:-1]) < _BLOCK - 1 or not (code := code_width(x)):
        return x
    blocks = values[: count * _BLOCK].reshape(count, _BLOCK)
    codes = np.round((np.median(blocks, axis=1) - values[0]) / code)
    starts = np.flatnonzero(np.append(True, np.diff(codes)))
    # The errors of a code that the signal passes through cancel.
    steps = np.diff(codes[starts])
    rests = np.repeat(np.append(0, steps) * np.append(steps, 0) <= 0, np.diff(starts, append=count))
    rests &= np.ptp(blocks, axis=1) < 2.5 * code
    shapes = np.zeros((min(np.unique(codes[rests]).size, _MOST_CODES), x.size))
    for k, level in enumerate(np.unique(codes[rests])):  # to save memory, some share an error
        own = rests & (codes == level)
        samples = np.pad(own.repeat(_BLOCK), (0, x.size % _BLOCK), "edge")
        shapes[k % _MOST_CODES, samples] = rounding_of_mean(blocks[own].ravel(), code)
    return algebra.with_shapes(x, "rounding", shapes, "rectangular") if shapes.any() else x
