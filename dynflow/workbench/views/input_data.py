"""The form that says where an input's values come from, and how they are read."""

from __future__ import annotations

from functools import partial

from ...definition.input_model import DECLARING_KEYS, Input
from ...inputs.readout import fitting_keys
from ..session import Session
from .fields import Form, more, select
from .files import drop_zone, use_files
from .input_columns import channel_row, column_table
from .input_keys import DATA_KEYS, MODELS, TABLES, schemas, type_of, without
from .parts import box, handler, region, text

_ORIGINS = {
    "file": "a file",
    "files": "several files",
    "typed": "typed numbers",
    "run": "the result of a run",
}
_FIRST = ("channel", "unit", "interval", "skip_rows", "split", "repeats", "k")
_ELSEWHERE = (*DATA_KEYS, *DECLARING_KEYS, "columns", "units", "uncertainty", "exact")


def data_form(session: Session, name: str) -> None:
    form = Form(session, "inputs", name)

    def shape() -> object:
        return _origin(form, name), type_of(session, name)

    region(session, shape, partial(_build, form, name))


def _origins(kind: str) -> list[str]:
    keys = fitting_keys(kind)
    return ["file"] * ("file" in keys) + ["files"] * ("columns" in keys) + ["typed", "run"]


def _origin(form: Form, name: str) -> str:
    stated = (
        "typed" if key.startswith("value") else key for key in DATA_KEYS if key in form.entries
    )
    kind = type_of(form.session, name)
    usual = "typed" if kind == "SecondOrderSystem" else _origins(kind)[0]
    chosen = form.session.choices.get((form.job, name), usual)
    return next((origin for origin in stated if origin in _ORIGINS), chosen)


def _build(form: Form, name: str) -> None:
    session, declared = form.session, form.session.preview.inputs[name]
    origin, kind = _origin(form, name), type_of(session, name)

    def change_origin(chosen: str) -> None:
        # Keys that fit only the earlier origin would be faults that no field shows.
        kept = {*DECLARING_KEYS} | (set() if chosen == "run" else set(_keys_for(chosen, kind)))
        kept |= set() if chosen == "run" else {"uncertainty", "exact"}
        kept |= {"columns", "units"} if chosen.startswith("file") else set()
        session.choices[form.job, name] = chosen
        form.set_entries(without(*(key for key in form.entries if key not in kept)))
        session.notify()

    with box("field"):
        text("from", "name")
        with box("across"):
            options = {key: _ORIGINS[key] for key in dict.fromkeys([*_origins(kind), origin])}
            change = handler(session, change_origin)
            select("from", options).set_value(origin).on_value_change(lambda e: change(e.value))
            if declared.also:
                form.below("type").choice("type", [declared.type, *declared.also], kind)
    if origin == "run":
        region(session, lambda: (session.runs, form.entries.get("run")), partial(_run, form))
        return
    if origin == "typed":
        _typed(form, kind)
    else:
        region(session, lambda: session.contents.data, partial(_file, form, name, origin))
    keys = _keys_for(origin, kind)
    for key in (key for key in _FIRST if key in keys):
        _row(form, key, declared, kind)
    if origin != "typed":
        column_table(form, kind)
    rest = [key for key in keys if key not in _FIRST]
    with more(session, "More", [form.below(key) for key in rest]):
        for key in rest:
            _row(form, key, declared, kind)


def _keys_for(origin: str, kind: str) -> list[str]:
    keys = fitting_keys(kind) | (
        {"repeats", "repeats_id"} if kind in ("Signal", *TABLES) else set()
    )
    if origin == "typed":
        keys &= {"unit", "interval", "start", "delay", "measures", "id", "split"}
    return [key for key in schemas() if key in keys and key not in _ELSEWHERE]


def _row(form: Form, key: str, declared: Input, kind: str) -> None:
    if key == "channel":
        channel_row(form, kind)
    else:
        stated = None if form.job.is_workflow else getattr(declared, key)
        form.by_schema(key, schemas()[key], "" if stated is None else str(stated))


def _file(form: Form, name: str, origin: str) -> None:
    session, entry = form.session, form.below(origin)
    files = session.data_files
    use = handler(session, lambda file: use_files(session, name, [session.place / str(file)]))
    if origin == "files":
        with entry.row("files", "A pattern such as hit_*.csv, or a list such as [a.csv, b.csv]."):
            entry.text("files")
            drop_zone("Drop files", name)
    else:
        with entry.row("file"):
            entry.choice("file", files, write=lambda file: session.spawn(use(file)))
            drop_zone("Drop a file", name)


def _typed(form: Form, kind: str) -> None:
    if kind in ("SensorChain", "ResponseFormula"):
        text("Write its `chain` or `formula` into the text of the job.", "help")
        form.show_faults(only_own=True)
        return
    key = "values" if "values" in form.entries or kind not in ("Scalar", *MODELS) else "value"
    entry = form.below("value" if "value" in form.entries else key)
    if kind in MODELS:
        for part, example in MODELS[kind].items():
            with entry.below(part).row(part):
                entry.below(part).text(part, f"such as {example}")
        entry.show_faults(only_own=True)
    else:
        with entry.row(key, schemas()[key]["description"]):
            entry.text(key, "such as 2.5 V" if kind == "Scalar" else "such as [0.1, 0.2]")


def _run(form: Form) -> None:
    session = form.session
    runs = {
        session.folder.name_of(r.path, session.place): r.record for r in session.runs if r.record
    }
    with form.below("run").row("run"):
        form.below("run").choice("run", list(runs))
    record = runs.get(str(form.entries.get("run")))
    with form.below("output").row("output", "It keeps the sources of uncertainty of that run."):
        form.below("output").choice("output", list(record.outputs) if record else [])
