"""How soon the workbench has the results of an edit."""

from __future__ import annotations

import asyncio
import statistics
import time
from collections.abc import Iterator

from measure import SHARED, Row, duration

from dynflow.workbench.folder import Folder
from dynflow.workbench.session import Session

JOB = SHARED / "jobs/hydrophone_M3_MH44.yaml"


async def _seconds_per_edit() -> list[float]:
    session, times = Session(Folder(SHARED)), []
    session.open_job(JOB.resolve())
    session.select("pressure")
    for cutoff in range(90, 98):
        start = time.perf_counter()
        session.edit({("params", "cutoff"): f"{cutoff} MHz"})
        while not session.is_idle:
            await asyncio.sleep(0.002)
        times.append(time.perf_counter() - start)
        assert session.preview.plan.params["cutoff"] == f"{cutoff} MHz"
        assert session.preview.results
    return times[1:]  # the first one imports


def workbench() -> Iterator[Row]:
    if JOB.is_file():
        seconds = statistics.median(asyncio.run(_seconds_per_edit()))
        work = "The workbench on that real job, from a new cut-off to all results, without drawing"
        yield Row(work, "", duration(seconds))
