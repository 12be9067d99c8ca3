"""All that the workbench remembers. It lives in the server, so a reload loses nothing."""

from __future__ import annotations

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from .. import runner
from ..definition.templates import starter_files
from ..errors import DynflowError, Fault, Key, WorkflowError
from ..montecarlo.method import Method
from ..pools import Threads
from ..provenance.folder import default_folders, numbered, write_folder
from ..running.request import Request
from ..stored.recording import Finish, Recording
from .archive import Examined, Listed, examined, listing
from .detail import Detail, detail_of_box, detail_of_file
from .folder import Folder
from .job import Job
from .preview import Evaluating, Preview
from .problems import Problem, problems_of
from .reading import FileReading
from .watching import WatchedFiles
from .work import Lane, Work

Page = Literal["start", "job", "runs"]
_LONG = 1.0  # seconds, after which the inputs are shown while the steps still run


class Session:
    """There is one, and every open page shows it. A listener stays for as long as it says True."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.contents = folder, folder.contents()
        self.page: Page = "start"
        self.job: Job | None = None
        self.preview, self.problems = Preview(), list[Problem]()
        self.files = WatchedFiles()  # those that the latest preview has read
        self.selected: str | Path | None = None  # a box of the chart, or a file
        self.port: str | None = None
        self.detail: Detail | None = None
        self.tool: Key | None = None  # the entry that dragging on the plot sets
        self.runs: list[Listed] = []
        self.run: Examined | None = None
        self.choices: dict[object, Any] = {}  # of the views: open tabs, and what dialogs were told
        self.previewing, self.recording, self.auditing = (Lane(folder) for _ in range(3))
        self.listeners: list[Callable[[], bool]] = []
        self._tasks: set[asyncio.Future[None]] = set()

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return self.recording, self.auditing, self.previewing

    @property
    def is_current(self) -> bool:
        """Whether the results that are shown belong to the job as it stands."""
        preview, job = self.preview, self.job
        return job is None or (preview.document is job.document and preview.is_complete)

    @property
    def is_idle(self) -> bool:
        return not self._tasks

    @property
    def shown(self) -> Detail | None:
        """The detail of what is selected, once it is there."""
        return self.detail if self.detail and self.detail.subject == self.selected else None

    @property
    def reading(self) -> FileReading:
        return self.shown.reading if self.shown else FileReading()

    @property
    def place(self) -> Path:
        """Where dropped files go, and from where the page names files."""
        return self.job.path.parent if self.job and self.page == "job" else self.folder.path

    @property
    def data_files(self) -> list[str]:
        """As the job would name them, those in its own folder first."""
        names = [self.folder.name_of(path, self.place) for path in self.contents.data]
        return sorted(names, key=lambda name: name.startswith("../"))

    def notify(self) -> None:
        gone = {listener for listener in list(self.listeners) if not listener()}
        self.listeners = [listener for listener in self.listeners if listener not in gone]

    def choose(self, what: object, value: Any) -> None:
        self.choices[what] = value
        self.notify()

    def show(self, page: Page) -> None:
        self.page, self.contents = page, self.folder.contents()
        if page != "start":
            self.spawn(self._list_runs())
        if page == "runs" and (earlier := self.run):
            self.run = None
            self.spawn(self.examine(earlier.path, earlier.output.name if earlier.output else None))
        self.notify()

    def start_job(self, workflow: str) -> None:
        self._take(Job.new(workflow, self.folder.path))

    def start_example(self, name: str) -> None:
        places = (self.folder.path / n for n in numbered(f"{name}_example"))
        with self.folder.confining():
            write_folder(
                place := next(p for p in places if not os.path.lexists(p)), starter_files(name)
            )
        self.open_job(place / "job.yaml")

    def open_job(self, path: Path) -> None:
        with self.folder.confining():
            self._take(Job.open(path))

    def _take(self, job: Job) -> None:
        self.job, self.preview, self.problems = job, Preview(), []
        self.selected = self.detail = self.tool = None
        self.show("job")
        self.recompute()

    def edit(self, changes: Mapping[Key, Any]) -> None:
        assert self.job is not None
        before = self.job.text
        self.job.change(changes)
        if self.job.text != before:
            self.recompute()

    def recompute(self) -> None:
        """What is under way for an earlier state of the job is dropped."""
        self.previewing.cancel()
        self.files = WatchedFiles()
        if self.job is not None:
            self.spawn(self._preview(self.job, self.files))
        self.notify()

    def follow_the_files(self) -> None:
        if self.files.changed():
            self.preview = replace(self.preview, is_complete=False)
            self.contents = self.folder.contents()
            self.recompute()

    async def _preview(self, job: Job, files: WatchedFiles) -> None:
        """A later call has other `files`, and that ends this one."""
        try:
            preview = await self._evaluated(job, files)
        except Exception as error:  # else the page would wait for ever
            faults = error.faults if isinstance(error, WorkflowError) else [Fault(_failure(error))]
            preview = Preview(job.document, faults)
        if preview and files is self.files:
            detail = await self._detail(preview)
            if files is self.files:
                self._publish(job, preview, detail)

    async def _evaluated(self, job: Job, files: WatchedFiles) -> Preview | None:
        if job.document is None:
            return Preview(None, job.syntax_faults)
        evaluating = Evaluating(job.document, files)
        loaded = await self.previewing.run(Work("Reading"), evaluating.inputs)
        detail = await self._detail(loaded) if loaded and self.selected in loaded.inputs else None
        if loaded is None or files is not self.files:
            return None
        steps = self.previewing.run(Work("Computing"), partial(evaluating.results, loaded))
        await asyncio.wait([running := asyncio.ensure_future(steps)], timeout=_LONG)
        if not running.done() and files is self.files:
            self._publish(job, loaded, detail)
        return await running

    def _publish(self, job: Job, preview: Preview, detail: Detail | None) -> None:
        if preview.plan.faults and _workflow_of(preview) == _workflow_of(self.preview):
            preview.chart = self.preview.chart or preview.chart  # it shall not jump as one types
            preview.open_chart = self.preview.open_chart or preview.open_chart
        self.preview, self.problems = preview, problems_of(job, preview, self.folder)
        self._settle(detail)

    def select(
        self, subject: str | Path | None, port: str | None = None, tool: Key | None = None
    ) -> None:
        self.selected, self.port, self.tool = subject, port, tool
        self.spawn(self._look())
        self.notify()

    async def _look(self) -> None:
        detail = await self._detail(preview := self.preview)
        if preview is self.preview:
            self._settle(detail)

    def _settle(self, detail: Detail | None) -> None:
        if detail is None or detail.made_for == (self.selected, self.port, self.tool):
            self.detail = detail
        else:
            self.spawn(self._look())
        self.notify()

    async def _detail(self, preview: Preview) -> Detail | None:
        subject, port, tool = self.selected, self.port, self.tool
        if subject is None:
            return None
        if isinstance(subject, Path):
            make = partial(detail_of_file, subject)
        else:
            ranges = (p for p in preview.parameters.values() if p.is_range)
            choosing = next((p for p in ranges if (tool or ())[:2] == ("params", p.name)), None)
            make = partial(detail_of_box, preview, subject, port, choosing)
        try:
            detail = await self.previewing.run(Work("Drawing"), make)
        except Exception as error:
            detail = Detail(subject, warnings=[_failure(error)])
        return detail and replace(detail, made_for=(subject, port, tool))

    async def record(
        self, job: Job, method: Method, supersedes: Path | None, reason: str | None
    ) -> None:
        """The job as it stands, whether it is saved or not. The run keeps its own copy of it."""
        if job is not self.job:
            raise DynflowError("another job has been opened meanwhile, so nothing was recorded")
        if (document := job.document) is None:
            raise DynflowError("the job's text has a fault. Correct that first.")
        folders = (self.folder.path / path for path in default_folders(self.preview.plan.name))

        def recorded() -> Path:
            out = next(path for path in folders if not os.path.lexists(path))
            recording = Recording(out, Finish().superseding(supersedes, reason))
            runner.run(Request(document), method, Threads(), recording)
            return out

        if out := await self.recording.run(Work("Recording"), recorded):
            self.run = None
            self.show("runs")
            await self.examine(out)

    async def _list_runs(self) -> None:
        runs = await self.auditing.run(
            Work("Listing the runs"), lambda: listing(self.contents.runs, self.runs)
        )
        self.runs = self.runs if runs is None else runs
        self.notify()

    async def examine(self, path: Path, output: str | None = None) -> None:
        """Each look verifies the run anew."""
        self.run = await self.auditing.run(Work("Verifying"), partial(examined, path, output))
        self.notify()

    def spawn(self, coroutine: Awaitable[None]) -> None:
        self._tasks.add(task := asyncio.ensure_future(coroutine))
        task.add_done_callback(self._tasks.discard)
        task.add_done_callback(lambda _: self.notify())


def _workflow_of(preview: Preview) -> bytes | None:
    return preview.plan.workflow.content if preview.plan.workflow else None


def _failure(error: Exception) -> str:
    if isinstance(error, DynflowError):
        return str(error)
    logging.getLogger("dynflow").exception("the workbench met a fault of dynflow", exc_info=error)
    return f"dynflow itself failed, with {type(error).__name__}: {error}. The terminal has more."
