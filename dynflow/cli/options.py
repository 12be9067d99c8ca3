"""Options that several commands have."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..errors import DynflowError
from .console import CHECK_FAILED, complain

if TYPE_CHECKING:
    from ..stored.recording import Finish

Command = TypeVar("Command", bound=Callable[..., Any])

param_option = click.option(
    "-p", "--param", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter."
)
example_option = click.option("--example", is_flag=True, help="Take the simulated example.")


def method_options(command: Command) -> Command:
    for option in (
        click.option("--scheduler", metavar="ADDRESS", help="Of a Dask cluster that you trust."),
        click.option(
            "--workers", type=click.IntRange(1, 1024), metavar="N", help="[default: all cores]"
        ),
        click.option(
            "--coverage",
            default=0.95,
            metavar="P",
            help="Of Monte Carlo's intervals. [default: 0.95]",
        ),
        click.option(
            "--seed", type=int, metavar="S", help="[default: a new one, which is recorded]"
        ),
        click.option(
            "--trials", type=float, metavar="M", help="[default: until the results are stable]"
        ),
        click.option(
            "--exact", is_flag=True, help="Compute no u numerically, however long it takes."
        ),
        click.option(
            "--method",
            "name",
            type=click.Choice(["linear", "mc", "both"]),
            default="linear",
            help="`both` also judges the linear result.",
        ),
    ):
        command = option(command)
    return command


def finish_options(command: Command) -> Command:
    command = click.option("--sign", type=Path, metavar="KEY", help="Sign with this private key.")(
        command
    )
    return click.option("--no-report", is_flag=True, help="Write no report.html.")(command)


def read_finish(no_report: bool, sign: Path | None) -> Finish:
    from ..provenance.signing import Signer
    from ..stored.recording import Finish

    def ask() -> str:
        return str(click.prompt("Passphrase", hide_input=True, err=True))

    return Finish(not no_report, None if sign is None else Signer.read(sign, ask))


def parse_settings(settings: tuple[str, ...]) -> dict[str, Any]:
    from ..definition.document import parse_value

    params = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not equals or name.strip() in params:
            raise DynflowError(f"-p {setting}: give each parameter once, as in -p 'cutoff=80 MHz'")
        params[name.strip()] = parse_value(value, f"-p {name}")
    return params


require_pass_option = click.option(
    "--require-pass", is_flag=True, help="Exit with status 1 unless every verdict is a pass."
)


def insist_on_pass(verdicts: dict[str, str]) -> None:
    objections = [f"the verdict on {key} is: {v}" for key, v in verdicts.items() if v != "pass"]
    if not verdicts:
        objections = ["--require-pass needs `limits` in the job, and it has none"]
    if objections:
        complain("error", *objections)
        raise SystemExit(CHECK_FAILED)
