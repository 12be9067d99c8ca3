"""What dynflow raises and how it warns."""

from __future__ import annotations

import difflib
import enum
import logging
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, TypeAlias

from .text import printable

Key: TypeAlias = tuple[str | int, ...]


class Code(enum.StrEnum):
    """The kind of a fault. Programs go by this, since the wording of a message may change."""

    INVALID = "invalid"  # any that has no code of its own
    UNBOUND_INPUT = "unbound_input"
    MISSING_PARAMETER = "missing_parameter"
    NO_UNCERTAINTY = "no_uncertainty"
    NO_SIZE = "no_size"
    UNEVEN_TIMES = "uneven_times"


class DynflowError(ValueError):
    """Input that dynflow refuses. The message names the cause and the remedy.

    `key` is the one to change, within the entry that is being read. `offered` is a value for it.
    """

    code: Code = Code.INVALID
    key: Key = ()
    offered: object = None

    def __init__(
        self, *args: object, code: Code = Code.INVALID, key: Key = (), offered: object = None
    ) -> None:
        super().__init__(*args)
        self.code, self.key, self.offered = code, key, offered

    def reworded(self, message: str) -> Self:
        return type(self)(message, code=self.code, key=self.key, offered=self.offered)


class MismatchError(DynflowError):
    """Values that cannot be wired together, whatever their numbers."""


class UnitError(MismatchError):
    """A unit that is unknown, or units that do not fit together."""


@dataclass(frozen=True)
class Fault:
    """One mistake in a workflow, a job or their data, with the place that states it.

    `key` leads to the entry that it concerns. `subject` is how the message names that entry.
    """

    message: str
    file: str = ""
    line: int | None = None
    key: Key = field(default=(), compare=False, repr=False)
    code: Code = field(default=Code.INVALID, compare=False, repr=False)
    subject: str = field(default="", compare=False, repr=False)
    step: str | None = field(default=None, compare=False, repr=False)  # if it arose in one

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.message}" if place else self.message


class WorkflowError(DynflowError):
    """Every fault that was found in a workflow or job."""

    failed_run: Path | None = None  # where the failure is recorded, if it is

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = sorted(dict.fromkeys(faults), key=lambda f: (f.file, f.line or 0))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class ListingError(DynflowError):
    """A refusal with several `problems`, which a terminal shows one below the other."""

    def __init__(self, heading: str, problems: list[str]) -> None:
        super().__init__(heading, problems)
        self.heading, self.problems = heading, problems

    def __str__(self) -> str:
        return f"{self.heading}: {'; '.join(self.problems)}"


class VerificationError(ListingError):
    """A run folder that is not what its record says. `problems` names each file at fault."""

    def __init__(self, folder: Path, problems: list[str]) -> None:
        super().__init__(f"{folder} does not verify", problems)
        self.args = folder, problems


class DynflowWarning(UserWarning):
    """A doubt about a result, raised outside a run. A run keeps its own in `warnings`."""


_collected: ContextVar[list[str] | None] = ContextVar("dynflow_warnings", default=None)


def warn(message: str) -> None:
    """Report a doubt about a result. Within a run it is printed and kept in the record."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(printable(message), DynflowWarning, stacklevel=2)
    else:
        collected.append(message)


def note(message: str) -> None:
    """Tell the user something that casts no doubt on a result, and so is not recorded."""
    logging.getLogger("dynflow").warning(f"note: {printable(message)}")


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is told in this thread."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def suggest(name: object, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence offering the nearest known name, or else `otherwise`, or else all of them."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    wanted = str(name).lower()
    if close := difflib.get_close_matches(wanted, by_lower, n=3, cutoff=0.6):
        scores = {c: difflib.SequenceMatcher(None, c, wanted).ratio() for c in sorted(close)}
        best = (by_lower[c] for c, score in scores.items() if score == max(scores.values()))
        return f"Did you mean {' or '.join(map(repr, best))}?"
    return otherwise or f"Known here: {', '.join(by_lower.values()) or 'none'}."
