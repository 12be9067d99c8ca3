"""Checking and running workflows."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import runner
from ..errors import DynflowError, Fault
from ..inputs.origins import FromRun
from ..montecarlo.method import Method, MethodName
from ..montecarlo.simulate import simulate
from ..pools import Processes, Threads, open_pool
from ..quantities import Quantity
from ..quantities.interface import origin_of
from ..quantities.sampled import MonteCarloResult
from ..running.stages import estimates
from ..stored.opening import opener
from ..stored.recording import Finish, Recording
from .results import Run
from .workflow import WorkflowLike, request_for

if TYPE_CHECKING:
    import pandas as pd

    from ..campaign.items import Files


def check(
    workflow: WorkflowLike,
    inputs: Mapping[str, Any] | None = None,
    params: Mapping[str, Any] | None = None,
) -> list[Fault]:
    """List every fault of a workflow or job. A workflow may leave its inputs without data."""
    request = request_for(workflow, inputs, params)
    return estimates(request, opener(request), may_be_open=True).faults


def run(
    workflow: WorkflowLike,
    inputs: Mapping[str, Any] | None = None,
    params: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    metadata: Mapping[str, Any] | None = None,
    method: MethodName = "linear",
    trials: int | None = None,
    seed: int | None = None,
    coverage: float = 0.95,
    covariance: Collection[str] = (),
    exact: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    sign: str | os.PathLike[str] | None = None,
    supersedes: str | os.PathLike[str] | None = None,
    reason: str | None = None,
) -> Run:
    """Run a workflow, a job or a template, and record it in the new folder `out`, if given.

    Each of `inputs` is a dict with the keys of the YAML syntax, a quantity, or a bare array that
    takes the rest from the workflow. A WorkflowError lists every fault.

    Monte Carlo goes on until its results are stable, unless `trials` is given, and uses all
    cores, unless `workers` or a Dask `scheduler` is.
    `covariance` names the outputs whose covariance matrix to keep.
    With `exact`, no u is computed numerically, however long the record.
    `sign` is the file of a private key.
    `supersedes` is the folder of a run that this one replaces, for the stated `reason`.
    """
    how = Method.checked(method, trials, seed, coverage, covariance)
    if out is None and (sign, supersedes) != (None, None):
        raise DynflowError(
            "only a recorded run can be signed, or supersede another. Give `out` too."
        )
    request = replace(request_for(workflow, inputs, params, metadata), exact=exact)
    finish = Finish.of(report, sign).superseding(supersedes, reason)
    recording = None if out is None else Recording(Path(out), finish)
    with open_pool(Threads, workers, scheduler) as pool:
        return Run(runner.run(request, how, pool, recording))


def save(
    results: Quantity | Mapping[str, Quantity],
    folder: str | os.PathLike[str],
    *,
    name: str = "results",
    description: str = "",
    limits: Mapping[str, Any] | None = None,
    **options: Any,
) -> Run:
    """Record results that were worked out in Python as a run, in a new folder.

    The run holds their expression and their sources, so it verifies, opens and chains with all
    correlation. It cannot hold the code that you ran; keep that beside it.

    Args:
        results: By name. A single quantity is named `result`.
        limits: As in a job.
        options: Those of `run`, such as `metadata`, `method` and `sign`.
    """
    if not isinstance(results, Quantity | Mapping):
        raise DynflowError('give the results by name, as in {"level": level}')
    named = {"result": results} if isinstance(results, Quantity) else dict(results)
    if wrong := [key for key, result in named.items() if not isinstance(result, Quantity)]:
        raise DynflowError(f"'{wrong[0]}' is no quantity. Make it one, as with dynflow.scalar.")
    workflow = {
        "name": name,
        "description": description,
        "inputs": {key: {"type": type(result).__name__} for key, result in named.items()},
        "outputs": {key: f"${key}" for key in named},
        "limits": dict(limits or {}),
    }
    # As an input of its own, a stated quantity would give its sources another name.
    given = {k: q if isinstance(origin_of(q), FromRun) else replace(q) for k, q in named.items()}
    return run(workflow, given, out=folder, **options)


def batch(
    workflow: WorkflowLike,
    each: Mapping[str, Files],
    out: str | os.PathLike[str],
    inputs: Mapping[str, Any] | None = None,
    params: Mapping[str, Any] | None = None,
    *,
    metadata: Mapping[str, Any] | None = None,
    method: MethodName = "linear",
    trials: int | None = None,
    seed: int | None = None,
    coverage: float = 0.95,
    exact: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    report: bool = True,
    sign: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Run a job once for each file, into the folder `out`, and give the summary table.

    `each` maps an input to a pattern or a list of files. A bad file fails its own row alone.
    Called again, it does only what is missing or changed.
    """
    import pandas as pd

    from ..campaign.batch import Batch

    how = Method.checked(method, trials, seed, coverage)
    request = replace(request_for(workflow, inputs, params, metadata), exact=exact)
    with open_pool(Processes, workers, scheduler) as pool:
        job = Batch(request, each, Path(out), how, seed is not None, Finish.of(report, sign))
        return pd.DataFrame(job.run(pool).rows)


def monte_carlo(
    result: Quantity, *, trials: int | None = None, seed: int | None = None, coverage: float = 0.95
) -> MonteCarloResult:
    """Monte Carlo for any one quantity, outside a run or within a node."""
    settings = Method.checked("mc", trials, seed, coverage).monte_carlo
    assert settings is not None
    summary = simulate({"result": result.data}, settings, {}, Threads())["result"]
    return MonteCarloResult(summary, result)
