"""One run from start to finish."""

from __future__ import annotations

from contextlib import suppress

from .errors import DynflowError, WorkflowError
from .montecarlo.method import Method
from .pools import Pool
from .progress import announce
from .running.propagation import propagate
from .running.request import Request
from .running.stages import execute, load, plan
from .stored.finished import Finished
from .stored.opening import opener
from .stored.recording import Recording


def run(request: Request, method: Method, pool: Pool, recording: Recording | None) -> Finished:
    """A WorkflowError lists every fault. Without `recording`, nothing is written."""
    computation = plan(request)
    load(computation, opener(request))
    execute(computation)
    try:
        propagate(computation, method, pool)
    except WorkflowError as error:
        with suppress(DynflowError):  # the cause matters more than its record
            error.failed_run = recording.record_failure(computation) if recording else None
        raise
    announce("writing the run")
    return Finished(computation, recording.record(computation) if recording else None)
