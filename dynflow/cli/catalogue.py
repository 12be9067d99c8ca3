"""The commands that show what there is."""

from __future__ import annotations

from pathlib import Path

import click

from ..errors import DynflowError, suggest
from .console import complain, say


@click.command()
@click.argument("name", required=False)
def nodes(name: str | None) -> None:
    """List the nodes, or describe one. PyDynamic's names work too.

    \b
    Example:
      dynflow nodes DFT_deconv
    """
    from ..graph.registry import installed
    from ..report.reference import node_rows, row_lines

    registry = installed()
    if name is None:
        width = max(len(entry.node.name) for entry in registry.entries)
        listed = sorted((entry.node for entry in registry.entries), key=lambda node: node.name)
        say(*(f"{node.name:<{width}}  {node.summary}" for node in listed))
        complain("warning", *registry.load_failures)
        return
    node, package, version = registry.find(name)
    say(
        f"{node.name} ({package} {version})",
        "",
        *node.description.splitlines(),
        "",
        *row_lines(node_rows(node)),
    )
    for step, reason in sorted(node.corrections.items()):
        say("", f"Version {step}: {reason}")
    if node.aliases:
        say("", f"In PyDynamic: {', '.join(node.aliases)}")


@click.command()
@click.argument("name", required=False)
def templates(name: str | None) -> None:
    """List the templates, or describe one.

    \b
    Example:
      dynflow templates hydrophone_deconvolution
    """
    from ..definition import templates as shipped
    from ..report.reference import row_lines, template_model, template_rows

    known = shipped.templates()
    if name is None:
        width = max(map(len, known))
        say(
            *(
                f"{n:<{width}}  {template_model(n).description.split('. ')[0].strip()}"
                for n in known
            )
        )
        more = ", ".join(example for example in shipped.examples() if example not in known)
        say(
            "", "Each has a simulated example: dynflow run NAME --example", f"More examples: {more}"
        )
    elif name in known | shipped.parts():
        model = template_model(name)
        say(name, "", model.description.strip(), "", *row_lines(template_rows(model)))
    else:
        raise DynflowError(f"there is no template '{name}'. {suggest(name, known)}")


@click.command()
@click.argument("template")
@click.argument("folder", metavar="DIR", type=Path)
def new(template: str, folder: Path) -> None:
    """Write a commented job with example data into a new folder, ready to edit.

    \b
    Example:
      dynflow new hydrophone_deconvolution my_pulse
    """
    from ..definition.templates import starter_files
    from ..provenance.folder import write_folder

    files = starter_files(template)
    write_folder(folder, files)
    say(f"Wrote {', '.join(files)} to {folder}.", f"Run it with: dynflow run {folder / 'job.yaml'}")
