"""The table in which the sources of an input's uncertainty are stated."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

from nicegui import ui

from ...algebra.sources import HALF_WIDTH_PER_U
from ...errors import DynflowError
from ...provenance.folder import numbered
from ...quantities import SignalSet
from ...quantities.arithmetic import Arithmetic
from ..job import REMOVED
from ..session import Session
from .fields import LOOK, Form, more, select
from .input_keys import MODELS, schemas, type_of
from .parts import box, button, handler, icon_button, notes, region, shown, text


class Way(NamedTuple):
    """Of stating the size of a source. `blank` are its keys before anything is entered."""

    label: str
    help: str
    blank: dict[str, Any]


_AMOUNT = "Write it with its unit, such as 0.3 mV, or relative to the value, such as 1 %."
_WAYS = {
    "u": Way("standard uncertainty", f"One standard deviation. {_AMOUNT}", {"u": None}),
    "expanded": Way(
        "expanded uncertainty",
        f"As a certificate states it, with its coverage factor k. {_AMOUNT}",
        {"expanded": None},
    ),
    "half_width": Way(
        "bound",
        f"The most by which it can be off to either side, as a data sheet says. {_AMOUNT}",
        {"half_width": None, "distribution": "rectangular"},
    ),
    "from_window": Way(
        "quiet stretch",
        "Times between which the record holds only noise. Drag across them on the plot. The level "
        "and the colour of the noise are estimated from there.",
        {"from_window": None},
    ),
    "from_record": Way(
        "quiet record",
        "A record of noise alone, taken with the same settings. The level and the colour of the "
        "noise are estimated from it.",
        {"from_record": {"file": None}},
    ),
    "autocovariance": Way(
        "autocovariance",
        "Of stationary noise, at the lags 0, 1, … and in the unit squared, such as [4e-6, 1e-6].",
        {"autocovariance": None},
    ),
    "arma": Way(
        "ARMA model", "Noise with a memory, such as {ar: [0.8], u: 0.06 K}.", {"arma": None}
    ),
    "covariance": Way(
        "covariance matrix",
        "Row by row, such as [[4, 1], [1, 9]], or from a file, such as {file: matrix.csv}.",
        {"covariance": None},
    ),
}
_SIZES = ("u", "expanded", "half_width")
_CORRELATIONS = {
    "none": "Each point has its own error, as with noise. It averages out.",
    "full": "All points have the same error, as with a gain or an offset. It does not average out.",
}
_FURTHER = (
    "of",
    "distribution",
    "dof",
    "correlation_length",
    "colour",
    "included",
    "id",
    "description",
)
_OFFERS: list[tuple[str, str, dict[str, Any], tuple[str, ...] | None]] = [
    ("Noise, from a quiet stretch of this record", "noise", {"from_window": None}, ("Signal",)),
    (
        "Noise, from a quiet record",
        "noise",
        {"from_record": {"file": None}},
        ("Signal", "SignalSet"),
    ),
    ("Noise of a known size", "noise", {"u": None}, ("Signal", "SignalSet", "Series", "Spectrum")),
    (
        "Gain or offset, common to all points",
        "gain",
        {"u": None, "correlation": "full"},
        ("Signal", "SignalSet", "Series", "Spectrum", "AmplitudePhase"),
    ),
    (
        "Standard uncertainty",
        "stated",
        {"u": None},
        ("Scalar", *MODELS, "ResponseFormula", "DigitalFilter", "AnalogFilter", "AmplitudePhase"),
    ),
    (
        "Expanded uncertainty from a certificate",
        "certificate",
        {"expanded": None, "correlation": "full"},
        None,
    ),
    ("Bound from a data sheet", "bound", _WAYS["half_width"].blank | {"correlation": "full"}, None),
]


def uncertainty_table(session: Session, name: str) -> None:
    form = Form(session, "inputs", name)
    sources = form.below("uncertainty")

    def shape() -> object:
        return [(source, _way_of(sources.below(source))) for source in sources.entries]

    def rows() -> None:
        if sources.entries:
            with box("source title"):
                for title in ("Source", "Stated as", "Size", ""):
                    text(title)
        for source in sources.entries:
            _row(sources, source)

    def add(source: str, keys: dict[str, Any]) -> None:
        free = next(n for n in numbered(source) if n not in sources.entries)
        has_points = type_of(session, name) not in ("Scalar", *MODELS, "ResponseFormula")
        stated = {key: value for key, value in keys.items() if has_points or key != "correlation"}
        session.tool = (*sources.key, free, "from_window")
        session.edit({(*sources.key, free): stated, (*form.key, "exact"): REMOVED})

    notes(session, partial(_stated_elsewhere, form, name), "help")
    sources.show_faults(only_own=True)
    region(session, shape, rows)
    with box("across"):
        with button(session, "Add a source", lambda: None, "add", "outline"), ui.menu():
            for label, source, keys, types in _OFFERS:
                if types is None or type_of(session, name) in types:
                    handle = handler(session, partial(add, source, keys))
                    ui.menu_item(label, lambda handle=handle: handle()).props("dense")
        form.below("exact").switch("It is exact, and has no uncertainty")
    form.below("exact").show_faults()


def _stated_elsewhere(form: Form, name: str) -> list[str]:
    declared, lines = form.session.preview.inputs[name], []
    if declared.uncertainty and not form.job.is_workflow:
        lines.append(
            f"The workflow states {', '.join(declared.uncertainty)}. Sources here replace those."
        )
    if any(r.startswith(("u", "var", "expanded")) for r in form.below("columns").entries):
        lines.append("The uncertainty columns of the file are a source already.")
    if "repeats" in form.entries:
        lines.append("The scatter of the repeats is a source already.")
    if "run" in form.entries:
        lines.append("The result brings the sources of its run.")
    return lines


def _way_of(source: Form) -> str:
    return next((way for way in _WAYS if way in source.entries), "u")


def _row(sources: Form, name: str) -> None:
    session, source = sources.session, sources.below(name)
    way = _way_of(source)

    def rename(new: str) -> None:
        if (new := new.strip()) and new != name and name in sources.entries:
            if new in sources.entries:
                title.value = shown(name)
                raise DynflowError(f"there is a source '{new}' already. Choose another name.")
            sources.set_entries({new: source.value, name: REMOVED})

    def restate(new: str) -> None:
        stale = [*_WAYS, "k", "distribution", "colour"]
        stale += ["correlation", "correlation_length", "dof"] * (new not in _SIZES)
        session.tool = (*source.key, "from_window")
        source.set(({k: v for k, v in source.entries.items() if k not in stale}) | _WAYS[new].blank)

    with box("source"):
        title = ui.input(value=shown(name)).props(f'{LOOK} aria-label="name of the source"')
        renamed, restated = handler(session, rename), handler(session, restate)
        for event in ("blur", "keydown.enter"):
            title.on(event, lambda: title.value != shown(name) and renamed(title.value), [])
        ways = select(f"{name} stated as", {key: known.label for key, known in _WAYS.items()})
        ways.set_value(way).on_value_change(lambda e: restated(e.value))
        with box("across"):
            _size(source, name, way)
        icon_button(session, "delete", f"Remove {name}", partial(source.set, REMOVED))
        with box("stack whole"):
            notes(session, partial(_faults, source, way), "fault")
            if way != "from_record":
                source.below(way).explain_bare_numbers(partial(_unit_of_size, source, way))
            text(_WAYS[way].help, "help")
            _details(source, name, way)


def _faults(source: Form, way: str) -> list[str]:
    size = source.below(way, "file") if way == "from_record" else source.below(way)
    if size.value is None:
        return ["Choose the file." if way == "from_record" else "Enter its size."]
    in_details = [source.below(key) for key in _FURTHER]
    in_details += [source.below(way, key) for key in _record_keys()]
    elsewhere = [fault for entry in in_details for fault in entry.faults]
    return [fault for fault in source.faults if fault not in elsewhere]


def _unit_of_size(source: Form, way: str) -> str | None:
    session, name = source.session, str(source.key[1])
    if way == "from_window":
        return "s"
    quantity = session.preview.values.get(name, session.reading.quantity)
    is_plain = way in _SIZES and "of" not in source.entries
    return quantity.unit if is_plain and isinstance(quantity, Arithmetic | SignalSet) else None


def _size(source: Form, name: str, way: str) -> None:
    session, size = source.session, source.below(way)
    if way == "from_window":
        size.pair(name, empty=None)
    elif way == "from_record":

        def files() -> None:
            names = session.data_files
            size.below("file").choice(f"file of {name}", names)

        region(session, lambda: session.contents.data, files, "across grow")
    else:
        size.text(f"size of {name}", empty=None)
    if way == "expanded":
        source.below("k").text(f"k of {name}", "k").classes("narrow")
    if way == "half_width":
        source.below("distribution").choice(f"distribution of {name}", list(HALF_WIDTH_PER_U))


def _record_keys() -> list[str]:
    return [key for key in schemas("Reading") if key != "file"]


def _details(source: Form, name: str, way: str) -> None:
    session, kind = source.session, type_of(source.session, str(source.key[1]))
    if way in _SIZES and kind == "SecondOrderSystem":
        text("For S0, delta and f0 in Hz, write a list such as [0.002, 0.001, 30].", "help")
    if way in _SIZES and kind != "Scalar":
        correlation = source.below("correlation")
        with box("across"):
            text("correlation", "name")
            correlation.choice(f"correlation of {name}", list(_CORRELATIONS), "none")
            notes(
                session,
                lambda: [_CORRELATIONS.get(str(correlation.value or "none"), "")],
                "help wide",
            )
    keys = [key for key in _FURTHER if (key, way) != ("distribution", "half_width")]
    with more(session, "More", [source.below(key) for key in keys]):
        for key in keys:
            source.by_schema(key, schemas("Statement")[key])
    if way == "from_record":
        record = source.below(way)
        with more(session, "How its file is read", [record.below(key) for key in _record_keys()]):
            for key in _record_keys():
                record.by_schema(key, schemas("Reading")[key])
