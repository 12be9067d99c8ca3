"""Whether a result lies within its limits, after JCGM 106 and ILAC G8."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .. import units
from ..algebra import Array
from ..algebra.coverage import coverage_factor, effective_dof
from ..definition.models import Limit
from ..errors import DynflowError, warn
from ..montecarlo.summary import Summary
from ..provenance.record import ConformityEntry, Verdict
from ..quantities import Quantity, Scalar
from ..quantities.temperatures import limit_in
from .computation import Computation


@dataclass(frozen=True)
class Tolerance:
    """In the unit of its result. A guard band of None is the expanded uncertainty."""

    low: float
    high: float
    guard_band: float | None
    doubts: tuple[str, ...]

    @classmethod
    def of(cls, limit: Limit, result: Quantity) -> Tolerance:
        if not isinstance(result, Scalar):
            raise DynflowError(
                f"a limit needs one number, and this is a {type(result).__name__}. Put it on a "
                "result such as the peak."
            )
        low, of_low = (-np.inf, "") if limit.min is None else _end(limit.min, result)
        high, of_high = (np.inf, "") if limit.max is None else _end(limit.max, result)
        if low > high:
            raise DynflowError("`min` is above `max`")
        guard = None
        if limit.guard_band != "U":
            number, unit = _stated(limit.guard_band, result.unit)
            guard = float(f"{number * units.factor(unit, result.unit):.15g}")
        return cls(low, high, guard, tuple(filter(None, (of_low, of_high))))


def _stated(amount: float | str, target: str) -> tuple[float, str]:
    number, unit = units.split(amount)
    unit = units.canonical(unit or target)
    is_gravity = units.compatible(units.with_gravity(unit), target)
    return number, units.with_gravity(unit) if is_gravity else unit


def _end(amount: float | str, result: Scalar) -> tuple[float, str]:
    end, doubt = limit_in(result, *_stated(amount, result.unit))
    return float(f"{end:.15g}"), doubt


def check_limits(computation: Computation) -> None:
    """Adds a fault for each that does not fit its output."""
    results = computation.estimates
    for name, (limit, place) in computation.plan.limits.items():
        with computation.evaluation.attempt(f"the limit of '{name}'", place):
            if name in results:
                for doubt in Tolerance.of(limit, results[name]).doubts:
                    warn(doubt)


def conformity(computation: Computation) -> dict[str, ConformityEntry]:
    results = computation.estimates
    return {
        name: _judged(
            results[name], Tolerance.of(limit, results[name]), computation.summaries.get(name)
        )
        for name, (limit, _) in computation.plan.limits.items()
    }


def _judged(result: Quantity, tolerance: Tolerance, trials: Summary | None) -> ConformityEntry:
    """By Monte Carlo if that is the only result, or contradicts the linear one."""
    ends = np.array([tolerance.low, tolerance.high])
    if trials and not result.is_exact and (not trials.verdict or trials.verdict.validated is False):
        assert trials.quantiles is not None
        value, method = float(trials.mean[0]), "Monte Carlo"
        expanded = np.abs(trials.interval[:, 0] - value)
        shares = np.interp(ends, trials.quantiles, np.linspace(0, 1, trials.quantiles.size))
        probability = float(shares[1] - shares[0])
    else:
        value, method = float(result.data.value[0]), "the linear method"
        expanded = np.repeat(coverage_factor(result.data) * result.data.u, 2)
        probability = _probability(result, ends - value)
    guard = expanded if tolerance.guard_band is None else np.full(2, tolerance.guard_band)
    inside = np.array([value - tolerance.low, tolerance.high - value])
    verdict: Verdict = "conditional pass" if (inside >= 0).all() else "conditional fail"
    if (inside >= guard).all():
        verdict = "pass"
    elif (inside < -guard[::-1]).any():
        verdict = "fail"
    low, high = (float(end) if np.isfinite(end) else None for end in ends)
    width = float(guard[inside.argmin()])
    rule = f"{_rule(low, high, result.unit)}, {_guard(tolerance, width, result.unit)}, by {method}"
    return ConformityEntry(
        verdict=verdict, probability=probability, rule=rule, min=low, max=high, guard_band=width
    )


def _probability(result: Quantity, distances: Array) -> float:
    if (u := float(result.data.u[0])) == 0:
        return float(distances[0] <= 0 <= distances[1])
    if coverage_factor(result.data)[0] == 2:
        low, high = (NormalDist(0, u).cdf(distance) for distance in distances)
    else:
        from scipy.special import stdtr

        low, high = stdtr(effective_dof(result.data)[0], distances / u)
    return float(high - low)


def _shown(number: float, unit: str, digits: int = 10) -> str:
    return f"{number:.{digits}g} {unit}".removesuffix(f" {units.ONE}")


def _rule(low: float | None, high: float | None, unit: str) -> str:
    ends = (("at least", low), ("at most", high))
    return " and ".join(f"{words} {_shown(end, unit)}" for words, end in ends if end is not None)


def _guard(tolerance: Tolerance, width: float, unit: str) -> str:
    unit = units.of_differences(unit)
    if tolerance.guard_band is None:
        return f"with a guard band of U = {_shown(width, unit, 2)}"
    return f"with a guard band of {_shown(width, unit)}" if width else "without a guard band"
