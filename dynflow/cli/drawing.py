"""The command that draws a workflow."""

from __future__ import annotations

from pathlib import Path

import click

from ..errors import DynflowError
from .console import say, show
from .options import example_option, param_option, parse_settings

_BY_ENDING = {".svg": "svg", ".dot": "dot", ".gv": "dot", ".mmd": "mermaid", ".mermaid": "mermaid"}


@click.command()
@click.argument("file")
@example_option
@param_option
@click.option("-o", "--out", type=Path, metavar="PATH", help="A .svg, .dot or .mmd file to write.")
@click.option(
    "--format", type=click.Choice(["svg", "dot", "mermaid"]), help="[default: by PATH, or mermaid]"
)
@click.option("--open", "is_open", is_flag=True, help="Draw the steps within nested workflows.")
def graph(
    file: str,
    example: bool,
    settings: tuple[str, ...],
    out: Path | None,
    format: str | None,
    is_open: bool,
) -> None:
    """Draw a workflow, job or template as a flow chart. No data are read.

    \b
    Example:
      dynflow graph hydrophone_deconvolution -o chart.svg
    """
    from ..definition.templates import open_document
    from ..running.request import Request
    from ..running.stages import chart_of

    # A picture may be drawn again and again; but a slip must not replace a job or a record.
    if (
        out is not None
        and out.suffix.lower() not in _BY_ENDING
        and (format is None or out.exists())
    ):
        raise DynflowError(
            f"{out} must end in one of {', '.join(_BY_ENDING)}, or be new and have a --format"
        )
    chart = chart_of(
        Request(open_document(file, example), params=parse_settings(settings)), is_open
    )
    format = format or (_BY_ENDING[out.suffix.lower()] if out else "mermaid")
    text = getattr(chart, f"to_{format}")()
    if out is None:
        show(text.removesuffix("\n"))
        return
    try:
        out.write_text(text, encoding="utf-8")
    except OSError as error:
        raise DynflowError(f"cannot write {out}: {error.strerror}") from None
    say(f"Wrote {out}")
