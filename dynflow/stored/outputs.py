"""The outputs of a run: their files, and their entries in the record."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..algebra import Array
from ..algebra.coverage import coverage_factor
from ..algebra.full_correlation import tables_of, u_if_correlated
from ..algebra.known_variances import accuracy_of
from ..montecarlo.tally import FEW_ELEMENTS
from ..provenance.folder import Content, safe_name
from ..provenance.record import MonteCarloEntry, OutputEntry
from ..quantities import Quantity, Scalar
from ..quantities.interface import (
    frame_of,
    is_sampled,
)
from ..report.csv_file import csv_pieces
from ..running.computation import Computation
from ..running.conformity import conformity


def _path(name: str, ending: str) -> str:
    return f"results/{safe_name(name)}.{ending}"


def to_npy(array: Array) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()


def result_files(
    computation: Computation, entries: dict[str, OutputEntry]
) -> Iterator[tuple[str, Content]]:
    for name, entry in entries.items():
        quantity = computation.outputs[name]
        yield entry.file, csv_pieces(quantity)
        if entry.covariance_file:
            yield entry.covariance_file, to_npy(quantity.covariance())
        if entry.monte_carlo and entry.monte_carlo.covariance_file and quantity.monte_carlo:
            yield entry.monte_carlo.covariance_file, to_npy(quantity.monte_carlo.covariance())


def output_entries(computation: Computation) -> dict[str, OutputEntry]:
    entries, verdicts = {}, conformity(computation)
    for name, quantity in computation.outputs.items():
        keys: dict[str, Any] = scalar_figures(quantity) or {"axis": frame_of(quantity)}
        if "budget" in keys and tables_of(quantity.data):
            keys["u_if_correlated"] = float(u_if_correlated(quantity.data)[0])
        if accuracy := accuracy_of(quantity.data):
            keys["u_error"] = {key: float(f"{e:.2g}") for key, e in accuracy._asdict().items()}
        if quantity.passband:
            keys["passband_Hz"] = list(quantity.passband)
        if name in verdicts:
            keys["conformity"] = verdicts[name]
        if name in computation.method.covariance:
            keys["covariance_file"] = _path(name, "covariance.npy")
        entries[name] = OutputEntry(
            origin=f"${computation.plan.outputs[name].key}",
            type=type(quantity).__name__,
            unit=quantity.unit,
            file=_path(name, "csv"),
            **keys,
            **_sampled(computation, name, quantity),
        )
    return entries


def scalar_figures(scalar: Quantity) -> dict[str, Any]:
    """The numbers that the record holds beside the file; none but for a scalar."""
    if not isinstance(scalar, Scalar):
        return {}
    keys = {"value": scalar.value, "u": scalar.u}
    if is_sampled(scalar):
        return keys
    return keys | {"k": float(coverage_factor(scalar.data)[0]), "budget": scalar.budget}


def _sampled(computation: Computation, name: str, quantity: Quantity) -> dict[str, Any]:
    result, settings = quantity.monte_carlo, computation.method.monte_carlo
    if result is None or settings is None:
        return {}
    summary = computation.summaries[name]
    is_judged = computation.method.name == "both"
    keys: dict[str, Any] = {}
    if isinstance(quantity, Scalar):
        keys = {"value": result.value, "u": result.u, "interval": list(result.interval)}
        keys["shortest_interval"] = list(result.shortest_interval or ())
    elif summary.shortest is not None:
        keys["shortest_intervals"] = summary.shortest.tolist()
    if summary.covariance is not None and summary.mean.size <= FEW_ELEMENTS:
        keys["covariance"] = summary.covariance.tolist()
    if summary.histogram is not None:
        keys["histogram"] = [[float(f"{n:.9g}") for n in part] for part in summary.histogram]
    if is_judged:
        keys["share_validated"] = result.share_validated
    if is_judged and name in computation.method.covariance:
        keys["covariance_file"] = _path(name, "mc_covariance.npy")
    entry = MonteCarloEntry(
        trials=result.trials,
        failed_trials=result.failed_trials,
        stable=summary.is_stable,
        seed=settings.seed,
        coverage=settings.coverage,
        interval_error=float(summary.interval_error.max()),
        **keys,
    )
    return {"monte_carlo": entry} | (
        {"linear_validated": result.linear_validated} if is_judged else {}
    )
