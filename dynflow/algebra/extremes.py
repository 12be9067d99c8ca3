"""Peaks, and other features that jump: their bias through noise, and their true spread."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..errors import warn
from . import factors
from .array import UncertainArray, apply
from .attach import attach, derived_identity, with_shapes
from .functions import concatenate
from .noise_bias import (
    NEGLIGIBLE,
    affordable_draws,
    drawn_deviations,
    noise_variance,
    power_in_trials,
)
from .primitives.base import Array
from .primitives.elementwise import Analytic
from .sources import Source

# Noise on K equal samples raises their maximum by σ√(2 ln K), and more noise of the same size by
# √2 − 1 times that. So the bias is up to 2.4 times the rise in a trial, and 2u must exceed it.
_BIAS_PER_RISE = 1.5
_CHOICE_MATTERS = 0.15  # of the variance
_CHOICE_TRIALS = 8192
_NOTABLE = 0.02  # of the signal: a smaller rise is counted without a warning
_MOST_DRAWS = 256


def peak(x: UncertainArray) -> UncertainArray:
    """The largest element, with the sources `peak_bias` and `peak_choice` where they matter.

    The first is how far noise may have raised it. The second is the spread that comes from another
    element being the largest in truth; trials have that anyway.
    """
    top = _with_bias(x)
    if x.size == 1 or not x.sources or not (extra := _spread_of_choice(x)):
        return top
    return _with_undrawn(top, "peak_choice", extra)


def peaks(x: UncertainArray, spans: Sequence[slice]) -> UncertainArray:
    """The largest element of each span, with one source `peak_bias` for all."""
    tops = concatenate(*(x[span].max() for span in spans))
    noisy = [source for source in x.sources.values() if source.role == "noise" and source.is_drawn]
    if not noisy:
        return tops
    deviations = drawn_deviations(x, noisy)
    both = x.value + np.concatenate([deviations, -deviations])
    rises = np.array([both[:, span].max(axis=1).mean() for span in spans]) - tops.value
    return with_shapes(tops - rises * _is_a_trial(noisy), "peak_bias", _BIAS_PER_RISE * rises)


def _is_a_trial(sources: list[Source]) -> UncertainArray:
    """0 at the estimate, and near 1 in a trial, however the sources' power scatters."""
    size = sum(source.size for source in sources)
    power = sum((power_in_trials(s) * (s.size / size) for s in sources), UncertainArray(0))
    return apply(Analytic("tanh"), 4 * power)


def _spread_of_choice(x: UncertainArray) -> float:
    """From the covariance of the elements that come out on top in some draws."""
    below, deviations = x.value - x.value.max(), drawn_deviations(x, list(x.sources.values()))
    winners = np.concatenate([(below + k * deviations).argmax(axis=1) for k in (1, -1, 2, -2)])
    rivals, wins = np.unique(winners[winners != below.argmax()], return_counts=True)
    if not rivals.size:
        return 0.0
    chosen = np.append(
        below.argmax(), rivals[np.argsort(-wins, kind="stable")][: len(deviations) // 4 + 2]
    )
    covariance = x[chosen].covariance()
    levels, directions = np.linalg.eigh(covariance)
    root = (directions * np.sqrt(levels.clip(0))) @ directions.T  # symmetric, and so unique
    trials = np.random.RandomState(0).standard_normal((_CHOICE_TRIALS, chosen.size)) @ root
    excess = (below[chosen] + trials).max(axis=1).var() - trials[:, 0].var()
    return math.sqrt(excess) if excess > _CHOICE_MATTERS * covariance[0, 0] else 0.0


def with_true_spread(
    result: UncertainArray, name: str, x: UncertainArray, function: Callable[[Array], Array]
) -> UncertainArray:
    """One number that `function` makes of each row like x, with the spread that its tangent misses.

    Trials have that spread anyway, so the source is not drawn.
    """
    if not x.sources or affordable_draws(x) < 8:
        return result
    for most in (16, _MOST_DRAWS):  # a few draws show whether more are needed
        rows = drawn_deviations(x, list(x.sources.values()), most)
        far, near = (
            function(x.value + size * np.concatenate([rows, -rows])) - result.value
            for size in (2 if most == 16 else 1, 1e-4)
        )
        if most == 16 and np.nanmax(np.abs(far - 2e4 * near)) <= 0.5 * result.u[0]:
            return result
    excess = float(np.nanvar(far) - result.variance[0, 0])
    if not excess > _CHOICE_MATTERS * result.variance[0, 0]:
        return result
    return _with_undrawn(result, name, math.sqrt(excess))


def _with_undrawn(x: UncertainArray, name: str, u: float) -> UncertainArray:
    source = Source(name, 1, derived_identity(x, name), is_drawn=False)
    return attach(x, source, factors.independent(np.array([u]), 1))


def _with_bias(x: UncertainArray) -> UncertainArray:
    top = x.max()
    rough = [s for s in x.sources.values() if s.role in ("noise", "method") and s.is_drawn]
    if x.size == 1 or not rough:
        return top
    u = float(top.u[0])
    noisy = [source for source in rough if source.role == "noise"]
    most = math.sqrt(2 * math.log(x.size) * noise_variance(top)[0])
    rise = _rise(x, noisy) if most > NEGLIGIBLE * u else 0.0
    in_trials = rise if noisy == rough else _rise(x, rough)
    if in_trials > NEGLIGIBLE * u / 2:
        top = top - in_trials * _is_a_trial(rough)
    if rise <= NEGLIGIBLE * u:
        return top
    if rise > max(u, _NOTABLE * np.abs(x.value).max()):
        warn(
            f"noise raises this peak, by roughly {2 * rise:.2g} in its unit, as many samples come "
            "close to it. The value is kept, and `peak_bias` counts that. Filter the signal or fit "
            "a model for a better result."
        )
    return with_shapes(top, "peak_bias", _BIAS_PER_RISE * rise)


def _rise(x: UncertainArray, sources: list[Source]) -> float:
    """By how much these sources raise the maximum on average, from draws of both signs."""
    below, deviations = x.value - x.value.max(), drawn_deviations(x, sources)
    return float(np.mean([(below + sign * deviations).max(axis=1) for sign in (1, -1)]))
