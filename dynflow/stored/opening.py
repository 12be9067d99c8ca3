"""A run from its folder. An output is rebuilt and checked when it is first asked for."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path

from ..algebra.array import require_expression
from ..algebra.slow_path import exact_passes
from ..errors import DynflowError, collect_warnings, suggest
from ..graph.registry import AnyNode
from ..inputs.chaining import identity_by_history
from ..provenance.folder import write_folder
from ..provenance.record import RECORD, REPORT, ConformityEntry, to_json
from ..provenance.verification import Verified, verify_folder
from ..quantities import Quantity
from ..running.request import Request
from ..running.stages import OpenRun
from .formats import Format, format_of
from .recording import Finish
from .tables import StoredOutput


def opener(request: Request) -> OpenRun:
    """How the runs that a request names are opened."""
    return partial(_open_named, request.repeats, request.nodes)


def _open_named(child: Verified | None, nodes: Sequence[AnyNode], path: Path) -> Opened:
    return Opened(verify_folder(path) if child is None else child.parent_named(path), nodes)


class Opened:
    def __init__(self, stored: Verified, nodes: Sequence[AnyNode] = ()) -> None:
        self.stored, self.nodes = stored, nodes
        self._results: dict[str, Quantity] = {}

    @property
    def name(self) -> str:
        return self.stored.record.name

    @property
    def description(self) -> str:
        return self.stored.record.description

    @property
    def warnings(self) -> list[str]:
        return list(self.stored.record.warnings)

    @property
    def seed(self) -> int | None:
        return self.stored.record.method.seed

    @property
    def output_names(self) -> list[str]:
        return list(self.stored.record.outputs)

    @property
    def conformity(self) -> dict[str, ConformityEntry]:
        return {
            name: e.conformity for name, e in self.stored.record.outputs.items() if e.conformity
        }

    def result(self, output: str) -> Quantity:
        if output not in self._results:
            stored = StoredOutput(self.stored, output)
            is_exact = self._format.is_exact and stored.accuracy is None
            with exact_passes(is_exact), collect_warnings():  # it has its own
                self._results[output] = self._format.result(stored)
        return self._results[output]

    def to_chain(self, output: str) -> Quantity:
        if output not in (names := self.output_names):
            raise DynflowError(f"the run has no output '{output}'. {suggest(output, names)}")
        require_expression((result := self.result(output)).data)
        return result

    def identity(self, output: str) -> str:
        result = self.to_chain(output)
        if self._format.has_history(output):
            return identity_by_history(result)
        return StoredOutput(self.stored, output).identity_by_numbers(result)

    @cached_property
    def _format(self) -> Format:
        return format_of(self.stored, self.nodes)

    def files(self) -> Mapping[str, bytes]:
        return self.stored.files()

    def save(self, folder: Path, finish: Finish) -> None:
        """A copy. It gets a record of its own only for a new signature, or to lose its report."""
        files, record = self.stored.files(), json.loads(self.stored.read(RECORD))
        loses_report = REPORT in files and not finish.report
        if finish.signer or loses_report:
            record["files"] = {
                p: d for p, d in record["files"].items() if p != REPORT or finish.report
            }
            record["signer"] = finish.public_key
            files = finish.sealed(
                {p: files[p] for p in record["files"]} | {RECORD: to_json(record)}
            )
        write_folder(folder, files)
        self.stored = verify_folder(folder, quietly=True)
