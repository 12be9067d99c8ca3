"""Repeated records of one input: their mean, and their scatter as a source (type A)."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..algebra import Array, UncertainArray
from ..algebra.attach import attach
from ..algebra.factors import Factor
from ..algebra.primitives.matrix import Dense
from ..algebra.sources import Role, Source, identity_of
from ..definition.input_model import Input, Statement
from ..errors import DynflowError, warn
from ..quantities import AmplitudePhase, Signal
from ..quantities.base import stacked
from ..units import engineering
from .alignment import aligned
from .data_files import DataFiles
from .readout import Readout
from .repeated_records import read_repeats

NAME = "repeatability"
_PATTERNS = 3  # the strongest ways in which the records differ
_DISTINCT = 16  # points, from which two true repeats are never equal
_CHANCE = 1e-3  # of a false warning


@dataclass(frozen=True, eq=False)
class Repeats:
    """`shots` is a digest of the files, if each holds one repeat of several channels."""

    mean: Readout
    deviations: Array
    shots: str

    @classmethod
    def read(cls, spec: Input, files: DataFiles) -> Repeats:
        records, settings = read_repeats(spec, files)
        first, rows = records[0].quantity, np.stack([r.quantity.data.value for r in records])
        facts: dict[str, Any] = {"repeats": f"the mean of {len(rows)} records"}
        if isinstance(first, AmplitudePhase):  # a phase near ±180° may be written either way
            phases = rows[:, len(first) :]
            phases -= 2 * np.pi * np.round((phases - phases[0]) / (2 * np.pi))
        if spec.repeats == "align":
            if not isinstance(first, Signal):
                raise DynflowError(
                    "`repeats: align` is for a Signal. Use `average`.", key=("repeats",)
                )
            rows, delays = aligned(rows)
            starts = np.array([getattr(r.quantity, "start", 0.0) for r in records]) - first.start
            delays = delays + (starts - starts.mean()) / first.interval
            first = replace(first, start=first.start + float(starts.mean()))
            jitter = float(delays.std(ddof=1)) * first.interval
            facts["repeats"] += (
                f", aligned; their jitter is {engineering(float(f'{jitter:.3g}'), 's')}"
            )
            facts |= {"jitter_s": jitter, "delays_s": (delays * first.interval).tolist()}
        if not np.ptp(stacked(rows), axis=0).any():
            warn("its records are all the same, so their scatter is 0. State the resolution.")
        elif rows.shape[1] >= _DISTINCT and len({row.tobytes() for row in rows}) < len(rows):
            warn("two of its records are the same, so one is counted twice. Check their list.")
        if dropped := [
            name for name, e in spec.uncertainty.items() if is_in_scatter(spec, name, e)
        ]:
            facts["counted in the scatter"] = ", ".join(dropped)
        stated = [r.variance for r in records if r.variance is not None and spec.type != "Signal"]
        mean = Readout(
            first.with_data(UncertainArray(rows.mean(axis=0))),
            np.mean(stated, axis=0) if stated else None,
            records[0].order,
            settings,
            records[0].facts | facts,
            origin=(str(spec.repeats), *(part for r in records for part in r.origin)),
        )
        _judge(stacked(rows - rows.mean(axis=0)))
        contents = (files.content(entry.file) for entry in spec.files or [] if entry.file)
        shots = [hashlib.sha256(content).hexdigest() for content in contents]
        return cls(mean, rows - rows.mean(axis=0), identity_of(*shots) * bool(shots))

    def attached(self, data: UncertainArray, name: str, identity: str) -> UncertainArray:
        """The covariance of the mean is Σ d dᵀ / (n (n − 1)), over the deviations d."""
        n = len(self.deviations)
        role: Role = "noise" if isinstance(self.mean.quantity, Signal) else ""
        source = Source(f"{name}.{NAME}", n, identity, "t", n - 1, role=role)
        factor = Factor(n, (Dense(self.deviations.T / np.sqrt(n * (n - 1))),))
        return attach(data, source, factor)


def is_in_scatter(spec: Input, name: str, entry: Statement) -> bool:
    """Whether each record has this error anew. A resolution may be the same in all."""
    if entry.per_record:
        return True
    if entry.correlation == "full" or entry.form in ("half_width", "covariance"):
        return False
    return spec.type == "Signal" or name == "noise" or entry.form == "from_record"


def _judge(deviations: Array) -> None:
    """Grubbs's test, and one for a trend, on the strongest patterns among the records."""
    from scipy.special import stdtr

    if (n := len(deviations)) < 4:
        return
    powers, patterns = np.linalg.eigh(deviations @ deviations.T)
    scores = patterns.T[powers > 1e-12 * powers[-1]][-_PATTERNS:]  # each of unit length
    line = np.linspace(-1, 1, n)

    def chance(correlation: Array) -> Array:
        t = np.abs(correlation) * np.sqrt((n - 2) / np.maximum(1 - correlation**2, 1e-15))
        return np.asarray(2 * len(scores) * stdtr(n - 2, -t))

    if (outliers := n * chance(scores * np.sqrt(n / (n - 1)))).min(initial=1) < _CHANCE:
        warn(
            f"record {outliers.min(axis=0).argmin() + 1} of {n} stands out from the others. It "
            "is part of the mean and the scatter. Check it, and leave it out if it is faulty."
        )
    elif chance(scores @ line / np.linalg.norm(line)).min(initial=1) < _CHANCE:
        warn(
            f"its {n} records drift in their order, so they are not independent repeats, and "
            f"their mean may be less certain than `{NAME}` says. State the drift as a source."
        )
