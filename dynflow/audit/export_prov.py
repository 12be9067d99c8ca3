"""A run as W3C PROV-JSON. The steps of its parent runs are part of it."""

from __future__ import annotations

import json
from typing import Any
from urllib.parse import quote

from ..extras import require
from ..provenance.record import ValueEntry
from ..provenance.verification import Verified


def to_prov(run: Verified) -> bytes:
    document = require("prov.model", "export", "PROV-JSON").ProvDocument()
    document.add_namespace(_terms())
    _describe(document, run, set())
    return str(document.serialize(format="json", indent=1)).encode()


def _terms() -> Any:
    """A term of it is a qualified name, as a type must be."""
    return require("prov.model", "export", "PROV-JSON").Namespace("dynflow", "urn:dynflow:terms:")


def _name(run: Verified, kind: str, name: str) -> str:
    return f"run{run.digest[:16]}:{kind}/{quote(name)}"


def _attributes(label: str, kind: str, **facts: Any) -> dict[str, Any]:
    stated = {
        f"dynflow:{key}": value if isinstance(value, str | float | int) else json.dumps(value)
        for key, value in facts.items()
        if value is not None
    }
    return {"prov:label": label, "prov:type": _terms()[kind], **stated}


def _describe(document: Any, run: Verified, done: set[str]) -> None:
    record = run.record
    done.add(run.digest)
    document.add_namespace(f"run{run.digest[:16]}", f"urn:dynflow:run:{run.digest}:")
    whole = document.activity(
        _name(run, "run", "all"),
        record.started,
        record.finished,
        _attributes(
            record.name,
            "Run",
            params=record.params,
            method=record.method.model_dump(),
            metadata=record.metadata,
            warnings=record.warnings,
        ),
    )
    software = document.agent(
        _name(run, "software", "dynflow"),
        _attributes("dynflow", "Software", versions=record.versions)
        | {"prov:type": document.valid_qualified_name("prov:SoftwareAgent")},
    )
    digests = record.files | {"record.json": run.digest}
    for path in run.paths:
        document.entity(
            _name(run, "file", path), _attributes(path, "File", sha256=digests.get(path))
        )
        is_given = path.startswith(("inputs/", "workflow/", "parents/"))
        if is_given:
            document.used(whole, _name(run, "file", path))
        else:
            document.wasGeneratedBy(_name(run, "file", path), whole)
    document.wasAssociatedWith(whole, software, _name(run, "file", record.job))

    def value(key: str, entry: ValueEntry) -> Any:
        sources = list(dict.fromkeys(record.sources[identity].name for identity in entry.sources))
        facts = _attributes(key, entry.type, unit=entry.unit, sha256=entry.sha256, sources=sources)
        return document.entity(_name(run, "value", key), facts)

    for name, entry in record.inputs.items():
        entity = value(name, entry.value)
        for path in entry.files or [record.job]:
            document.wasDerivedFrom(entity, _name(run, "file", path))
        for digest, taken in record.taken_by(name):
            parent = run.parent(digest)
            if parent.digest not in done:
                _describe(document, parent, done)
            document.wasDerivedFrom(entity, _name(parent, "output", taken))
    for step in record.steps:
        facts = _attributes(
            step.name,
            "Step",
            node=step.node.name,
            software=step.node.model_dump(),
            params=step.params,
        )
        activity = document.activity(_name(run, "step", step.name), other_attributes=facts)
        document.wasStartedBy(activity, starter=whole)
        for port, given in step.inputs.items():
            if given.startswith("$"):
                document.used(
                    activity, _name(run, "value", given[1:]), other_attributes={"prov:role": port}
                )
            else:
                activity.add_attributes({f"dynflow:constant_{port}": given})
        for port, result in step.outputs.items():
            document.wasGeneratedBy(value(f"{step.name}.{port}", result), activity)
    for name, output in record.outputs.items():
        facts = _attributes(
            name, "Output", unit=output.unit, value=output.value, u=output.u, budget=output.budget
        )
        entity = document.entity(_name(run, "output", name), facts)
        document.wasDerivedFrom(entity, _name(run, "value", output.origin[1:]))
        document.wasDerivedFrom(_name(run, "file", output.file), entity)
