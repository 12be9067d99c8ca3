"""How far a new evaluation is from the one that a record describes."""

from __future__ import annotations

import enum
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..algebra import Array
from ..algebra.known_variances import accuracy_of
from ..algebra.numerical.accuracy import Accuracy
from ..algebra.sources import Source
from ..formats.numpy_files import load_array
from ..montecarlo.method import Method
from ..provenance.digests import describe_values
from ..provenance.folder import pieces_of
from ..provenance.record import OutputEntry, RunRecord, ValueEntry
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.columns import columns
from ..report.csv_file import heading
from ..running.computation import Computation
from .outputs import output_entries, result_files, scalar_figures
from .tables import Columns, StoredOutput, read_columns, recorded_accuracy

# Two numbers are equal if they differ by less than either of these.
OF_MAGNITUDE = 1e-9
OF_UNCERTAINTY = 1e-6
TOLERANCE = f"{OF_MAGNITUDE:g} of the magnitude, or {OF_UNCERTAINTY:g} of the uncertainty"
_LINEAR_U = re.compile(r"u(_[a-z]+)?($|[ \[])")  # the heading of u, or of a line of its budget


class Agreement(enum.IntEnum):
    IDENTICAL = 0
    EQUAL = 1
    DIFFERENT = 2


class Finding(NamedTuple):
    place: str
    agreement: Agreement
    detail: str = ""
    is_numerical: bool = False  # a u was compared within its numerical errors


def recorded_method(record: RunRecord) -> Method:
    """With the number of trials that were made, as the rule for stopping may change."""
    how = record.method
    trials = [output.monte_carlo.trials for output in record.outputs.values() if output.monte_carlo]
    return Method.checked(
        how.name, max(trials, default=None), how.seed, how.coverage or 0.95, how.covariance
    )


def _scales(record: RunRecord) -> dict[str, tuple[float, float]]:
    """The size of each value and of its deviation. A difference that cancels has its terms'."""
    entries = record.values()
    scales = {key: (entry.fingerprint[0], entry.fingerprint[2]) for key, entry in entries.items()}
    for step in record.steps:
        for port, entry in step.outputs.items():
            key = f"{step.name}.{port}"
            given = [name[1:] for name in step.inputs.values() if name[1:] in entries]
            alike = [
                g for g in given if (entries[g].unit, entries[g].size) == (entry.unit, entry.size)
            ]
            size, deviation = np.max([scales[name] for name in (key, *alike)], axis=0)
            scales[key] = size, deviation
    return scales


def compare_steps(record: RunRecord, computation: Computation) -> Iterator[Finding]:
    """Estimates and sensitivities of the inputs and steps, in their order."""
    new, scales = describe_values(computation.evaluation.values), _scales(record)
    for key, old in record.values().items():
        place = f"input '{key}'" if key in record.inputs else f"step '{key.rpartition('.')[0]}'"
        if key not in new:
            cause = "".join(f" ({fault.message})" for fault in computation.faults[:1])
            yield Finding(place, Agreement.DIFFERENT, f"it gives no result now{cause}")
        elif detail := _value_difference(old, new[key], *scales[key]):
            yield Finding(place, Agreement.DIFFERENT, detail)
        elif (new[key].fingerprint[:4], new[key].sha256) != (old.fingerprint[:4], old.sha256):
            yield Finding(place, Agreement.EQUAL)


def _value_difference(old: ValueEntry, new: ValueEntry, size: float, deviation: float) -> str:
    gaps = np.abs(np.subtract(new.fingerprint[:4], old.fingerprint[:4]))
    if (new.type, new.unit, new.size) != (old.type, old.unit, old.size):
        return "its type, unit or length differs"
    if not np.allclose(new.axis_ends, old.axis_ends, OF_MAGNITUDE, 0):
        return "its axis differs"
    if gaps[:2].max() > max(OF_MAGNITUDE * size, OF_UNCERTAINTY * deviation):
        return "its estimate differs"
    return "its uncertainty differs" if gaps[2:].max() > OF_UNCERTAINTY * deviation else ""


def disagreement(
    stored: StoredOutput, result: Quantity, sources: Mapping[str, Source] | None = None
) -> str:
    """How an opened result differs from the stored numbers, or "".

    The fingerprint follows one deviation through all its elements, and so shows the correlation.
    """
    record, entry = stored.run.record, stored.entry
    old, new = (
        stored.value,
        describe_values({"": result}, sources or record.sources)[""],
    )
    size, deviation = _scales(record)[entry.origin[1:]]
    if detail := _value_difference(old, new, size, deviation):
        return detail
    size /= result.data.size**0.5
    table = {heading(column.name, column.unit): column.values for column in columns(result)}
    error = _allowed_error(stored.accuracy, accuracy_of(result.data))
    if detail := _table_difference(stored.columns, table, size, error):
        return detail
    figures = scalar_figures(result)
    is_same = _says_the_same(entry.model_dump(include=set(figures)), figures, entry, size)
    return "" if is_same else "its figures in the record differ"


def compare_results(stored: Verified, computation: Computation) -> Iterator[Finding]:
    """The stored result files, number by number, and their figures in the record."""
    entries = output_entries(computation)
    new = {path: b"".join(pieces_of(c)) for path, c in result_files(computation, entries)}
    scales = _scales(stored.record)
    for name, output in stored.record.outputs.items():
        place = f"output '{name}'"
        if name not in entries:
            yield Finding(place, Agreement.DIFFERENT, "the workflow does not give it")
            continue
        size = scales[output.origin[1:]][0] / computation.outputs[name].data.size ** 0.5
        error = _allowed_error(recorded_accuracy(output), recorded_accuracy(entries[name]))
        for path in output.paths():
            if (old := stored.read(path)) != new.get(path):
                detail = _file_difference(path, old, new.get(path), size, error)
                agreement = Agreement.DIFFERENT if detail else Agreement.EQUAL
                yield Finding(place, agreement, detail, is_numerical=error is not None)
        # The histogram is a picture of the trials, which the other figures compare more finely.
        ignored: Any = {"monte_carlo": {"histogram"}, "u_error": True}
        then = output.model_dump(exclude_unset=True, exclude=ignored)
        if not _says_the_same(then, entries[name].model_dump(), output, size):
            yield Finding(place, Agreement.DIFFERENT, "its figures in the record differ")


def _says_the_same(old: Any, new: Any, output: OutputEntry, size: float) -> bool:
    """Keys that a later version adds do not count."""
    if isinstance(old, dict):
        return isinstance(new, dict) and all(
            _says_the_same(v, new.get(k), output, size) for k, v in old.items()
        )
    if isinstance(old, list):
        pairs = zip(old, new or [], strict=False)
        return len(old) == len(new or []) and all(
            _says_the_same(a, b, output, size) for a, b in pairs
        )
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) <= max(
            OF_MAGNITUDE * size, OF_UNCERTAINTY * max(output.u or 0, abs(old))
        )
    return bool(old == new)


def _file_difference(
    path: str, old: bytes, new: bytes | None, size: float, error: Accuracy | None
) -> str:
    if new is None:
        return f"{path} is missing"
    try:
        if not path.endswith(".npy"):
            return _table_difference(read_columns(old), read_columns(new), size, error)
        a, b = load_array(old), load_array(new)
    except ValueError:
        return f"{path} is no table of numbers"
    is_close = a.shape == b.shape and np.abs(a - b).max() <= OF_UNCERTAINTY * np.abs(a).max()
    return "" if is_close else f"{path} differs"


def _table_difference(before: Columns, after: Columns, size: float, error: Accuracy | None) -> str:
    is_by_row = "parameter" in before  # each row has a unit of its own
    for name, a in before.items():
        b = after.get(name, np.empty(0))
        if np.array_equal(a, b):
            continue
        if a.dtype.kind != "f" or a.shape != b.shape:
            return f"its column '{name}' differs"
        u = _uncertainty(before, name)
        if not is_by_row:
            u = u.max()
        if error and name.startswith("cov_real_imag"):
            continue  # it has no stated error; the fingerprint shows a change of it
        if error and _LINEAR_U.match(name):
            allowed = _allowed_for_u(before, name, error)
        elif name.startswith("cov"):  # its rounding is that of the variances
            allowed = (
                OF_UNCERTAINTY * u * (np.abs(a / np.maximum(u, 1e-300)).max() if is_by_row else u)
            )
        elif name.startswith(("time", "frequency")):
            allowed = OF_MAGNITUDE * np.abs(a).max()
        else:
            magnitude = np.abs(a) if is_by_row else max(np.abs(a).max(), size)
            is_spread = name.startswith(("u", "mc_u", "mc_error"))
            allowed = np.maximum(
                OF_UNCERTAINTY * u, (1e-14 if is_spread else OF_MAGNITUDE) * magnitude
            )
        if not ((a == b) | (np.abs(a - b) <= allowed)).all():
            return f"its column '{name}' differs by up to {np.abs(a - b).max():.3g}"
    return ""


def _allowed_error(*accuracies: Accuracy | None) -> Accuracy | None:
    """By how much two evaluations of u may differ; None if both are exact."""
    bounds = [accuracy.bound() for accuracy in accuracies if accuracy]
    return Accuracy(*map(sum, zip(*bounds, strict=True))) if bounds else None


def _allowed_for_u(table: Columns, name: str, error: Accuracy) -> Array:
    """The error is that of the whole u. A line of the budget may change its square by as much."""
    totals = {t: cells for t, cells in table.items() if _LINEAR_U.match(t) and "[" not in t}
    u, line = totals[re.sub(r"\[.*\]", "", name)], table[name]
    off = error.allowed(u, max(cells.max() for cells in totals.values()))
    if name in totals:
        return off
    square = off * (2 * u + off)
    return np.asarray(np.minimum(np.sqrt(square), square / np.maximum(line, 1e-300)))


def _uncertainty(table: Columns, name: str) -> Array:
    """The largest standard uncertainty in each row that goes with the column `name`."""
    is_phase = "phase" in name.partition("[")[0]
    spreads = [
        cells
        for title, cells in table.items()
        if re.fullmatch(r"(mc_)?u(_[a-z]+)?( .*)?", title) and ("phase" in title) == is_phase
    ]
    return np.asarray(np.max(spreads, axis=0))
