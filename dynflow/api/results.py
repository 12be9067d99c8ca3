"""The results of a run, as Python's users get them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import suggest
from ..inputs.origins import FromRun
from ..quantities import Scalar
from ..quantities.interface import with_origin
from ..report.text import run_text
from ..stored.finished import Finished
from ..stored.opening import Opened
from ..stored.recording import Finish
from ..stored.tables import StoredOutput
from ..text import printable

if TYPE_CHECKING:
    import pandas as pd


class Run(Mapping[str, Any]):
    """The outputs by name, as quantities. One that is handed to another run chains the two."""

    def __init__(self, run: Finished | Opened) -> None:
        self._run = run

    @property
    def folder(self) -> Path | None:
        """Where the run is recorded, if it is."""
        return self._run.stored.folder if self._run.stored else None

    @property
    def name(self) -> str:
        """The name of the workflow or job."""
        return self._run.name

    @property
    def seed(self) -> int | None:
        """The seed of the Monte Carlo trials."""
        return self._run.seed

    @property
    def warnings(self) -> list[str]:
        """All warnings of the run. They are not printed, so look at them here."""
        return self._run.warnings

    @property
    def conformity(self) -> dict[str, dict[str, Any]]:
        """For each output with a limit: its `verdict`, `probability` and `rule`."""
        return {name: entry.model_dump() for name, entry in self._run.conformity.items()}

    def _known(self, name: str) -> str:
        if name not in self._run.output_names:
            raise KeyError(f"the run has no output '{name}'. {suggest(name, self)}")
        return name

    def __getitem__(self, name: str) -> Any:
        return with_origin(self._run.result(self._known(name)), FromRun(self._run, name))

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.output_names)

    def __len__(self) -> int:
        return len(self._run.output_names)

    def to_frame(self) -> pd.DataFrame:
        """One row for each scalar output: value, u, unit and budget."""
        import pandas as pd

        rows = {
            name: {"value": q.value, "u": q.u, "unit": q.unit}
            | {f"u[{source}]": u for source, u in q.budget.items()}
            for name, q in self.items()
            if isinstance(q, Scalar)
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def plot(self) -> dict[str, list[Any]]:
        """Draw each output in a pyplot figure of its own, and give their axes."""
        from ..quantities.display.as_matplotlib import draw
        from ..quantities.display.plots import figure_of

        drawn = {name: axes for name in self if (axes := draw(figure_of(self[name], name)))}
        for name, axes in drawn.items():
            axes[0].figure.suptitle(name)
        return drawn

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        sign: str | os.PathLike[str] | None = None,
    ) -> None:
        """Record the run in a new folder, which appears whole or not at all."""
        self._run.save(Path(folder), Finish.of(report, sign))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would show a mapping."""
        printer.text(repr(self))

    def __repr__(self) -> str:
        text = run_text(self.name, self._run.description, self, self.seed, self._run.conformity)
        return "\n".join([text, *(f"warning: {printable(w)}" for w in self.warnings)])


class StoredRun(Run):
    """A run from its folder. Each quantity is checked against the stored numbers on first use."""

    _run: Opened

    @property
    def record(self) -> dict[str, Any]:
        """The content of record.json."""
        return self._run.stored.record.model_dump(exclude_unset=True)

    def table(self, output: str) -> pd.DataFrame:
        """The stored CSV file of an output."""
        import pandas as pd

        return pd.DataFrame(StoredOutput(self._run.stored, self._known(output)).columns)
