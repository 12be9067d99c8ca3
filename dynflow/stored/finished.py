"""A run that has finished in this process."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import DynflowError, suggest
from ..inputs.chaining import identity_by_history
from ..provenance.expression.writing import storable
from ..provenance.record import ConformityEntry
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.interface import with_trials
from ..running.computation import Computation
from ..running.conformity import conformity
from .recording import Finish, Recording, run_files


@dataclass(eq=False)
class Finished:
    """`stored` is its folder, once it has one."""

    computation: Computation
    stored: Verified | None = None

    @property
    def name(self) -> str:
        return self.computation.plan.name

    @property
    def description(self) -> str:
        return self.computation.plan.description

    @property
    def warnings(self) -> list[str]:
        return self.computation.warnings

    @property
    def seed(self) -> int | None:
        settings = self.computation.method.monte_carlo
        return settings.seed if settings else None

    @property
    def output_names(self) -> list[str]:
        return list(self.computation.outputs)

    @property
    def conformity(self) -> dict[str, ConformityEntry]:
        return conformity(self.computation)

    def result(self, output: str) -> Quantity:
        return self.computation.outputs[output]

    def to_chain(self, output: str) -> Quantity:
        if output not in (names := self.output_names):
            raise DynflowError(f"the run has no output '{output}'. {suggest(output, names)}")
        return with_trials(self._storable[output], self.result(output).monte_carlo)

    def identity(self, output: str) -> str:
        return identity_by_history(self.to_chain(output))

    @cached_property
    def _storable(self) -> dict[str, Quantity]:
        return storable(self.computation.outputs)

    def files(self) -> Mapping[str, bytes]:
        if self.stored is not None:
            return self.stored.files()
        return Finish().sealed(run_files(self.computation, report=False)[0])

    def save(self, folder: Path, finish: Finish) -> None:
        self.stored = Recording(folder, finish).record(self.computation)
