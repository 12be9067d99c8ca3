"""Which field of the form, and which box of the flow chart, a fault belongs to."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..errors import Code, Fault, Key
from .folder import Folder
from .job import Job
from .preview import Preview

# What the engine says in terms of YAML, for someone who fills in forms.
_PLAINLY = {
    Code.UNBOUND_INPUT: "it has no data yet. Drop a file on it, or type them.",
    Code.NO_UNCERTAINTY: "it has no uncertainty. Add a source, or call it exact.",
    Code.NO_SIZE: "its size is missing.",
    Code.MISSING_PARAMETER: "it needs a value.",
}


@dataclass(frozen=True)
class Problem:
    """`cause` is `text` without what the place at a field says already."""

    text: str
    cause: str
    fields: tuple[Key, ...]
    box: str | None

    def concerns(self, key: Key) -> bool:
        return any(field[: len(key)] == key for field in self.fields)


def problems_of(job: Job, preview: Preview, folder: Folder) -> list[Problem]:
    return [_problem(fault, job, preview, folder) for fault in preview.faults]


def _problem(fault: Fault, job: Job, preview: Preview, folder: Folder) -> Problem:
    if fault.code in _PLAINLY:
        fault = replace(fault, message=f"{fault.subject}: {_PLAINLY[fault.code]}")
    key, is_own = fault.key, fault.file == str(job.path)
    box = fault.step or (str(key[1]) if key[1:] and key[0] == "inputs" else None)
    fields = [key] if is_own else []
    if fault.step:
        stated = job.entries(("params",))
        used = (p.name for p in preview.parameters.values() if box in p.steps and p.name in stated)
        fields += [("params", name) for name in used]
    is_at_a_field = is_own and key[:1] in (("inputs",), ("params",), ("limits",))
    text = fault.message if is_at_a_field or box else str(fault)
    is_named_there = is_at_a_field and not fault.step
    cause = fault.message.removeprefix(f"{fault.subject}: ") if is_named_there else fault.message
    return Problem(folder.shortened(text), folder.shortened(cause), tuple(fields), box)
