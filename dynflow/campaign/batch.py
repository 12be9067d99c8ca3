"""Runs a job over many files: the shared steps once, and then only the items that are missing."""

from __future__ import annotations

import json
import secrets
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from .. import limits
from ..algebra.sources import identity_of, new_identity
from ..algebra.tape import ancestry
from ..definition.input_model import Input
from ..errors import DynflowError, WorkflowError, suggest
from ..formats import companions_of
from ..formats.access import read_bytes
from ..graph.plan import Plan, PlannedInput, Wire
from ..inputs.data_files import about
from ..inputs.origins import FromRun
from ..montecarlo.method import Method
from ..pools import Pool
from ..progress import progress
from ..provenance.digests import describe_values, sha256
from ..provenance.record import RECORD
from ..provenance.software import describe_node
from ..running.computation import Computation
from ..running.request import Request
from ..running.stages import estimates
from ..stored.opening import opener
from ..stored.recording import Finish
from ..version import versions
from . import summary
from .items import Files, Item, find_items
from .store import Store
from .worker import Common, Order, PackedRun, run_item, with_files

_EACH = Path("each item's own")


@dataclass
class BatchResult:
    """`rows` are in the order of the items. `kept` counts those of an earlier start."""

    rows: list[summary.Row] = field(default_factory=list)
    kept: int = 0

    @property
    def failures(self) -> list[summary.Row]:
        return [row for row in self.rows if row["status"] == "failed"]


@dataclass(frozen=True)
class Batch:
    request: Request
    each: Mapping[str, Files]
    out: Path
    method: Method
    has_seed: bool
    finish: Finish

    def run(self, pool: Pool) -> BatchResult:
        items, store = find_items(self.each, self.out), Store(self.out)
        state = store.state({"format": 1, "nonce": new_identity(), "seed": secrets.randbits(32)})
        method = self.method
        if method.monte_carlo and not self.has_seed:
            method = replace(method, monte_carlo=replace(method.monte_carlo, seed=state["seed"]))
        computation = self._shared(state["nonce"])
        _pack_parents(computation)
        job_key = self._job_key(computation, method)
        arrays = ancestry(value.data for value in computation.evaluation.values.values())
        common = Common(arrays, computation, method, self.finish.report, self.finish.public_key)
        result = BatchResult([{} for _ in items])

        def orders() -> Iterator[Order]:
            for position, item in enumerate(items):
                try:
                    order = _order(position, item, job_key)
                except DynflowError as error:
                    result.rows[position] = summary.failed_row(item.name, str(error))
                else:
                    if (earlier := store.find(item.name, order.key)) is None:
                        yield order
                        continue
                    result.rows[position] = summary.result_row(
                        item.name, earlier[0].name, earlier[1]
                    )
                    result.kept += 1
                advance(1)

        with (
            store.opened(state),
            progress("batch", len(items), "records") as advance,
            closing(pool.map(run_item, common, orders())) as outcomes,
        ):
            for position, files, record, error in outcomes:
                name = items[position].name
                if record is None:
                    result.rows[position] = summary.failed_row(name, error)
                else:
                    place = store.add(name, self.finish.sealed(files), record)
                    result.rows[position] = summary.result_row(name, place.name, record)
                advance(1)
            store.write_summary(summary.to_csv(result.rows))
        return result

    def _shared(self, nonce: str) -> Computation:
        """The job, evaluated as far as it can be without an item."""
        changing = {key.partition(".")[0] for key in self.each}
        if without := sorted(changing - self.each.keys()):
            raise DynflowError(f"a noise record changes with its signal. Give '{without[0]}' too.")
        request = replace(self.request, nonce=nonce, each=changing)
        computation = estimates(request, opener(request))
        specs = {item.name: item.spec for item in computation.plan.inputs}
        known = [
            *specs,
            *(
                f"{n}.{e}"
                for n, spec in specs.items()
                for e, s in spec.uncertainty.items()
                if s.from_record
            ),
        ]
        if not computation.plan.faults and (
            unknown := [key for key in self.each if key not in known]
        ):
            raise DynflowError(f"the job has no input '{unknown[0]}'. {suggest(unknown[0], known)}")
        if computation.faults:
            raise WorkflowError(computation.faults) from computation.evaluation.crash
        computation.plan.inputs = [
            replace(item, spec=_with_shared_entries(item, nonce)) if item.name in changing else item
            for item in computation.plan.inputs
        ]
        return computation

    def _job_key(self, computation: Computation, method: Method) -> str:
        """A digest of all that an item's run depends on, but for its own files.

        It reads every shared file, so that workers need none from a disk.
        """
        plan = with_files(computation.plan, dict.fromkeys(self.each, _EACH))

        def described(value: Any) -> Any:
            if isinstance(value, BaseModel):
                return {name: item for name, item in value if item is not None and name != "run"}
            if isinstance(value, Path) and value != _EACH:
                with about(value):
                    return sha256(computation.files.content(value))
            return identity_of(value) if isinstance(value, np.ndarray) else str(value)

        parents = {name: sha256(run.files()[RECORD]) for name, run in computation.parents.items()}
        parents |= {
            n: e.model_dump_json() for n, e in describe_values(computation.worked_out).items()
        }
        how = [parents, method, self.finish.report, self.finish.public_key, versions()]
        return sha256(
            json.dumps(
                [[*_outline(plan), computation.evaluation.is_exact], how], default=described
            ).encode()
        )


def _with_shared_entries(item: PlannedInput, nonce: str) -> Input:
    """A gain or offset that the job states once belongs to the apparatus, not to one record."""
    entries = dict(item.spec.uncertainty)
    for name, entry in entries.items():
        is_stated = not (entry.from_record or entry.from_window)
        if entry.correlation == "full" and is_stated and not (entry.id or entry.per_record):
            entries[name] = entry.model_copy(update={"id": f"{item.name}.{name} in batch {nonce}"})
    return item.spec.model_copy(update={"uncertainty": entries} if entries else {})


def _pack_parents(computation: Computation) -> None:
    """Workers reach no disk, and need no more of an earlier run than its files."""
    runs = dict.fromkeys(computation.parents.values())
    packed = {run: PackedRun(run.name, run.warnings, run.files()) for run in runs}
    computation.parents = {name: packed[run] for name, run in computation.parents.items()}
    computation.plan.inputs = [
        replace(item, origin=FromRun(computation.parents[item.name], item.origin.output))
        if isinstance(item.origin, FromRun)
        else item
        for item in computation.plan.inputs
    ]


def _outline(plan: Plan) -> list[Any]:
    steps = [
        [
            step.name,
            describe_node(step.entry),
            {
                port: v.key if isinstance(v, Wire) else [v.value, v.unit]
                for port, v in step.ports.items()
            },
            step.params,
        ]
        for step in plan.steps
    ]
    inputs = {item.name: [item.spec, getattr(item.origin, "output", None)] for item in plan.inputs}
    outputs = {name: wire.key for name, wire in plan.outputs.items()}
    limits = {name: stated.limit for name, stated in plan.limits.items()}
    return [plan.name, plan.description, plan.metadata, inputs, steps, outputs, limits]


def _order(position: int, item: Item, job_key: str) -> Order:
    contents = {}
    for path in item.files.values():
        with about(path):
            contents[path] = read_bytes(path, limits.FILE_BYTES)
        for other in companions_of(contents[path], path):
            with about(other):
                contents[other] = read_bytes(other, limits.FILE_BYTES)
    digests = [f"{key} {sha256(contents[path])}" for key, path in item.files.items()]
    digests += [sha256(data) for path, data in contents.items() if path not in item.files.values()]
    return Order(position, identity_of(job_key, item.name, *digests), item.files, contents)
