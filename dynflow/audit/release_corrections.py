"""Corrections that belong to no node: to the reading of inputs, and to templates.

A replay runs the template that the run stored, so it cannot show the latter kind.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..provenance.record import RunRecord


class Correction(NamedTuple):
    """`concerns` tells from the record of an earlier run whether that may be affected."""

    release: tuple[int, ...]
    subject: str
    reason: str
    concerns: Callable[[RunRecord], bool]


def release_corrections(record: RunRecord, corrections: Iterable[Correction]) -> list[str]:
    made_by = tuple(map(int, re.findall(r"\d{1,9}", record.versions.get("dynflow", ""))[:3]))
    return [
        f"{c.subject} in {'.'.join(map(str, c.release))}: {c.reason}"
        for c in corrections
        if made_by < c.release and c.concerns(record)
    ]


def uses(*nodes: str) -> Callable[[RunRecord], bool]:
    """By its nodes, since a template may be nested, or copied under another name."""
    return lambda record: set(nodes) <= {step.node.name for step in record.steps}


def _has_a_numerical_u_though_exact(record: RunRecord) -> bool:
    return record.method.exact and any(output.u_error for output in record.outputs.values())


def _has_aligned_repeats(record: RunRecord) -> bool:
    return any("jitter_s" in entry.facts for entry in record.inputs.values())


def _has_a_limit_in_kelvin(record: RunRecord) -> bool:
    return any(out.conformity and out.unit in ("K", "°R") for out in record.outputs.values())


def _gives_a_raw_ratio(record: RunRecord) -> bool:
    return "response" in record.outputs and uses(
        "transfer_function", "fit_second_order", "absolute_peak"
    )(record)


def _centres_a_shock(record: RunRecord) -> bool:
    centres = uses("integrate", "remove_mean", "detrend", "shock_response_spectrum")
    return centres(record) and not uses("butterworth")(record)


def _has_a_difference_in_kelvin(record: RunRecord) -> bool:
    has_scale = any(entry.value.unit in ("°C", "°F") for entry in record.inputs.values())
    return has_scale and any(re.search("K|°R", out.unit) for out in record.outputs.values())


CORRECTIONS = [
    Correction(
        (0, 3, 0),
        "differences of temperatures",
        "They were in K or °R, and so could pass for temperatures. Their unit is now Δ°C or Δ°F.",
        _has_a_difference_in_kelvin,
    ),
    Correction(
        (0, 3, 0),
        "`response` of shock_calibration",
        "It held the delay between the channels, and its u left out what the residuals show.",
        _gives_a_raw_ratio,
    ),
    Correction(
        (0, 3, 0),
        "`repeats: align`",
        "It rang on a steep front, and could align the hum in place of the signal.",
        _has_aligned_repeats,
    ),
    Correction(
        (0, 3, 0),
        "limits on temperatures",
        "A limit in °C or °F on a difference was read as a temperature.",
        _has_a_limit_in_kelvin,
    ),
    Correction(
        (0, 3, 0),
        "the template `shock_analysis`",
        "Without a `band`, the velocity lost its mean and the displacement its trend, which is "
        "wrong for a shock that changes the velocity.",
        _centres_a_shock,
    ),
    Correction(
        (0, 3, 0),
        "the option `exact`",
        "A numerical u that had been read before the run was stored in place of the exact one.",
        _has_a_numerical_u_though_exact,
    ),
]
