"""A run as a printed certificate. Typst gets all text as data, so none of it is ever markup."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..algebra.coverage import coverage_factor
from ..errors import DynflowError, warn
from ..extras import require
from ..formats.access import read_bytes
from ..inputs.data_files import about
from ..provenance.signing import fingerprint
from ..provenance.verification import Verified
from ..quantities import Quantity, Spectrum
from ..quantities.base import stacked
from ..quantities.display.rounding import Scale, typeset
from ..quantities.interface import axis_of, is_sampled, parts_of
from ..report.figures import Figures
from ..report.results import described
from ..stored.opening import Opened
from ..text import printable
from ..units import engineering
from .fields import BASIC, FURTHER, Ask, complete_fields, require_dates_in_order

REQUIRED = [key for key in BASIC | FURTHER if key != "country"]
_MOST_ROWS = {"s": 60, "Hz": 256}  # of a result that is printed point by point
_MOST_BYTES = 2**24
_FONT = re.compile(r"DejaVu(Sans|SansMono|Serif)(-\w+)?\.ttf")
_LACKING = re.compile(r'the text `?"(.+?)"`? could not be displayed')
PICTURES = (".png", ".jpg", ".jpeg", ".svg")


def to_pdf(
    run: Verified, given: Mapping[str, Any], ask: Ask, logo: Path | None, layout: Path | None
) -> bytes:
    typst = require("typst", "export", "A PDF")
    contents = {"layout.typ": _layout(layout)}
    if logo is not None:
        if logo.suffix.lower() not in PICTURES:
            raise DynflowError(f"{logo}: a logo is a file that ends in {', '.join(PICTURES)}")
        contents[f"logo{logo.suffix.lower()}"] = _read(logo)
    fields = complete_fields(run, given, REQUIRED, ask)
    fields.setdefault("date_of_issue", date.today().isoformat())
    require_dates_in_order(fields)
    data, figures = _content(run)
    data |= {"fields": fields, "logo": logo and f"logo{logo.suffix.lower()}"}
    contents |= figures | {"certificate.json": json.dumps(_printable(data)).encode()}
    try:
        return _typeset(typst, contents)
    except (typst.TypstError, RuntimeError) as error:
        culprit = " or ".join(str(file) for file in (layout, logo) if file) or "the layout"
        line = re.search(r"layout\.typ:(\d+)", getattr(error, "diagnostic", "")) if layout else None
        what = f"line {line[1]}" if line else "it"
        raise DynflowError(f"{culprit}: Typst cannot set {what}: {error}") from None


def _typeset(typst: Any, contents: dict[str, bytes]) -> bytes:
    """As PDF/A, which is made for archives, and which tells of a character that no font has."""
    with tempfile.TemporaryDirectory() as root:  # Typst reads nothing outside its root
        for name, content in (contents | _fonts()).items():
            Path(root, name).write_bytes(content)
        compile = partial(typst.compile, f"{root}/layout.typ", root=root, font_paths=[root])
        try:
            return bytes(compile(pdf_standards=["a-2b"]))
        except typst.TypstError as error:
            lacking = _LACKING.findall(getattr(error, "diagnostic", str(error)))
            if not lacking:
                raise
        warn(
            f"no installed font has the characters {' '.join(dict.fromkeys(lacking))}, so they are "
            "printed as boxes. Install a font that has them, and write the certificate again."
        )
        return bytes(compile())


def _read(path: Path) -> bytes:
    with about(path):
        return read_bytes(path, _MOST_BYTES)


def _layout(path: Path | None) -> bytes:
    if path is None:
        return (files(__package__) / "certificate.typ").read_bytes()
    if re.search(rb'"@\w+/', content := _read(path)):
        raise DynflowError(
            f"{path}: it imports a package, which Typst would download. Inline that."
        )
    return content


def _fonts() -> dict[str, bytes]:
    """DejaVu Sans, as matplotlib brings it. Its other fonts would hide a lacking character."""
    fonts = (files("matplotlib") / "mpl-data/fonts/ttf").iterdir()
    return {font.name: font.read_bytes() for font in fonts if _FONT.fullmatch(font.name)}


def _content(run: Verified) -> tuple[dict[str, Any], dict[str, bytes]]:
    record, opened, drawing = run.record, Opened(run), Figures()
    outputs = {name: opened.result(name) for name in record.outputs}
    results, figures = [], {}
    for number, result in enumerate(described(outputs, drawing)):
        entry: dict[str, Any] = asdict(result) | {
            "figure": None,
            "table": _table(result.name, outputs[result.name]),
        }
        for line in entry["lines"]:
            line |= {key: typeset(line[key]) for key in ("linear", "sampled", "remark")}
            line["budget"] = [part | {"u": typeset(part["u"])} for part in line["budget"]]
        if result.figure:
            entry["figure"] = f"figure{number}.svg"
            figures[entry["figure"]] = result.figure
        results.append(entry)
    data = {
        "name": record.name,
        "description": record.description,
        "digest": run.digest,
        "evaluated": record.finished[:10],
        "version": record.versions["dynflow"],
        "method": record.method.model_dump(),
        "results": results,
        "plots_left_out": drawing.left_out,
        "warnings": record.warnings,
        "conformity": [
            {"name": name, "verdict": entry.verdict, "text": typeset(entry.text())}
            for name, entry in opened.conformity.items()
        ],
        "supersedes": record.supersedes and record.supersedes.model_dump(),
        "signer": record.signer and fingerprint(record.signer),
        "countersignatures": [
            {"name": entry.name, "date": entry.date[:10], "key": fingerprint(entry.key)}
            for entry in run.countersignatures
        ],
    }
    return data, figures


def _table(name: str, result: Quantity) -> list[list[str]]:
    """A short result over frequency or time, with a heading row."""
    axis = axis_of(result)
    if axis is None or result.is_exact or is_sampled(result):
        return []
    if axis.values.size > _MOST_ROWS[axis.unit]:
        return []
    if isinstance(result, Spectrum) and result.data.is_complex and result.value.all():
        result = result.at_time_zero().to_amplitude_phase(unwrap=True)
    value, u, k = stacked(result.data.value), stacked(result.data.u), coverage_factor(result.data)
    columns = [[axis.name, *(engineering(place, axis.unit) for place in axis.values)]]
    for part in parts_of(result):
        size, own = (180 / np.pi, "deg") if part.name == "phase" else (1, part.unit)
        values, factors = size * value[part.span], k[part.span].round(2)
        expanded = size * factors * u[part.span]
        scale = Scale.fitting(float(np.abs(values).max()), float(expanded.max()), own)
        unit = f" ({typeset(scale.suffix.strip())})" * bool(scale.suffix)
        columns.append(
            [
                (name if part.name == "value" else part.name) + unit,
                *map(scale.digits, values, expanded),
            ]
        )
        columns.append([f"U{unit}", *map(scale.digits, expanded, expanded)])
        columns.append(["k", *(f"{factor:g}" for factor in factors)])
    return [list(row) for row in zip(*columns, strict=True)]


def _printable(value: Any) -> Any:
    """A direction override in a name would reorder the numbers beside it."""
    if isinstance(value, dict):
        return {key: _printable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_printable(item) for item in value]
    if isinstance(value, str):
        return "\n".join(printable(line.replace("\t", " ")) for line in value.strip().splitlines())
    return value
