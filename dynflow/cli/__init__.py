"""The command line. Commands import what they need when they run, so that help is quick."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from typing import Any

import click

from ..errors import DynflowError, ListingError, VerificationError, WorkflowError
from ..startup import collect_less_often, keep_freed_memory
from ..version import VERSION
from . import auditing, batching, catalogue, drawing, inspecting, running, serving, validating
from .console import BAD_INPUT, CHECK_FAILED, INTERRUPTED, OutputError, complain


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """A user's mistake ends in a message, not a traceback."""
        try:
            return super().invoke(ctx)
        except VerificationError as error:
            complain("failed", f"{error.heading}:", details=error.problems)
            raise SystemExit(CHECK_FAILED) from None
        except WorkflowError as error:
            complain("error", *map(str, error.faults))
            if error.failed_run:
                complain(
                    "note", f"there is no result; the failure is recorded in {error.failed_run}"
                )
        except ListingError as error:
            complain("error", f"{error.heading}:", details=error.problems)
        except (DynflowError, OutputError) as error:
            complain("error", str(error))
        except MemoryError:
            complain("error", "there is not enough memory. Use a shorter record or less padding.")
        except KeyboardInterrupt:
            complain("interrupted", "nothing half-written is left")
            raise SystemExit(INTERRUPTED) from None
        raise SystemExit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="dynflow")
def commands() -> None:
    """GUM uncertainty for dynamic measurements.

    Exit status: 0 done, 1 a check failed, 2 bad input.

    \b
    Example:
      dynflow run hydrophone_deconvolution --example
    """


for module in (running, batching, catalogue, drawing, inspecting, auditing, serving, validating):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            commands.add_command(command)


def main() -> None:
    collect_less_often()
    keep_freed_memory()
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):  # not every console has ± and δ
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        commands(prog_name="dynflow")
    except OSError as error:  # from what click prints itself, such as the help
        complain("error", f"{error.filename or 'cannot write the output'}: {error.strerror}")
        raise SystemExit(BAD_INPUT) from None
    finally:
        _drop_what_cannot_be_written()


def _drop_what_cannot_be_written() -> None:
    """Python would try again as it ends, and change the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
