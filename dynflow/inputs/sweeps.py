"""Repeated sweeps over frequency, of which the later ones may leave frequencies out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..algebra import Array, UncertainArray
from ..errors import warn
from ..formats.table import Column, Table
from ..quantities import AmplitudePhase, Quantity, Spectrum
from .readout import Readout


def sweeps_of(table: Table, frequency: Column) -> list[Table]:
    """The n-th row of each frequency belongs to the n-th sweep. Else the table itself."""
    counts = np.unique(frequency.values, return_counts=True)[1]
    if counts.size < 2 or counts.max() < 2 or table.correlations:
        return [table]
    order, firsts = np.argsort(frequency.values, kind="stable"), np.cumsum(counts) - counts
    rows = [np.sort(order[firsts[counts > n] + n]) for n in range(counts.max())]
    whole = [column for column in table.columns if column.values.size >= frequency.values.size]
    return [
        replace(
            table,
            columns=[
                replace(c, values=c.values[own], claimed_rows=None) if c in whole else c
                for c in table.columns
            ],
            lines=None if table.lines is None else table.lines[own],
        )
        for own in rows
    ]


def places_in(first: Quantity, sweep: Quantity) -> Array | None:
    """Where the first sweep has the frequencies of a shorter one; None if it lacks any."""
    if not isinstance(first, Spectrum | AmplitudePhase) or type(sweep) is not type(first):
        return None
    assert isinstance(sweep, Spectrum | AmplitudePhase)
    places = np.searchsorted(first.frequency, sweep.frequency * (1 - 1e-9)).clip(max=len(first) - 1)
    is_part = len(sweep) < len(first) and sweep.data.is_complex == first.data.is_complex
    return (
        places
        if is_part and np.allclose(first.frequency[places], sweep.frequency, 1e-9, 0)
        else None
    )


def filled(records: list[Readout]) -> tuple[list[Readout], Array | None]:
    """With the first sweep's numbers in the gaps, and which numbers each has of its own."""
    first, whole = records[0], []
    has = np.ones((len(records), first.quantity.data.size), bool)
    for record, own in zip(records, has, strict=True):
        if (places := places_in(first.quantity, record.quantity)) is None:
            whole.append(record)
            continue
        variance = None
        if first.variance is not None and record.variance is not None:
            variance = first.variance.copy()
            variance[:, places] = record.variance
        if isinstance(first.quantity, AmplitudePhase):
            places = np.concatenate([places, places + len(first.quantity)])
        own[:], values = np.isin(np.arange(own.size), places), first.quantity.data.value.copy()
        values[places] = record.quantity.data.value
        quantity = first.quantity.with_data(UncertainArray(values))
        whole.append(replace(record, quantity=quantity, variance=variance))
    return whole, None if has.all() else has


@dataclass(frozen=True, eq=False)
class Gaps:
    """The statistics of sweeps, each of which `has` only some of the numbers of the `first`."""

    first: Quantity
    has: Array

    @property
    def counts(self) -> Array:
        return np.asarray(self.has.sum(axis=0))

    @property
    def is_complete(self) -> Array:
        return np.asarray(self.has.all(axis=0))

    @property
    def dof(self) -> int:
        return int(self.counts[self.counts > 1].min()) - 1

    def mean(self, rows: Array) -> Array:
        return np.asarray((rows * self.has).sum(axis=0) / self.counts)

    def deviations(self, rows: Array) -> Array:
        """Scaled so that the formula for whole sweeps gives each point the u of its own mean."""
        n, counts = len(rows), self.counts
        scale = np.sqrt(n * (n - 1) / (counts * (counts - 1)).clip(1))
        return np.asarray((rows - self.mean(rows)) * self.has * scale)

    def u_of_lone_points(self, rows: Array) -> Array | None:
        """The pooled scatter of the others: relative for a magnitude, and absolute for a phase."""
        if not (is_lone := self.counts == 1).any():
            return None
        mean, parts = self.mean(rows), 1 + isinstance(self.first, AmplitudePhase)
        size = np.abs(mean)
        size[mean.size // parts :] = 1
        squares = np.sum(np.abs((rows - mean) * self.has) ** 2, axis=0) / size.clip(1e-150) ** 2
        sums, dof = (x.reshape(parts, -1).sum(axis=1) for x in (squares, self.counts - 1))
        warn(
            f"{is_lone.sum() // parts} of its frequencies were measured only once. They are given "
            "the relative scatter of the repeated ones. Repeat them if they may scatter more."
        )
        return np.asarray(np.sqrt(sums / dof).repeat(mean.size // parts) * size * is_lone)
