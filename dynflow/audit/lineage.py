"""The tree from an output back through steps and parent runs to the files."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

from ..errors import DynflowError, suggest
from ..provenance.record import StepEntry
from ..provenance.verification import Verified

_DEEPEST = 120  # characters of indentation


class _Branch(NamedTuple):
    """`reference` is the $input or $step.port of `run` that lies behind the label, if any."""

    label: str
    run: Verified
    reference: str | None = None


def _output(run: Verified, name: str) -> _Branch:
    output = run.record.outputs[name]
    numbers = "" if output.value is None else f" = {output.value:.7g}, u = {output.u:.2g}"
    label = f"output {name}{numbers} ({output.unit}) of run '{run.record.name}' {run.digest[:16]}"
    return _Branch(f"{label}, from", run, output.origin)


def _expand(
    run: Verified, reference: str, steps: Mapping[str, StepEntry]
) -> tuple[str, list[_Branch]]:
    record, key = run.record, reference[1:]
    if key in record.inputs:
        entry = record.inputs[key]
        names = dict.fromkeys(record.sources[identity].name for identity in entry.value.sources)
        below = [
            _Branch(f"file {path}, SHA-256 {digest}", run) for path, digest in entry.files.items()
        ]
        below[:0] = [_output(run.parent(digest), name) for digest, name in record.taken_by(key)]
        below += [_Branch(f"{fact}: {value}", run) for fact, value in entry.facts.items()]
        sources = f"sources {', '.join(names)}" if names else "exact"
        return f"input {key} ({sources})", below or [_Branch(f"typed into {record.job}", run)]
    step = steps[key.rpartition(".")[0]]
    params = (f"{k}={json.dumps(v)[:60]}" for k, v in step.params.items() if v is not None)
    below = [
        _Branch(f"{port}:", run, value)
        if value.startswith("$")
        else _Branch(f"{port}: {value}", run)
        for port, value in step.inputs.items()
    ]
    return f"step {key.removesuffix('.result')} = {step.node.name}({', '.join(params)})", below


def lineage(run: Verified, output: str) -> Iterator[str]:
    """Line by line. What was shown once is not unfolded again."""
    if output not in run.record.outputs:
        raise DynflowError(
            f"the run has no output '{output}'. {suggest(output, run.record.outputs)}"
        )
    shown = set()
    steps: dict[str, dict[str, StepEntry]] = {}
    pending = deque([(_output(run, output), "", "")])
    continuations = count(1)
    while pending:
        branch, lead, indent = pending.pop()
        if branch.reference is None:
            yield lead + branch.label
            continue
        if len(indent) > _DEEPEST:  # or the text would grow with the square of the steps
            mark = f"[{next(continuations)}]"
            yield f"{lead}{branch.label} continued below, at {mark}"
            pending.appendleft((branch._replace(label=mark), "", ""))
            continue
        if branch.run.digest not in steps:
            steps[branch.run.digest] = {step.name: step for step in branch.run.record.steps}
        text, below = _expand(branch.run, branch.reference, steps[branch.run.digest])
        maker = branch.run.digest, branch.reference.rpartition(".")[0] or branch.reference
        yield f"{lead}{branch.label} {text}" + " (see above)" * (maker in shown)
        if maker not in shown:
            shown.add(maker)
            marks = [("├─ ", "│  ")] * (len(below) - 1) + [("└─ ", "   ")]
            pairs = zip(below, marks, strict=False)
            pending += reversed([(b, indent + first, indent + rest) for b, (first, rest) in pairs])
