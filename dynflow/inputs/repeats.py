"""Repeated records of one input: their mean, and their scatter as a source (type A)."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..algebra import Array, UncertainArray
from ..algebra.attach import attach
from ..algebra.factors import Factor, common, independent, independent_pairs
from ..algebra.primitives.matrix import Dense
from ..algebra.sources import Role, Source, identity_of
from ..definition.input_model import Input, Statement
from ..errors import DynflowError, warn
from ..quantities import AmplitudePhase, Signal
from ..quantities.base import stacked
from ..units import engineering
from .alignment import delays_of
from .data_files import DataFiles
from .readout import Readout
from .repeated_records import read_repeats
from .shifting import comparable, shifted
from .sweeps import Gaps, filled

NAME = "repeatability"
_PATTERNS = 3  # the strongest ways in which the records differ
_DISTINCT = 16  # points, from which two true repeats are never equal
_CHANCE = 1e-3  # of a false warning


@dataclass(frozen=True, eq=False)
class Repeats:
    """`shots` is a digest of the files, if each holds one repeat of several channels.

    `doubt` is what the interpolation of a steep front may have done to the mean. `lone` is the u
    of the points that only one sweep has.
    """

    mean: Readout
    deviations: Array
    shots: str
    dof: int
    doubt: Array | None
    lone: Array | None

    @classmethod
    def read(cls, spec: Input, files: DataFiles) -> Repeats:
        records, settings = read_repeats(spec, files)
        records, has = filled(records)
        gaps, doubt = None if has is None else Gaps(records[0].quantity, has), None
        first, rows = records[0].quantity, np.stack([r.quantity.data.value for r in records])
        facts: dict[str, Any] = {"repeats": f"the mean of {len(rows)} records"}
        if isinstance(first, AmplitudePhase):  # a phase near ±180° may be written either way
            phases = rows[:, len(first) :]
            phases -= 2 * np.pi * np.round((phases - phases[0]) / (2 * np.pi))
        judged = rows[:, gaps.is_complete] if gaps else rows
        if spec.repeats == "align":
            if not isinstance(first, Signal):
                raise DynflowError(
                    "`repeats: align` is for a Signal. Use `average`.", key=("repeats",)
                )
            delays, is_clear = delays_of(rows)
            if not is_clear:
                warn(
                    "the records have no feature that is clear enough to align them. Use `average`."
                )
            rows, doubt = shifted(judged, delays)
            judged = comparable(judged, delays, rows, doubt is not None)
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
        centre = gaps.mean(rows) if gaps else rows.mean(axis=0)
        mean = Readout(
            first.with_data(UncertainArray(centre)),
            np.mean(stated, axis=0) if stated else None,
            records[0].order,
            settings,
            records[0].facts | facts,
            origin=(str(spec.repeats), *(part for r in records for part in r.origin)),
        )
        deviations = gaps.deviations(rows) if gaps else rows - centre
        _judge(stacked(judged - judged.mean(axis=0)))
        contents = (files.content(entry.file) for entry in spec.files or [] if entry.file)
        shots = [hashlib.sha256(content).hexdigest() for content in contents]
        dof, lone = (gaps.dof, gaps.u_of_lone_points(rows)) if gaps else (len(rows) - 1, None)
        return cls(mean, deviations, identity_of(*shots) * bool(shots), dof, doubt, lone)

    def attached(self, data: UncertainArray, name: str, identity: str) -> UncertainArray:
        """The covariance of the mean is Σ d dᵀ / (n (n − 1)), over the deviations d."""
        n = len(self.deviations)
        role: Role = "noise" if isinstance(self.mean.quantity, Signal) else ""
        source = Source(f"{name}.{NAME}", n, identity, "t", self.dof, role=role)
        factor = Factor(n, (Dense(self.deviations.T / np.sqrt(n * (n - 1))),))
        data = attach(data, source, factor)
        if self.doubt is not None:
            own = identity_of(identity, "interpolation", name)
            source = Source(f"{name}.interpolation", 1, own, "rectangular", role="method")
            data = attach(data, source, common(self.doubt / 3**0.5, data.size))
        if self.lone is not None:
            factor = independent(self.lone, data.size)
            if data.is_complex:
                factor = independent_pairs(self.lone**2 / 2, self.lone**2 / 2, 0 * self.lone)
            own = identity_of(identity, "lone", name)
            source = Source(f"{name}.{NAME}", factor.components, own, "t", self.dof)
            data = attach(data, source, factor)
        return data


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
