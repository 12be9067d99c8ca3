"""The command that starts the workbench."""

from __future__ import annotations

import sys
from contextlib import suppress
from pathlib import Path

import click

from .console import say


@click.command()
@click.argument("folder", type=Path, default=".")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def ui(folder: Path, port: int, no_browser: bool) -> None:
    """Open the workbench in the browser. It reads and writes only inside FOLDER.

    \b
    Example:
      dynflow ui measurements
    """
    import threading
    import webbrowser

    from ..extras import require

    require("nicegui", "ui", "The workbench")
    from ..workbench.server import serve

    def tell_address(address: str) -> None:
        say(f"The workbench for {folder.resolve()} is at", address, "Stop it with Ctrl+C.")
        sys.stdout.flush()
        if not no_browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(folder, port, tell_address)
