"""How far results really spread, from a few fixed trials beside their linear twins."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..algebra.array import UncertainArray
from ..algebra.primitives.base import Array
from ..algebra.primitives.least_squares import CurveFit
from ..algebra.sources import HALF_WIDTH_PER_U, Source
from ..algebra.tangents import tangents
from ..algebra.tape import ancestry, sources_in
from .program import Program

_MATTERS = 0.3  # of the linear variance, which is 14 % of u
_PLAIN = 2  # times the linear u
_ROUNDS = 4
_SUSPECT = 0.02  # what the first trials must show of that variance for more to be made
_WORK = 2**23  # numbers computed
_FIT_STEPS = 20  # evaluations of its model and slopes, which a fit takes in a trial
_TRIALS = (2, 16, 512)  # at first; in all at least, and at most
_MOST_FAILED = 0.02
_STRETCHES = 16


@dataclass
class _Squares:
    """Sums over the trials, for each element: of the deviation, and of its linear part."""

    whole: Array
    linear: Array
    rest: Array
    scatter: Array  # of the squares of the differences between the first two; for one number only
    trials: int = 0
    failed: int = 0

    def excess(self, sums: Array, floor: float) -> float:
        """The largest part of the linear variance that `sums` make up, in any stretch."""
        edges = np.unique(np.linspace(0, sums.size, _STRETCHES + 1).astype(int))[:-1]
        extra, linear = np.add.reduceat(sums, edges), np.add.reduceat(self.linear, edges)
        is_long = sums.size > _STRETCHES  # then elements are alike, and small ones are not read
        least = max(floor**2 * self.trials * sums.size / edges.size, 0.01 * linear.max() * is_long)
        return float((extra / np.maximum(linear, max(least, 1e-300))).max())

    def surely_beyond(self) -> Array:
        """What the deviation has beyond its linear part, less the standard error of that sum.

        A single far trial would be its own standard error, so at most half is taken off.
        """
        beyond = self.whole - self.linear
        error = np.sqrt(2 * self.scatter)  # the two signs of a draw are not independent
        return np.asarray(beyond - np.minimum(error, np.abs(beyond) / 2))


class Experiment:
    def __init__(self, results: Collection[UncertainArray]) -> None:
        self.results, self.order = list(results), ancestry(results)
        self.program, self.sources = Program(self.results), sources_in(self.order)
        self.sums = {a: _Squares(*np.zeros((4, a.size))) for a in self.results}
        self.random = np.random.Generator(np.random.SFC64(0))

    def seeds(self, trials: int) -> dict[str, Array]:
        return {source.identity: self._draw(source, trials) for source in self.sources}

    def _draw(self, source: Source, trials: int) -> Array:
        """Within its bound, if it has one; a t distribution's tails are the coverage factor's."""
        if source.distribution not in HALF_WIDTH_PER_U:
            return self.random.standard_normal((trials, source.size))
        width = min(HALF_WIDTH_PER_U[source.distribution], HALF_WIDTH_PER_U["rectangular"])
        return self.random.uniform(-width, width, (trials, source.size))

    def run(self, trials: int, signs: tuple[int, ...]) -> None:
        """With both signs, the odd terms cancel, which would otherwise need many trials."""
        seeds = self.seeds(trials)
        linear = {array: part for array, part in tangents(self.order, seeds) if array in self.sums}
        for sign in signs:
            draws = seeds if sign > 0 else {key: -seed for key, seed in seeds.items()}
            for array, rows in zip(self.results, self.program.evaluate(draws, trials), strict=True):
                n, sums = array.size, self.sums[array]
                moved = (rows[:, :n] + 1j * rows[:, n:] if array.is_complex else rows) - array.value
                good = np.isfinite(moved).all(axis=1)
                moved, part = moved[good], sign * linear[array][good]
                sums.whole += power_of(moved)
                sums.linear += power_of(part)
                if n == 1:
                    sums.scatter += power_of(np.abs(moved) ** 2 - np.abs(part) ** 2)
                sums.rest += power_of(moved - part)
                sums.trials, sums.failed = sums.trials + len(moved), sums.failed + (~good).sum()

    def floor(self, array: UncertainArray) -> float:
        """The rounding of a result, which is that of its terms where they cancel."""
        terms = [part for argument in array.arguments for part in (argument, *argument.arguments)]
        return 1e-11 * max(float(np.abs(part.value).max()) for part in (array, *terms))


def power_of(rows: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->j", rows, rows.conj()).real)


@np.errstate(all="ignore")
def spread_ratios(results: list[UncertainArray]) -> dict[UncertainArray, float]:
    """The true spread over the linear u, for the results where it is well above 1."""
    experiment = Experiment(results)
    first, least, most = _TRIALS
    fits = (a for a in experiment.order if isinstance(a.primitive, CurveFit))
    work = sum(a.real_size for a in experiment.order) + sum(
        _FIT_STEPS * a.size * a.arguments[0].size for a in fits
    )
    total = int(np.clip(_WORK // max(work, 1), least, most))
    if all(any(source.is_drawn for source in a.sources.values()) for a in results):
        # The long sources of a product term can only excuse a bend, so the first look spares them.
        experiment.sources = [s for s in experiment.sources if s.is_drawn or s.size == 1]
    experiment.run(max(first, total // 32), (1,))
    floors = {array: experiment.floor(array) for array in results}
    # A source that is not drawn has measured the bend. Long work is not spent on it again.
    counted = [
        a for a in results if total == least and not all(s.is_drawn for s in a.sources.values())
    ]
    suspects = [
        array
        for array, sums in experiment.sums.items()
        if sums.failed
        or sums.excess(sums.rest, floors[array]) > (_PLAIN**2 if array in counted else _SUSPECT)
    ]
    if not suspects:
        return {}
    experiment = Experiment(suspects)
    block = min(experiment.program.block, total // 2)
    ratios: dict[UncertainArray, float] = {}
    for _ in range(_ROUNDS):  # a few trials scatter, so a mild doubt is put to more of them
        for _ in range(total // 2 // block):
            experiment.run(block, (1, -1))
        ratios = {}
        for array, sums in experiment.sums.items():
            excess = sums.excess(sums.whole - sums.linear, floors[array])
            is_sure = excess > _MATTERS and (
                array.size > 1 or sums.excess(sums.surely_beyond(), floors[array]) > _MATTERS
            )
            if is_sure or sums.failed > _MOST_FAILED * (sums.trials + sums.failed):
                ratios[array] = float(np.sqrt(1 + max(excess, 0)))
        if all(ratio > _PLAIN for ratio in ratios.values()):
            break
    return ratios
