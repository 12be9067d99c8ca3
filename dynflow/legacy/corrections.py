"""What release 0.2.0 corrected in the reading of inputs and in the templates."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from ..audit.release_corrections import Correction, uses
from ..provenance.record import RunRecord


def _entries(record: RunRecord, kind: str = "") -> Iterator[Mapping[str, Any]]:
    for entry in record.inputs.values():
        if entry.value.type.endswith(kind):
            yield from (entry.statement.get("uncertainty") or {}).values()


def _estimates_noise(record: RunRecord) -> bool:
    return any(entry.keys() & {"from_record", "from_window"} for entry in _entries(record))


def _has_relative_u_on_a_filter(record: RunRecord) -> bool:
    entries = _entries(record, "Filter")
    return any("of" not in entry and re.search("%|‰|ppm", str(entry)) for entry in entries)


def _confuses_files(record: RunRecord) -> bool:
    """Different files that were one source, or one table that was two."""
    read = [entry for entry in record.inputs.values() if entry.files and entry.value.sources]
    for a, b in combinations((entry for entry in read if "id" not in entry.statement), 2):
        is_one_file = set(a.files.values()) == set(b.files.values())
        is_one_source = bool(set(a.value.sources) & set(b.value.sources))
        is_one_column = a.statement.get("columns") == b.statement.get("columns")
        if is_one_source != is_one_file and (is_one_source or is_one_column):
            return True
    return False


def _has_grams(record: RunRecord) -> bool:
    records = (entry.value for entry in record.inputs.values() if entry.value.type != "Scalar")
    return any(re.search(r"(?<![^\W\d])g\b", value.unit) for value in records)


def _has_a_redefined_unit(record: RunRecord) -> bool:
    named = " ".join(value.unit for value in record.values().values())
    return bool(re.search(r"Nm\b|\bmil\b|\bms\^2", named))


def _has_a_gain_in_a_batch(record: RunRecord) -> bool:
    common = (e for e in _entries(record) if e.get("correlation") == "full" and "id" not in e)
    return record.batch_key is not None and any(common)


CORRECTIONS = [
    Correction((0, 2, 0), subject, reason, concerns)
    for subject, reason, concerns in [
        (
            "`from_record` and `from_window`",
            "They took the noise as white, and counted the degrees of freedom for each use.",
            _estimates_noise,
        ),
        (
            "a relative u on a recursive filter",
            "It reached the numerator alone.",
            _has_relative_u_on_a_filter,
        ),
        (
            "the identity of sources",
            "Equal numbers on other axes or in other units were one source, and one table in two "
            "units was two.",
            _confuses_files,
        ),
        (
            "the units Nm, mil and ms^-2",
            "They were a count of yarn, an angle and a power of the millisecond.",
            _has_a_redefined_unit,
        ),
        ("the unit g", "It was the gram, also for an acceleration.", _has_grams),
        (
            "batches",
            "A gain or offset without an `id` was independent from item to item.",
            _has_a_gain_in_a_batch,
        ),
        (
            "the template ibp_deconvolution",
            "What the low-pass removes and what the inverse filter misses were not counted.",
            uses("kaiser_lowpass", "cascade", "undo_delay"),
        ),
        (
            "the template fiber_optic_compensation",
            "What the zeroed bins hold was not counted.",
            uses("zero_bins"),
        ),
        (
            "the template shock_validation",
            "By how much the digital filter misses the model was not counted.",
            uses("bilinear", "compare"),
        ),
        (
            "the template shock_calibration",
            "The channels were taken to be in step unless `fit_delay` was set.",
            lambda r: (
                uses("transfer_function", "fit_second_order")(r)
                and not any(step.params.get("fit_delay") for step in r.steps)
            ),
        ),
    ]
]
