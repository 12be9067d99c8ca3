"""What the caller asks to have run."""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..definition.document import Document
from ..definition.models import FORMAT
from ..formats.access import ReadBytes, read_bytes
from ..graph.exact_results import all_as_typed
from ..graph.planner import ARGUMENTS
from ..graph.registry import AnyNode, Registry, installed
from ..inputs.data_files import DataFiles
from ..inputs.load import Conventions
from ..inputs.origins import FromQuantity, FromRun
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.interface import origin_of


@dataclass(frozen=True)
class Request:
    """`nodes` are those that no package installs. `each` names the inputs that a batch gives."""

    document: Document
    inputs: Mapping[str, Any] = field(default_factory=dict)
    params: Mapping[str, Any] = field(default_factory=dict)
    metadata: Mapping[str, Any] = field(default_factory=dict)
    nodes: Sequence[AnyNode] = ()
    each: Collection[str] = ()
    exact: bool = False
    nonce: str | None = None
    registry: Registry = field(default_factory=installed)
    conventions: Conventions = field(default_factory=Conventions)
    data_files: type[DataFiles] = DataFiles
    read_file: ReadBytes = read_bytes
    repeats: Verified | None = None  # the stored run, whose folder no path may then leave

    @property
    def read(self) -> ReadBytes:
        return self.read_file if self.repeats is None else self.repeats.read_named

    def arguments(self) -> tuple[Document | None, dict[str, FromQuantity | FromRun]]:
        """What can be stated, in the form of a job; and the inputs that are handed in."""
        given = {name: _as_input(value) for name, value in self.inputs.items()}
        handed = {n: v for n, v in given.items() if isinstance(v, FromQuantity | FromRun)}
        sections = {
            "inputs": {name: value for name, value in given.items() if name not in handed},
            "params": copy.deepcopy(all_as_typed(self.params)),  # the caller may change its lists
            "metadata": dict(self.metadata),
        }
        job = Document({"dynflow": FORMAT, "workflow": "", **sections}, ARGUMENTS, Path())
        return job if any(sections.values()) else None, handed


def _as_input(value: Any) -> object:
    if isinstance(value, Quantity):
        return origin_of(value) or FromQuantity(value)
    return value if isinstance(value, Mapping) else {"values": value}
