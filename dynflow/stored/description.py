"""The record of a finished computation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..graph.execute import Evaluation
from ..graph.plan import Plan, PlannedStep, Wire
from ..montecarlo.method import Method
from ..provenance.digests import describe_values, sha256, sources_of
from ..provenance.folder import numbered
from ..provenance.record import (
    RECORD_FORMAT,
    InputEntry,
    MethodEntry,
    OutputEntry,
    ParentEntry,
    RunRecord,
    SourceEntry,
    StepEntry,
    ValueEntry,
)
from ..provenance.software import describe_node
from ..running.computation import Computation
from ..text import well_formed
from ..version import versions
from .bundle import JOB, Bundle, parent_folder, plain_data


def describe_run(
    computation: Computation,
    bundle: Bundle,
    outputs: dict[str, OutputEntry],
    digests: dict[str, str],
    signer: str | None,
) -> RunRecord:
    plan, evaluation = computation.plan, computation.evaluation
    values = describe_values(evaluation.values)
    sources = sources_of(evaluation.values)
    by_hand: dict[str, Any] = {name: {"worked_out": True} for name in computation.worked_out}
    return RunRecord(
        format=RECORD_FORMAT,
        status="complete",
        name=plan.name,
        description=plan.description,
        metadata=plan.metadata,
        started=computation.started,
        finished=computation.finished,
        nonce=computation.nonce,
        job=JOB,
        documents=_documents(plan),
        params=plain_data(plan.params),
        method=_method(computation.method, evaluation.is_exact),
        parents={
            digest: ParentEntry(name=computation.parents[name].name, folder=parent_folder(digest))
            for name, digest in bundle.parent_digests.items()
        },
        sources={
            identity: SourceEntry(
                name=source.name,
                components=source.size,
                distribution=source.distribution,
                dof=source.dof if source.dof < math.inf else None,
            )
            for identity, source in sources.items()
        },
        inputs={
            name: InputEntry(
                value=values[name],
                files={path: digests[path] for path in bundle.input_files[name]},
                statement=bundle.statements[name],
                facts=evaluation.inputs[name].facts,
                parent=bundle.parent_digests.get(name),
                **by_hand.get(name, {}),
            )
            for name in bundle.statements
        },
        steps=[_step(step, values, evaluation) for step in plan.steps],
        skipped_steps=plan.skipped,
        outputs=outputs,
        warnings=computation.warnings,
        versions=versions(),
        worker_versions=computation.worker_versions,
        signer=signer,
        files=digests,
    )


def _documents(plan: Plan) -> dict[str, str]:
    """Files of one name are numbered, since their folders may say who ran them."""
    digests: dict[str, str] = {}
    for document in (plan.job, plan.workflow, *plan.nested.values()):
        if document and document.content:
            path, digest = Path(well_formed(document.name)), sha256(document.content)
            names = (f"{stem}{path.suffix}" for stem in numbered(path.stem))
            digests[next(name for name in names if digests.get(name, digest) == digest)] = digest
    return digests


def _step(step: PlannedStep, values: Mapping[str, ValueEntry], evaluation: Evaluation) -> StepEntry:
    return StepEntry(
        name=step.name,
        node=describe_node(step.entry),
        inputs={
            port: f"${value.key}" if isinstance(value, Wire) else f"{value.value!r} {value.unit}"
            for port, value in (step.ports | step.wires).items()
        },
        params=plain_data(step.params_with(evaluation.values)),
        outputs={port: values[wire.key] for port, wire in step.outputs.items()},
        seconds=round(evaluation.seconds[step.name], 6),
    )


def _method(method: Method, is_exact: bool) -> MethodEntry:
    settings = method.monte_carlo
    keys = {key: getattr(settings, key) for key in ("seed", "trials", "coverage") if settings}
    keys |= {"exact": True} if is_exact else {}
    return MethodEntry(name=method.name, covariance=list(method.covariance), **keys)
