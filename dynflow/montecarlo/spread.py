"""How far results really spread, from a few fixed trials beside their linear twins."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..algebra.array import UncertainArray
from ..algebra.estimates import LONG, estimates
from ..algebra.primitives.base import Array
from ..algebra.primitives.least_squares import CurveFit
from ..algebra.sources import HALF_WIDTH_PER_U, Source
from ..algebra.tangents import edges_of, tangents
from ..algebra.tape import ancestry, read_by_derivatives, sources_in
from ..algebra.threads import in_threads, room_for_passes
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
    """Sums over the trials, for each stretch of elements: of the deviation, and its linear part."""

    size: int
    whole: Array
    linear: Array
    rest: Array
    scatter: Array  # of the squares of the differences between the first two; for one number only
    trials: int = 0
    failed: int = 0

    @classmethod
    def of(cls, array: UncertainArray) -> _Squares:
        return cls(array.size, *np.zeros((4, min(array.size, _STRETCHES))))

    def add(self, moved: Array, part: Array) -> None:
        """A row for each trial: its deviation, and the linear part of that."""
        if not (good := np.isfinite(moved).all(axis=1)).all():
            moved, part = moved[good], part[good]
        edges = np.linspace(0, self.size, self.whole.size + 1).astype(int)[:-1]
        self.whole += np.add.reduceat(power_of(moved), edges)
        self.linear += np.add.reduceat(power_of(part), edges)
        self.rest += np.add.reduceat(power_of(moved - part), edges)
        if self.size == 1:
            self.scatter += power_of(np.abs(moved) ** 2 - np.abs(part) ** 2)
        self.trials, self.failed = self.trials + len(moved), self.failed + (~good).sum()

    def include(self, other: _Squares) -> None:
        for name in ("whole", "linear", "rest", "scatter", "trials", "failed"):
            setattr(self, name, getattr(self, name) + getattr(other, name))

    def excess(self, sums: Array, floor: float) -> float:
        """The largest part of the linear variance that `sums` make up, in any stretch."""
        is_long = self.size > _STRETCHES  # then elements are alike, and small ones are not read
        rounding = floor**2 * self.trials * self.size / sums.size
        least = max(rounding, 0.01 * self.linear.max() * is_long, 1e-300)
        return float((sums / np.maximum(self.linear, least)).max())

    def surely_beyond(self) -> Array:
        """What the deviation has beyond its linear part, less the standard error of that sum.

        A single far trial would be its own standard error, so at most half is taken off.
        """
        beyond = self.whole - self.linear
        error = np.sqrt(2 * self.scatter)  # the two signs of a draw are not independent
        return np.asarray(beyond - np.minimum(error, np.abs(beyond) / 2))


def _linear_fronts(order: list[UncertainArray]) -> list[UncertainArray]:
    """The last arrays that are linear in a long source. Their trials follow from their tangents."""
    linear: set[UncertainArray] = set()
    for array in order:
        if (
            all(a in linear for a in array.arguments if a.sources)
            and all(source.is_drawn for source in array.sources.values())
            and not any(a.sources for a in read_by_derivatives(array))
        ):
            linear.add(array)
    last = dict.fromkeys(a for b in order if b not in linear for a in b.arguments if a in linear)
    return [a for a in last if a.primitive and any(s.size >= LONG for s in a.sources.values())]


class Experiment:
    def __init__(self, results: Collection[UncertainArray]) -> None:
        self.results, self.order = list(results), ancestry(results)
        self.program, self.sources = Program(self.results), sources_in(self.order)
        self.sums = {a: _Squares.of(a) for a in self.results}
        self.random = np.random.Generator(np.random.SFC64(0))
        self.fronts = {a: Source("", a.size) for a in _linear_fronts(self.order)}
        self.rest = Program(self.results, self.fronts) if self.fronts else self.program
        self.threads, moving = room_for_passes(self.order), set(self.order)
        self.edges = {a: edges_of(a, moving) for a in self.order} if self.threads else None

    def seeds(self, trials: int) -> dict[str, Array]:
        return {source.identity: self._draw(source, trials) for source in self.sources}

    def _draw(self, source: Source, trials: int) -> Array:
        """Within its bound, if it has one; a t distribution's tails are the coverage factor's."""
        if source.distribution not in HALF_WIDTH_PER_U:
            return self.random.standard_normal((trials, source.size))
        width = min(HALF_WIDTH_PER_U[source.distribution], HALF_WIDTH_PER_U["rectangular"])
        return self.random.uniform(-width, width, (trials, source.size))

    def run(self, blocks: int, trials: int, signs: tuple[int, ...]) -> None:
        """With both signs, the odd terms cancel, which would otherwise need many trials."""
        draws, step = (self.seeds(trials) for _ in range(blocks)), self.program.block
        parts = (
            {key: rows[first : first + step] for key, rows in seeds.items()}
            for seeds in draws
            for first in range(0, trials, step)
        )
        for sums in in_threads(partial(self._measure, signs), parts, self.threads):
            for array, part in sums.items():
                self.sums[array].include(part)

    def _measure(
        self, signs: tuple[int, ...], seeds: dict[str, Array]
    ) -> dict[UncertainArray, _Squares]:
        sums = {array: _Squares.of(array) for array in self.results}
        wanted = {*sums, *self.fronts}
        linear = {a: t for a, t in tangents(self.order, seeds, edges=self.edges) if a in wanted}
        for sign in signs:
            draws = {s.identity: sign * seeds[s.identity] for s in self.rest.sources}
            for array, stand_in in self.fronts.items():
                draws[stand_in.identity] = array.value + sign * linear[array]
            trials = self.rest.evaluate(draws, len(linear[self.results[0]]))
            for array, rows in zip(self.results, trials, strict=True):
                n = array.size
                value = rows[:, :n] + 1j * rows[:, n:] if array.is_complex else rows
                sums[array].add(value - array.value, sign * linear[array])
        return sums

    def floor(self, array: UncertainArray) -> float:
        """The rounding of a result, which is that of its terms where they cancel."""
        terms = [part for argument in array.arguments for part in (argument, *argument.arguments)]
        return 1e-11 * max(float(np.abs(value).max()) for _, value in estimates([array, *terms]))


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
    experiment.run(1, max(first, total // 32), (1,))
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
        experiment.run(total // 2 // block, block, (1, -1))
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
