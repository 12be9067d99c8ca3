"""Dropping files in, and what a file holds."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from ..folder import UPLOAD_LIMIT, YAML
from ..reading import FileReading, likely_columns
from ..session import Session
from ..work import Work
from .fields import Form
from .input_keys import DATA_KEYS, TABLES, type_of, without
from .parts import box, clickable, refuse, region, tell, text

_MOST_LISTED = 300


def drop_zone(label: str, target: str = "") -> ui.element:
    """workbench.js sends what is dropped or chosen here. `target` names the input that takes it."""
    with box("drop", "label") as zone:
        zone.props["data-drop"] = target
        text(label)
        chooser = ui.element("input").props("type=file multiple")
        chooser.props["aria-label"] = f"Files for {target or 'the folder'}"
    return zone


def general_drop_zone() -> None:
    drop_zone(f"Drop files here, or click to choose them. Each may have up to {UPLOAD_LIMIT}.")


async def take_uploads(session: Session, sent: Any) -> None:
    """`sent` is what workbench.js reports once the files are in the folder."""
    for error in sent["errors"]:
        refuse(str(error))
    files = [session.folder.path / str(name) for name in sent["files"]]
    for file, name in zip(files, sent["names"], strict=True):
        if file.name != name:
            tell(f"{name} is stored as {file.name}.")
    session.show(session.page)
    if (data := [file for file in files if not file.name.lower().endswith(YAML)]) == []:
        return
    if sent["target"] in session.preview.inputs:
        await use_files(session, sent["target"], data)
    else:
        if session.page == "runs":
            session.show("start")
        session.select(data[0])


async def use_files(session: Session, name: str, files: list[Path]) -> None:
    """How the earlier file was read is kept, as the next record is mostly of the same kind."""
    form, kind = Form(session, "inputs", name), type_of(session, name)
    names = [session.folder.name_of(file, session.place) for file in files]
    changes = without(*DATA_KEYS) | ({"file": names[0]} if len(names) == 1 else {"files": names})
    if kind in TABLES and not form.entries.keys() & {"columns", "channel"}:
        work = Work("Reading")
        if columns := await session.auditing.run(work, partial(likely_columns, files[0])):
            changes["columns"] = columns
    if form.entries.keys() & set(DATA_KEYS) and form.entries.keys() - {*DATA_KEYS, "type"}:
        tell(f"The settings and uncertainties of {name} were kept. Check them for the new file.")
    form.set_entries(changes)
    session.choices["input"] = "Data"
    session.select(name)


def file_list(session: Session) -> None:
    def build() -> None:
        names = session.data_files
        for name in names[:_MOST_LISTED]:
            file = Path(os.path.normpath(session.place / name))
            with clickable(session, partial(session.select, file), "entry") as entry:
                entry.props(f"aria-pressed={str(file == session.selected).lower()}")
                text(name)
        if names[_MOST_LISTED:] or session.contents.is_cut_short:
            text("There are more files. Start the workbench in a smaller folder.", "help")

    def shape() -> object:
        return session.contents.data, isinstance(session.selected, Path) and session.selected

    region(session, shape, build, "list")


def file_contents(reading: FileReading, role_of: Callable[[int], None] | None = None) -> None:
    """With `role_of`, each column gets the controls that it makes."""
    if reading.columns:
        with box("columns" + " with-roles" * bool(role_of)):
            for title in ("Column", "First values", *["Role and unit"] * bool(role_of)):
                text(title, "title")
            for column in reading.columns:
                text(f"{column.number}  {column.heading}".strip())
                text(", ".join(f"{value:.6g}" for value in column.first) + ", …", "help")
                if role_of:
                    with box("across"):
                        role_of(column.number)
    if detected := [f"{k}: {v!r}" for k, v in reading.detected.items() if isinstance(v, str | int)]:
        text(f"Read as {', '.join(detected)}", "help")
    if reading.first_lines:
        text("The file starts with:", "help")
        text("\n".join(reading.first_lines), "verbatim")
