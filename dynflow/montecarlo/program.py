"""The expression behind some arrays as a flat program, evaluated on draws of its sources."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..algebra.array import UncertainArray
from ..algebra.primitives.base import Array, Primitive
from ..algebra.sources import HALF_WIDTH_PER_U, Source
from ..algebra.tape import ancestry, last_uses, sources_in

_BLOCK_ELEMENTS = 2**18  # per array of a block of trials: small enough to stay in cache
BATCH = 10_000  # trials between two looks at the results (JCGM 101, 7.9)


class Instruction(NamedTuple):
    """An argument is the number of an earlier instruction, or a constant."""

    operation: Primitive | Source
    arguments: tuple[int | Array, ...]
    release: tuple[int, ...]


class Program:
    """All that a node decided from the estimate is a constant here, so it stays fixed."""

    def __init__(
        self,
        results: Sequence[UncertainArray],
        given: Mapping[UncertainArray, Source] | None = None,
    ) -> None:
        """An array that is `given` is not computed. The draws of its stand-in are its values."""
        given = given or {}
        order = [*given, *ancestry(results, where=lambda array: array not in given)]
        order = [a for a in order if any(s.is_drawn for s in a.sources.values())]
        slots = {array: slot for slot, array in enumerate(order)}
        last_use, kept = last_uses(order), set(results)

        def slot_or_value(array: UncertainArray) -> int | Array:
            if array in slots:  # its value may have been let go, and is not needed
                return slots[array]
            return array.value

        self.instructions = [Instruction(stand_in, (), ()) for stand_in in given.values()] + [
            Instruction(
                array.primitive or next(iter(array.sources.values())),
                tuple(slot_or_value(a) for a in array.arguments),
                tuple(
                    {
                        slots[a]
                        for a in array.arguments
                        if a in slots and last_use[a] is array and a not in kept
                    }
                ),
            )
            for array in order[len(given) :]
        ]
        self.results = [slot_or_value(result) for result in results]
        self.sources = sources_in(order)
        self.work = sum(array.real_size for array in order)
        widest = max(array.size for array in [*order, *results])
        # It depends on the model alone, so that a seed gives the same numbers on any machine.
        fitting = [
            n for n in range(1, BATCH + 1) if BATCH % n == 0 and n * widest <= _BLOCK_ELEMENTS
        ]
        self.block = max(fitting, default=1)

    def draw(self, seed: int, stream: tuple[int, ...], trials: int) -> dict[str, Array]:
        random = np.random.Generator(
            np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream))
        )
        levels: dict[tuple[str, float], Array] = {}
        return {source.identity: _draw(source, random, trials, levels) for source in self.sources}

    def evaluate(self, draws: Mapping[str, Array], trials: int) -> list[Array]:
        """A row for each trial, for each result; real parts before imaginary parts."""
        slots: dict[int, Array] = {}

        def value_of(argument: int | Array) -> Array:
            return slots[argument] if isinstance(argument, int) else argument

        with np.errstate(all="ignore"):  # a trial that goes wrong is counted by its NaN
            for slot, (operation, arguments, release) in enumerate(self.instructions):
                if isinstance(operation, Source):
                    slots[slot] = draws[operation.identity]
                else:
                    slots[slot] = operation.evaluate(*map(value_of, arguments))
                for done in release:
                    del slots[done]
        results = [np.broadcast_to(v, (trials, v.shape[-1])) for v in map(value_of, self.results)]
        return [np.hstack([v.real, v.imag]) if np.iscomplexobj(v) else v for v in results]

    def rounding(self, draws: Mapping[str, Array], values: Sequence[Array]) -> list[float]:
        """For each result, a size below which a difference is only rounding."""
        nudged = self.evaluate({key: d * (1 + 1e-10) for key, d in draws.items()}, len(values[0]))
        with np.errstate(invalid="ignore"):
            noise = [
                np.abs(a - b) + np.spacing(np.abs(a)) for a, b in zip(values, nudged, strict=True)
            ]
        return [10 * float(n[np.isfinite(n)].max(initial=0)) for n in noise]


def _draw(
    source: Source, random: np.random.Generator, trials: int, levels: dict[tuple[str, float], Array]
) -> Array:
    shape = trials, source.size
    width = HALF_WIDTH_PER_U.get(source.distribution, 1)
    match source.distribution:
        case "rectangular":
            return random.uniform(-width, width, shape)
        case "triangular":
            return random.triangular(-width, 0, width, shape)
        case "arcsine":
            return width * np.cos(random.uniform(0, np.pi, shape))
        case "t":  # all components share the one standard deviation that was estimated
            if (level := (source.level, source.dof)) not in levels:
                levels[level] = np.sqrt(source.dof / random.chisquare(source.dof, (trials, 1)))
            return random.standard_normal(shape) * levels[level]
    return random.standard_normal(shape)
