"""Which sources are the same: those of a file by its content, typed ones by an id."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from ..algebra.sources import identity_of
from ..definition.input_model import Input
from ..errors import warn
from .data_files import DataFiles
from .readout import Readout
from .statements import Meaning


class Identities:
    def __init__(self, name: str, spec: Input, readout: Readout, nonce: str) -> None:
        self.by_content = spec.typed is None and spec.formula is None and spec.id is None
        self.seen: Counter[str] = Counter()
        self.name, self.spec, self.readout, self.nonce = name, spec, readout, nonce

    @cached_property
    def content(self) -> str:
        """A digest of the numbers as they were stated."""
        return identity_of(self.readout.facts.get("certificate", ""), *self.readout.origin)

    @cached_property
    def base(self) -> str:
        if not self.by_content:
            return (
                identity_of("id", self.spec.id)
                if self.spec.id
                else identity_of(self.nonce, self.name)
            )
        return self.readout.identity or self.content

    def of(self, entry: str, statement: Meaning, own_id: str | None = None) -> str:
        if own_id is not None:
            return identity_of("entry id", own_id)
        if not self.by_content:
            return identity_of(self.base, entry)
        # Two entries of one input are independent even if they say the same.
        self.seen[stated := identity_of(*statement)] += 1
        return identity_of(self.base, stated, str(self.seen[stated]))

    def of_repeats(self, shots: str) -> str:
        """Channels of the same files vary together, as a hit and its response do."""
        if self.spec.repeats_id:
            return identity_of("repeats id", self.spec.repeats_id)
        return identity_of("repeats", shots or self.base)

    def warn_of_a_second_reading(self, files: DataFiles) -> None:
        spec, columns = self.spec, self.readout.settings.get("columns", {})
        if spec.file is None or spec.split or spec.repeats or spec.exact or not self.by_content:
            return
        column = next(
            (columns[role] for role in ("value", "amplitude", "real") if role in columns), 0
        )
        content = files.content(spec.file)
        key = len(content), content[:4096], content[-4096:], spec.sheet, column
        other, base = files.readers.setdefault(key, (self.name, self.base))
        if base != self.base:
            warn(
                f"one file is read in two ways, here and as input '{other}', so the errors of the "
                "two count as independent. If they are the same, read it once, or give both one "
                "`id`."
            )
