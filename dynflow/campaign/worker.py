"""One item of a batch, from the bytes of its files to those of its run. It touches no disk."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, NoReturn

from ..algebra import UncertainArray
from ..definition.input_model import Input
from ..errors import DynflowError
from ..graph.plan import Plan
from ..montecarlo.method import Method
from ..pools import Threads
from ..provenance.record import RunRecord
from ..running.computation import Computation, now
from ..running.propagation import propagate
from ..running.stages import execute, load
from ..stored.recording import run_files


@dataclass(frozen=True)
class Common:
    """What all items share. With the `arrays` first and in order, pickling does not recurse."""

    arrays: list[UncertainArray]
    computation: Computation
    method: Method
    report: bool
    signer: str | None


def _no_run(*_: object) -> NoReturn:
    raise AssertionError("earlier runs are among the shared inputs")


@dataclass(frozen=True, eq=False)
class PackedRun:
    """An earlier run whose results are loaded already, as the bytes that each item copies."""

    name: str
    warnings: list[str]
    contents: Mapping[str, bytes]

    def to_chain(self, output: str) -> NoReturn:
        _no_run()

    def identity(self, output: str) -> NoReturn:
        _no_run()

    def files(self) -> Mapping[str, bytes]:
        return self.contents


class Order(NamedTuple):
    position: int
    key: str
    files: dict[str, Path]
    contents: dict[Path, bytes]


class Outcome(NamedTuple):
    position: int
    files: dict[str, bytes]
    record: RunRecord | None
    error: str = ""


def with_files(plan: Plan, files: dict[str, Path]) -> Plan:
    """A key is an input, or `input.entry` for the noise record of an entry."""

    def bound(name: str, spec: Input) -> Input:
        for key, path in files.items():
            target, _, entry = key.partition(".")
            spec = spec.with_file(path, entry or None) if target == name else spec
        return spec

    return replace(
        plan, inputs=[replace(item, spec=bound(item.name, item.spec)) for item in plan.inputs]
    )


def run_item(common: Common, order: Order) -> Outcome:
    shared = common.computation
    files = replace(
        shared.files,
        contents=shared.files.contents | order.contents,
        tables=dict(shared.files.tables),
        readers=dict(shared.files.readers),
    )
    plan, evaluation = with_files(shared.plan, order.files), shared.evaluation.copy()
    computation = replace(shared, plan=plan, evaluation=evaluation, files=files, started=now())
    try:
        load(computation, _no_run)
        execute(computation)
        propagate(computation, common.method, Threads(1))
        return Outcome(
            order.position, *run_files(computation, common.report, common.signer, order.key)
        )
    except DynflowError as error:
        messages = [fault.message for fault in getattr(error, "faults", [])] or [str(error)]
        return Outcome(order.position, {}, None, "; ".join(messages))
    except MemoryError:
        return Outcome(order.position, {}, None, "there is not enough memory for it")
