"""Where an input comes from: a statement of files or numbers, a quantity, or an earlier run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeAlias

from ..quantities import Quantity


class EarlierRun(Protocol):
    """A finished run, in memory or in a folder, as the run that goes on from it sees it."""

    @property
    def name(self) -> str: ...

    @property
    def warnings(self) -> list[str]: ...

    def to_chain(self, output: str) -> Quantity:
        """With its correlations, and as it will be when the run's folder is opened."""

    def identity(self, output: str) -> str:
        """Children that add the same uncertainty to outputs of one identity share its source."""

    def files(self) -> Mapping[str, bytes]:
        """Its whole folder, by path."""


@dataclass(frozen=True)
class FromStatement:
    """The input's own keys name its files or hold its numbers."""


@dataclass(frozen=True)
class FromQuantity:
    """It was computed in Python, outside any run."""

    quantity: Quantity


@dataclass(frozen=True)
class FromRun:
    run: Path | EarlierRun
    output: str


Origin: TypeAlias = FromStatement | FromQuantity | FromRun
