"""Which field of the form, and which box of the flow chart, a fault belongs to."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..definition.document import Key
from ..definition.input_model import Input, Reading
from ..errors import Fault
from .folder import Folder
from .job import Job
from .preview import Preview
from .reading import keys_named_in

_SUBJECT = re.compile(
    r"^((input|parameter) '[^']*': |(inputs|params|limits)\.\S*: )(uncertainty '[^']*': )?"
)
# What the engine says in terms of YAML, for someone who fills in forms.
_PLAINLY = {
    r" is unbound\. .*": ": it has no data yet. Drop a file on it, or type them.",
    r"(?<=no uncertainty\. )State one.*": "Add a source, or call it exact.",
    r"give exactly one of u, .*": "its size is missing.",
    r" has no value\..*": ": it needs a value.",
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
    message, key = folder.shortened(fault.message), fault.key
    is_own = fault.file == str(job.path)
    box = str(key[1]) if key[1:] and key[0] == "inputs" else None
    fields = [_narrowed(key, message, job)] if is_own else []
    if named := re.match("step '([^']*)'", message):
        box = named[1]
        stated = job.entries(("params",))
        used = (p.name for p in preview.parameters.values() if box in p.steps and p.name in stated)
        fields += [("params", name) for name in used]
    is_at_a_field = is_own and key[:1] in (("inputs",), ("params",), ("limits",))
    text = message if is_at_a_field or box else folder.shortened(str(fault))
    for pattern, plain in _PLAINLY.items():
        text, message = (re.sub(pattern, plain, said, flags=re.DOTALL) for said in (text, message))
    return Problem(text, _SUBJECT.sub("", message), tuple(fields), box)


def _narrowed(key: Key, message: str, job: Job) -> Key:
    """The engine blames a whole input or source, but its message names the key to change."""
    named = keys_named_in(message)
    if key[:1] == ("inputs",) and len(key) == 2:
        if "is unbound" in message:
            return key
        return (*key, *[name for name in named if name in Input.model_fields][:1])
    if key[2:3] == ("uncertainty",) and len(key) == 4 and "from_record" in job.entries(key):
        return (*key, "from_record", *[name for name in named if name in Reading.model_fields][:1])
    return key
