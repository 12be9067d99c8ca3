"""What a table of a response does not say: the course between its points, and beyond its ends.

Each function gives the shapes of a relative error at the wanted frequencies, a row for each.
"""

from __future__ import annotations

import numpy as np

from dynflow import Spectrum, algebra
from dynflow.algebra import Array, UncertainArray

from ..common import moving_mean

_LARGEST = 0.7  # of a relative error, so that u is never more than a factor of 2
_ROUNDING = 1e-9
_END_POINTS = 4  # at least, for the trend at an end


def logarithm(values: Array) -> Array:
    size = np.log(np.maximum(np.abs(values), 1e-9 * np.abs(values).max() or 1))
    return np.asarray(size + 1j * np.unwrap(np.angle(values)))


def share_of_signal(spectrum: Spectrum) -> Array:
    """From 0 where a DFT holds noise alone to 1 where it is all signal, or has no noise."""
    if spectrum.record is None:
        return np.ones(len(spectrum))
    return share_above(np.abs(spectrum.value) ** 2, algebra.noise_variance(spectrum.data))


def share_above(power: Array, noise: Array) -> Array:
    reach = 8 + power.size // 100
    is_empty = power <= 1e-24 * power.max()  # as at 0 Hz, once the mean is removed
    if not noise.any():
        return np.asarray(1.0 - is_empty)
    ratios = power / np.maximum(noise, 1e-12 * noise.max())
    # Neighbours show a weak broad signal, and a bin alone a line.
    nearby = moving_mean(ratios.clip(max=100), reach, "edge")
    return np.asarray((1 - 1 / np.maximum(nearby / 2, ratios / 10).clip(1)) * ~is_empty)


def limited(error: Array) -> Array:
    return np.asarray(error * (_LARGEST / np.maximum(np.abs(error), _LARGEST)))


def _cubic(known: Array, wanted: Array) -> tuple[Array, Array]:
    """For each wanted frequency, the nearest four points and their weights (Lagrange)."""
    count = min(4, known.size)
    first = (np.searchsorted(known, wanted) - count // 2).clip(0, known.size - count)
    points = first + np.arange(count)[:, None]
    nodes, weights = known[points], np.ones(points.shape)
    for i, k in np.argwhere(1 - np.eye(count)):
        weights[i] *= (wanted - nodes[k]) / (nodes[i] - nodes[k])
    return points, weights


def between_points(known: Array, values: Array, wanted: Array, used: Array) -> Array:
    """ln(true / used): the distance to a better curve, and that one's distance to another.

    Cubics in ln H follow a delay and a slope. Cubics in 1/H, without the delay, follow a resonance.
    """
    level = logarithm(values)
    points, weights = _cubic(known, wanted)
    polar = (weights * level[points]).sum(axis=0)
    delay = np.median(np.diff(level.imag) / np.diff(known))
    inverse = (weights * np.exp(1j * delay * known - level)[points]).sum(axis=0)
    with np.errstate(all="ignore"):
        first = np.log(np.exp(polar) / used)
        second = np.log(np.exp(1j * delay * wanted - polar) / inverse)
    first, second = (np.nan_to_num(limited(error), nan=0) for error in (first, second))
    # In a fit, the errors of amplitude and phase may cancel by chance. So 8 % of the variance has
    # the phase the other way round.
    return np.stack([first * 0.96, second, 1j * second, first.conj() * 0.28])


def beyond_end(known: Array, values: Array, wanted: Array) -> Array:
    """1 − used / true, beyond the last of `known`, which may also be the lowest.

    The first row is where the trend of the table's last stretch leads. The others let amplitude
    and phase miss that by half of it, and by half of what its bend would add.
    """
    level, end = logarithm(values), known[-1]
    stretch = np.abs(known - end) <= end / (4 if end > known[0] else 2)
    stretch[-_END_POINTS:] = True
    width = np.ptp(known[stretch])
    x, distance = np.abs(known[stretch] - end) / -width, np.abs(wanted - end) / width
    slope = np.polyfit(x, level[stretch], 1)[0]
    bend = np.polyfit(x, level[stretch], 2)[0] if x.size > 3 else 0j
    # The slope of the line holds in the middle of the stretch, half a width before the end.
    trend, turn = slope * distance, np.abs(bend) * distance * (1 + distance)
    gain = 1 - np.exp(-(trend.real.clip(-1, None) + 1j * trend.imag.clip(-np.pi, np.pi)))
    doubt = np.minimum(np.hypot(np.abs(gain), turn) / 2, _LARGEST)
    return np.stack([gain, doubt, 1j * doubt])


def beyond_band(values: Array, at_edge: complex) -> Array:
    """For a model beyond the band that it was fitted in, where its response has these values.

    As for a table, amplitude and phase may miss by half of the change since the band's edge.
    """
    doubt = np.minimum(np.abs(1 - at_edge / np.where(values, values, at_edge)) / 2, _LARGEST)
    return np.stack([doubt, 1j * doubt])


def relative_error(
    name: str, parts: list[tuple[Array, Array]], like: UncertainArray, of: UncertainArray
) -> UncertainArray:
    """Each part holds some bins, and shapes that are 0 in all others. All uses of `of` share it."""
    rows = [
        (bins, row)
        for bins, shapes in parts
        for row in (shapes if like.is_complex else limited(shapes.real))
    ]
    zeros = UncertainArray(np.broadcast_to(like.value.dtype.type(0), like.size))
    if max(np.abs(row).max(initial=0) for _, row in rows) <= _ROUNDING:
        return zeros
    shapes = np.zeros((len(rows), like.size), like.value.dtype)
    for shape, (bins, row) in zip(shapes, rows, strict=True):
        shape[bins] = row
    shapes.flags.writeable = False  # which spares a copy
    return algebra.with_shapes(zeros, name, shapes, of=of, common=True)


def with_extrapolation(
    data: UncertainArray, parts: list[tuple[Array, Array]], of: UncertainArray
) -> UncertainArray:
    if not (error := relative_error("extrapolation", parts, data, of)).sources:
        return data
    # A division by the response stays linear in this error; an amplitude must stay positive.
    return data / (1 - error) if data.is_complex else data * algebra.exp(error)
