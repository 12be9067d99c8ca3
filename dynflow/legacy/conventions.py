"""What the statements of uncertainty meant to release 0.1.0."""

from __future__ import annotations

from dataclasses import replace

from ..algebra.sources import Source
from ..definition.input_model import Input, Statement
from ..inputs.load import Conventions
from ..provenance.record import RunRecord


class FirstConventions(Conventions):
    """The statements mean what they meant then, but a file's sources get today's identities."""

    def __init__(self, record: RunRecord) -> None:
        self.record = record
        self.today: dict[str, str] = {}

    def statement(self, spec: Input) -> Input:
        entries = {name: self._entry(entry, spec) for name, entry in spec.uncertainty.items()}
        return spec.model_copy(update={"uncertainty": entries})

    def _entry(self, entry: Statement, spec: Input) -> Statement:
        size = getattr(entry, entry.form)
        is_relative = isinstance(size, str) and size.strip().endswith(("%", "‰", "ppm"))
        concerns_b = is_relative and str(spec.type).endswith("Filter") and entry.of is None
        return entry.model_copy(update={"colour": "white"} | ({"of": "b"} if concerns_b else {}))

    def sources(self, name: str, sources: list[Source]) -> list[Source]:
        """Within the run, those that were one stay one, and those that were two stay two."""
        new = list(dict.fromkeys(source.identity for source in sources))
        recorded = self.record.inputs[name].value.sources if name in self.record.inputs else []
        then = dict(zip(reversed(new), reversed(recorded), strict=False))
        for identity, old in then.items():
            self.today.setdefault(old, old if identity in self.today.values() else identity)
        return [
            replace(
                source,
                identity=self.today.get(then.get(source.identity, ""), source.identity),
                estimate="",
            )
            for source in sources
        ]
