"""Runs what the README and the manual show, each page in an empty folder."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from generate import ROOT

from dynflow.cli import commands
from dynflow.definition.input_model import Input, Statement

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def shell(script, folder):
    """Its output. What pip installs goes into the folder, and whatever it starts is ended."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(folder / "site"),
        "PIP_TARGET": str(folder / "site"),
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # so spelt, it turns isolation off
    }
    with (folder / "output").open("w") as output:
        options = {
            "stdout": output,
            "stderr": output,
            "stdin": subprocess.DEVNULL,
            "start_new_session": True,
        }
        process = subprocess.Popen(["bash", "-ec", script], cwd=folder, env=environment, **options)
        try:
            process.wait(300)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
    printed = (folder / "output").read_text("utf-8")
    assert process.returncode == 0, printed
    return printed


needs_bash = pytest.mark.skipif(sys.platform == "win32", reason="needs bash")


@needs_bash
@pytest.mark.parametrize(
    "page", [p for p in PAGES if {k for k, _ in blocks(p)} - {"mermaid"}], ids=lambda p: p.name
)
def test_the_page_works(page, tmp_path, request):
    if page.name == "real-data.md":
        (tmp_path / "data").symlink_to(request.getfixturevalue("shared") / "data")
    printed, python = "", ""
    for kind, text in blocks(page):
        if named := re.match(r"# (\S+\.\w+)\n", text):
            (tmp_path / named[1]).parent.mkdir(exist_ok=True)
            (tmp_path / named[1]).write_text(text, "utf-8")
        elif kind == "sh":
            printed += shell(text, tmp_path)
        elif kind == "python":
            python += text
        else:
            assert kind in ("console", "text", "mermaid"), text
    if python:
        (tmp_path / "page.py").write_text(python, "utf-8")
        shell("python page.py", tmp_path)
    if page.name == "README.md":
        assert dict(blocks(page))["mermaid"] in printed


@needs_bash
def test_the_readmes_first_screen_works_outside_the_checkout(tmp_path):
    """The make commands are those of .ci/run. Here the plain form builds and runs a wheel."""
    with_make, with_pip = (text for kind, text in blocks(PAGES[0]) if kind == "console")
    for command in (line.partition("#")[0].strip() for line in with_make.splitlines()):
        if command == "make ui":  # it does not end; tests/workbench starts what it starts
            planned = subprocess.check_output(["make", "-n", "ui"], cwd=ROOT, text=True)
            assert '/dynflow ui "workbench"' in planned
        else:
            assert f"\n{command}\n" in (ROOT / ".ci/run").read_text("utf-8")
    for name in ("dynflow", "nodes", "workflows", "schemas"):
        shutil.copytree(
            ROOT / name, tmp_path / "clone" / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path / "clone")
    install, demo = with_pip.splitlines()
    parts = "nodes, schemas, workflows"
    where = f"python -c 'from dynflow import {parts}; print({parts})'"
    printed = shell(
        f"(cd clone && {install}); rm -r clone; {demo}; dynflow new ibp_chain job; {where}",
        tmp_path,
    )
    assert dict(blocks(PAGES[0]))["text"] in printed
    assert printed.count(str(tmp_path / "site/dynflow")) == 3
    assert not (tmp_path / "site/nodes").exists()


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles
                ]


def test_every_key_and_command_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    for name in (*Input.model_fields, *Statement.model_fields, *commands.commands):
        assert re.search(rf"`{name}\b", manual), name


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs/architecture.md").read_text("utf-8"))
    assert len(named) > 20
    assert [name for name in named if not (ROOT / "dynflow" / name).exists()] == []
