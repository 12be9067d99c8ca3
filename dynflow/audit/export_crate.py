"""A run as a Workflow Run RO-Crate. Its folder lies unchanged under run/, so it still verifies."""

from __future__ import annotations

import json
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from ..extras import require
from ..provenance.countersigning import is_countersignature
from ..provenance.digests import sha256
from ..provenance.record import StepEntry
from ..provenance.verification import Verified

_METADATA = "ro-crate-metadata.json"
_WORKFLOW_CRATE = "https://w3id.org/workflowhub/workflow-ro-crate/1.0"
_PROFILES = {
    "https://w3id.org/ro/wfrun/process/0.5": "Process Run Crate",
    "https://w3id.org/ro/wfrun/workflow/0.5": "Workflow Run Crate",
    _WORKFLOW_CRATE: "Workflow RO-Crate",
}
_FORMATS = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".yaml": "application/yaml",
    ".html": "text/html",
}


class _Crate:
    def __init__(self, run: Verified) -> None:
        self.record = run.record
        self.crate = require("rocrate.rocrate", "export", "an RO-Crate").ROCrate(version="1.1")
        self.model = require("rocrate.model", "export", "an RO-Crate")
        self.contents = run.files()
        self.files = {path: self._file(path, content) for path, content in self.contents.items()}

    def entity(self, identifier: str, kind: str | list[str], **properties: Any) -> Any:
        stated = {key: value for key, value in properties.items() if value not in (None, [], "")}
        identifier = identifier if "://" in identifier else f"#{quote(identifier)}"
        return self.crate.add(
            self.model.ContextEntity(self.crate, identifier, {"@type": kind, **stated})
        )

    def _file(self, path: str, content: bytes) -> Any:
        properties = {
            "name": path,
            "contentSize": str(len(content)),
            "encodingFormat": _FORMATS.get(PurePosixPath(path).suffix, "application/octet-stream"),
            "sha256": sha256(content),
        }
        kind = self.model.ComputationalWorkflow if path == self.record.job else self.model.File
        return self.crate.add(kind(self.crate, dest_path=f"run/{path}", properties=properties))

    def setting(self, owner: str, name: str, value: Any, parameter: Any = None) -> Any:
        text = value if isinstance(value, str) else json.dumps(value)
        return self.entity(
            f"{owner}/{name}", "PropertyValue", name=name, value=text, exampleOfWork=parameter
        )

    def parameter(self, side: str, name: str, kind: str, files: list[str]) -> Any:
        parameter = self.entity(f"{side}/{name}", "FormalParameter", name=name, additionalType=kind)
        for path in files:
            self.files[path].append_to("exampleOfWork", parameter)
        return parameter

    def step(self, position: int, step: StepEntry) -> tuple[Any, Any, Any]:
        """What the workflow says to do, the node, and what was done."""
        node = step.node
        version = f"{node.version} ({node.package} {node.package_version})"
        tool = self.entity(
            f"node/{node.name}", "SoftwareApplication", name=node.name, softwareVersion=version
        )
        planned = self.entity(
            f"step/{step.name}", "HowToStep", name=step.name, position=position, workExample=tool
        )
        given = [
            self.setting(f"argument/{step.name}", *item)
            for item in (step.inputs | step.params).items()
        ]
        made = [
            self.setting(f"result/{step.name}", p, f"sha256:{e.sha256}")
            for p, e in step.outputs.items()
        ]
        action = self.entity(
            f"action/{step.name}",
            "CreateAction",
            name=step.name,
            instrument=tool,
            object=given,
            result=made,
        )
        control = self.entity(
            f"control/{step.name}", "ControlAction", instrument=planned, object=action
        )
        return planned, tool, [action, control]


def to_crate(run: Verified) -> dict[str, bytes]:
    """The crate's files."""
    maker, record = _Crate(run), run.record
    crate, files, root = maker.crate, maker.files, maker.crate.root_dataset
    crate.metadata.extra_terms["sha256"] = "https://w3id.org/ro/terms/workflow-run#sha256"
    root["name"], root["datePublished"] = record.name, record.finished
    root["description"] = record.description or f"A run of the dynflow workflow {record.name}"
    root["license"] = str(record.metadata.get("license", "notspecified"))
    root["identifier"] = f"sha256:{run.digest}"
    root["conformsTo"] = [
        maker.entity(url, "CreativeWork", name=name, version=url.rpartition("/")[2])
        for url, name in _PROFILES.items()
    ]
    crate.metadata["conformsTo"] = [{"@id": crate.metadata.profile}, {"@id": _WORKFLOW_CRATE}]

    workflow = root["mainEntity"] = files[record.job]
    workflow._jsonld["@type"] = ["File", "SoftwareSourceCode", "ComputationalWorkflow", "HowTo"]  # noqa: SLF001
    workflow["programmingLanguage"] = maker.entity(
        "dynflow", "ComputerLanguage", name="dynflow", version=record.versions["dynflow"]
    )
    inputs = [
        maker.parameter("input", name, "File", list(e.files)) for name, e in record.inputs.items()
    ]
    params = {name: maker.parameter("input", name, "Text", []) for name in record.params}
    workflow["input"] = [*inputs, *params.values()]
    workflow["output"] = [
        maker.parameter("output", n, "File", [e.file]) for n, e in record.outputs.items()
    ]
    steps = [maker.step(position, step) for position, step in enumerate(record.steps)]
    workflow["step"] = [planned for planned, _, _ in steps]
    workflow["hasPart"] = list({tool.id: tool for _, tool, _ in steps}.values())

    is_given = {
        path: path.startswith(("inputs/", "parents/"))
        for path in files
        if not (path.startswith("workflow/") or is_countersignature(path))
    }
    settings = [
        maker.setting("param", name, value, params[name]) for name, value in record.params.items()
    ]
    action = maker.entity(
        "run",
        "CreateAction",
        name=f"Run of {record.name}",
        description="\n".join(f"Warning: {warning}" for warning in record.warnings),
        instrument=workflow,
        object=[*(files[path] for path, given in is_given.items() if given), *settings],
        result=[files[path] for path, given in is_given.items() if not given],
        startTime=record.started,
        endTime=record.finished,
        actionStatus="http://schema.org/CompletedActionStatus",
    )
    root["mentions"] = [action, *(done for _, _, actions in steps for done in actions)]
    metadata = json.dumps(crate.metadata.generate(), indent=1, ensure_ascii=False).encode()
    return {
        **{f"run/{path}": content for path, content in maker.contents.items()},
        _METADATA: metadata,
    }
