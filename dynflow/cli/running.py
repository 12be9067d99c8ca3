"""The commands that check and run a workflow."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .console import CHECK_FAILED, OutputError, complain, json_option, say, say_json, show
from .options import (
    example_option,
    finish_options,
    insist_on_pass,
    method_options,
    param_option,
    parse_settings,
    read_finish,
    require_pass_option,
)


@click.command()
@click.argument("job", metavar="JOB|TEMPLATE")
@example_option
@param_option
@click.option("--out", type=Path, metavar="DIR", help="The new run folder. [default: in runs/]")
@json_option
@require_pass_option
@finish_options
@method_options
@click.option("--covariance", multiple=True, metavar="OUTPUT", help="Keep its covariance matrix.")
@click.option("--supersedes", type=Path, metavar="RUN", help="An earlier run that this replaces.")
@click.option("--reason", metavar="TEXT", help="Why it replaces that run.")
def run(
    job: str,
    example: bool,
    settings: tuple[str, ...],
    out: Path | None,
    as_json: bool,
    require_pass: bool,
    exact: bool,
    no_report: bool,
    sign: Path | None,
    supersedes: Path | None,
    reason: str | None,
    workers: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Run a job, print its results, and record it in a folder.

    \b
    Example:
      dynflow run hydrophone_deconvolution --example -p 'cutoff=80 MHz'
    """
    from .. import runner
    from ..definition.templates import open_document
    from ..montecarlo.method import Method
    from ..pools import Threads, open_pool
    from ..report.text import run_text
    from ..running.request import Request
    from ..stored.recording import Recording

    method = Method.checked(**options)
    recording = Recording(out, read_finish(no_report, sign).superseding(supersedes, reason))
    request = Request(open_document(job, example), params=parse_settings(settings), exact=exact)
    with open_pool(Threads, workers, scheduler) as pool:
        result = runner.run(request, method, pool, recording)
    assert result.stored is not None
    record, folder = result.stored.record, result.stored.folder
    try:
        if as_json:
            outputs = record.model_dump(include={"outputs"}, exclude_unset=True)
            say_json({"run": str(folder), "warnings": record.warnings, **outputs})
        else:
            show(
                run_text(
                    result.name,
                    result.description,
                    result.computation.outputs,
                    result.seed,
                    result.conformity,
                )
            )
            say(f"Recorded in {folder}")
            complain("warning", *record.warnings)
    except OutputError as error:
        raise OutputError(f"{error}. The run is recorded in {folder}.") from None
    if require_pass:
        insist_on_pass({f"'{name}'": entry.verdict for name, entry in result.conformity.items()})


@click.command()
@click.argument("file")
@example_option
@param_option
def check(file: str, example: bool, settings: tuple[str, ...]) -> None:
    """List every fault of a workflow or job, and write nothing.

    \b
    Example:
      dynflow check job.yaml
    """
    from ..definition.templates import open_document
    from ..running.request import Request
    from ..running.stages import estimates
    from ..stored.opening import opener

    request = Request(open_document(file, example), params=parse_settings(settings))
    computation = estimates(request, opener(request), may_be_open=True)
    complain("warning", *computation.warnings)
    if computation.faults:
        complain("error", *map(str, computation.faults))
        raise SystemExit(CHECK_FAILED)
    say(f"{file}: no faults")
    inputs = [
        item.name + " (optional)" * item.spec.optional for item in computation.plan.open_inputs
    ]
    if left := inputs + computation.plan.open_params:
        say(f"A job must give {', '.join(left)}. Check that job to have their data checked too.")
