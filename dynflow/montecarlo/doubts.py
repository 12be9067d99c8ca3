"""Where terms beyond the linear ones matter, and which operation is to blame."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..algebra import Array, UncertainArray
from ..algebra.estimates import estimates
from ..algebra.primitives import elementwise, indexing, least_squares, levels, recursion
from ..algebra.primitives.base import LinearMap
from ..algebra.primitives.convolution import Convolution
from ..algebra.primitives.noise import Deviation
from ..algebra.sources import Source
from ..algebra.tangents import tangents
from ..algebra.tape import ancestry, last_uses
from .spread import Experiment, power_of, spread_ratios

_WELL_KNOWN = 0.05  # a relative u, whose square adds under 1 % to a variance


class Doubt(NamedTuple):
    """`array` is where it arises. `ratio` is the true spread over the linear u, roughly."""

    array: UncertainArray
    cause: str
    ratio: float
    results: list[str]

    def text(self) -> str:
        size = f" by a factor near {self.ratio:.2g}" if 1.2 <= self.ratio < 10 else ""
        return (
            f"{self.cause}. Terms of second order matter there, so the linear uncertainty of "
            f"{', '.join(self.results)} is too small{size}."
        )


def _cause(array: UncertainArray) -> str:
    """What an operation does that the linear method may miss; "" if it is linear."""
    unclear = "something that is not well clear of its own uncertainty"
    uncertain = [bool(argument.sources) for argument in array.arguments]
    match array.primitive:
        case None | LinearMap() | elementwise.Add() | Deviation():
            return ""
        case elementwise.Multiply() | Convolution():
            return f"it multiplies {unclear}" * all(uncertain)
        case elementwise.Divide():
            return f"it divides by {unclear}" * uncertain[1]
        case elementwise.Power(exponent):
            verb = "divides by" if exponent < 0 else "takes a root of" if exponent % 1 else ""
            return f"it {verb or 'takes a power of'} {unclear}"
        case elementwise.Angle():
            return f"it takes the phase of {unclear}"
        case elementwise.Absolute():
            return f"it takes the amplitude of {unclear}"
        case elementwise.Analytic("log"):
            return f"it takes the logarithm of {unclear}"
        case recursion.Recursion():
            pole = "its filter has an uncertain pole near the unit circle"
            return pole if uncertain[1] else f"it multiplies {unclear}" * (sum(uncertain) > 1)
        case indexing.Maximum() | indexing.AroundMaximum():
            return "another sample may be the peak"
        case levels.Crossing() | levels.Exceeded():
            return "the signal may cross that level elsewhere"
        case least_squares.CurveFit() | least_squares.LinearFit():
            return "its fit is not linear over the range of its uncertainty"
    return "it takes a function that bends within the uncertainty of its argument"


def nonlinear_steps(results: Collection[UncertainArray]) -> list[UncertainArray]:
    """But for those on a source's bare components, which only steer the trials."""
    bare: set[UncertainArray] = set()
    for array in (order := ancestry(results)):
        is_attached = isinstance(array.primitive, Deviation)
        if not is_attached and all(a in bare for a in array.arguments if a.sources):
            bare.add(array)
    return [array for array in order if array not in bare and _cause(array)]


def _is_harmless(step: UncertainArray) -> bool:
    """A division by an input that is well known, whose u is cheaper to find than a trial."""
    if not isinstance(step.primitive, elementwise.Divide) or len(ancestry(step.arguments[1:])) > 4:
        return False
    divisor = step.arguments[1]
    return bool(
        (divisor.variance[:2].sum(axis=0) < _WELL_KNOWN**2 * np.abs(divisor.value) ** 2).all()
    )


def second_order_doubts(results: Mapping[str, UncertainArray]) -> Iterator[Doubt]:
    """One for each operation that is most to blame for some results."""
    curved = {a for a in results.values() if not all(map(_is_harmless, nonlinear_steps([a])))}
    if not curved:
        return
    with np.errstate(all="ignore"):
        ratios = spread_ratios([a for a in dict.fromkeys(results.values()) if a in curved])
        blamed = {array: _culprit(array) for array in ratios}
    for culprit in dict.fromkeys(blamed.values()):
        names = [name for name, array in results.items() if blamed.get(array) is culprit]
        yield Doubt(culprit, _cause(culprit), max(ratios[results[n]] for n in names), names)


def _culprit(result: UncertainArray) -> UncertainArray:
    """The operation whose own departure from its tangent moves the result most."""
    steps, experiment = nonlinear_steps([result]), Experiment([result])
    if len(steps) == 1:
        return steps[0]
    steps = steps[-256:]
    judged, users = set(steps), last_uses(steps)
    moved: dict[UncertainArray, Array] = {}
    effects: dict[UncertainArray, float] = {}

    def effect(step: UncertainArray, tangent: Array) -> float:
        assert step.primitive is not None
        values = dict(estimates([*step.arguments, step]))
        departure = step.primitive.evaluate(*(values[a] + moved.get(a, 0) for a in step.arguments))
        departure = departure - values[step] - tangent
        del values
        if not np.isfinite(departure).all():
            return np.inf
        reached = (t for a, t in tangents(experiment.order, {}, {step: departure}) if a is result)
        return float(power_of(next(reached)).sum())

    seeds = experiment.seeds(min(experiment.program.block, 16))
    for array, tangent in tangents(experiment.order, seeds):
        if array in judged:
            effects[array] = effect(array, tangent)
        moved = {a: part for a, part in moved.items() if users[a] is not array}
        if array in users:
            moved[array] = tangent
    return max(steps, key=effects.__getitem__)


def flat_sources(result: UncertainArray) -> list[Source]:
    """Those to which all its sensitivities vanish."""
    floor = max(1e-20 * result.variance.max(), (1e-14 * np.abs(result.value).max()) ** 2)
    return [result.sources[key] for key, part in result.variances.items() if part.max() <= floor]
