"""The commands on run folders."""

from __future__ import annotations

import sys
from dataclasses import asdict
from pathlib import Path

import click

from ..errors import collect_warnings
from .console import CHECK_FAILED, complain, json_option, say, say_json, show
from .options import read_finish

run_argument = click.argument("folder", metavar="RUN", type=Path)


@click.command()
@run_argument
@click.option(
    "--key",
    "keys",
    type=Path,
    multiple=True,
    metavar="PUBLIC",
    help="It must have signed or countersigned.",
)
def verify(folder: Path, keys: tuple[Path, ...]) -> None:
    """Check every file of a run, and name what is changed, missing or added.

    \b
    Example:
      dynflow verify my_run --key lab.key.pub
    """
    from ..provenance.signing import fingerprint, read_public_key
    from ..provenance.verification import litter_note, verify_folder

    files = {read_public_key(file): file for file in keys}
    run = verify_folder(folder, files, quietly=True)
    say(f"{folder}: all {len(run.paths)} files agree with the record {run.digest}")
    if run.litter:
        say(f"note: {litter_note(folder, run.litter)}")

    def whose(key: str) -> str:
        unknown = f"{fingerprint(key)}. Give --key to check whose that is."
        return f"the key in {files[key]}." if key in files else unknown

    if run.record.signer:
        say(f"It is signed by {whose(run.record.signer)}")
    elif not run.countersignatures:
        say("It is not signed. Compare that digest with one that was kept elsewhere.")
    for entry in run.countersignatures:
        named = f" under the name {entry.name}" * bool(entry.name)
        say(f"It was countersigned on {entry.date[:10]}{named}, by {whose(entry.key)}")
    if old := run.record.supersedes:
        say(f"It supersedes the run {old.name} {old.digest}. Reason: {old.reason}")


@click.command()
@run_argument
@click.option("--key", type=Path, metavar="PRIVATE", required=True, help="Your private key.")
@click.option("--name", default="", help="Your name, which is signed with the run's digest.")
def countersign(folder: Path, key: Path, name: str) -> None:
    """Add a second person's signature to a run. Its digest stays the same.

    \b
    Example:
      dynflow countersign my_run --key reviewer.key --name 'Head of laboratory'
    """
    from ..audit.countersign import countersign_run
    from ..provenance.verification import verify_folder

    run, signer = verify_folder(folder), read_finish(True, key).signer
    assert signer is not None
    say(f"Countersigned {run.digest} in {folder / countersign_run(run, signer, name).path}")


@click.command()
@click.argument("path", metavar="KEY", type=Path)
@click.option("--passphrase", is_flag=True, help="Ask for a passphrase that protects the key.")
def keygen(path: Path, passphrase: bool) -> None:
    """Make a private key for signing runs, and KEY.pub to hand to those who verify them.

    \b
    Example:
      dynflow keygen lab.key
    """
    from ..provenance.signing import make_key

    secret = (
        click.prompt("Passphrase", hide_input=True, confirmation_prompt=True)
        if passphrase
        else None
    )
    public, fingerprint = make_key(path, secret)
    say(f"Keep {path} secret. The public key {public} has the fingerprint {fingerprint}.")


@click.command()
@run_argument
@json_option
def replay(folder: Path, as_json: bool) -> None:
    """Run again from the folder alone, and compare: identical, equal or different.

    \b
    Example:
      dynflow replay my_run
    """
    from ..api import auditing as api

    result = api.replay(folder)
    if as_json:
        say_json(asdict(result))
    else:
        show(str(result))
    if result.outcome == "different":
        raise SystemExit(CHECK_FAILED)


@click.command()
@click.argument("first", metavar="RUN", type=Path)
@click.argument("second", metavar="RUN", type=Path)
@json_option
def diff(first: Path, second: Path, as_json: bool) -> None:
    """Show what differs between two runs, and the uncertainty of each change.

    \b
    Example:
      dynflow diff monday tuesday
    """
    from ..api import auditing as api
    from ..audit.diff import rows_of

    result = api.diff(first, second)
    if as_json:
        outputs = {
            name: r if isinstance(r, str) else rows_of(r) for name, r in result.outputs.items()
        }
        say_json({**result.settings(), "outputs": outputs, "warnings": result.warnings})
    else:
        show(str(result))


@click.command()
@click.argument("folder", type=Path)
@json_option
def affected(folder: Path, as_json: bool) -> None:
    """List the runs in and below a folder that used something since corrected.

    \b
    Example:
      dynflow affected runs
    """
    from ..audit.affected import survey

    runs = survey(folder)
    found = {run: reasons for run, reasons in runs.items() if reasons}
    if as_json:
        say_json({str(run): reasons for run, reasons in found.items()})
        return
    for run, reasons in found.items():
        say(str(run), *(f"  {reason}" for reason in reasons))
    advice = " `dynflow replay RUN` shows whether a run's numbers change." * bool(found)
    say(f"{len(found)} of the {len(runs)} runs that were found may be affected.{advice}")


@click.command()
@run_argument
@click.argument("output")
def trace(folder: Path, output: str) -> None:
    """Print the tree from an output back through parent runs to the files.

    \b
    Example:
      dynflow trace my_run peak_compression
    """
    from ..api import auditing as api

    show(api.trace(folder, output))


@click.command()
@run_argument
@click.option("--format", type=click.Choice(["prov", "rocrate", "dcc", "pdf"]), required=True)
@click.option(
    "-o",
    "--out",
    "path",
    type=Path,
    metavar="PATH",
    help="A new file or folder. [default: beside the run]",
)
@click.option("--field", "fields", multiple=True, metavar="NAME=VALUE", help="Of a certificate.")
@click.option("--logo", type=Path, metavar="FILE", help="For a PDF: a PNG, JPEG or SVG picture.")
@click.option("--layout", type=Path, metavar="FILE", help="For a PDF: your own Typst layout.")
def export(
    folder: Path,
    format: str,
    path: Path | None,
    fields: tuple[str, ...],
    logo: Path | None,
    layout: Path | None,
) -> None:
    """Write a run as W3C PROV-JSON, an RO-Crate, a digital certificate or a printed one.

    \b
    Example:
      dynflow export my_run --format rocrate -o my_run.zip
    """
    from ..audit.export import ENDINGS, Look, export_run
    from ..provenance.verification import verify_folder

    given = {name.strip(): value for name, _, value in (field.partition("=") for field in fields)}
    path = path or folder.resolve().with_name(folder.resolve().name + ENDINGS[format])
    ask = click.prompt if sys.stdin.isatty() else None
    with collect_warnings() as warnings:
        export_run(verify_folder(folder), format, path, given, ask, Look(logo, layout))
    say(f"Wrote {path}")
    complain("warning", *warnings)
