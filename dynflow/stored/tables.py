"""Reads the stored numbers of an output back from its files."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .. import units
from ..algebra import Array, UncertainArray
from ..algebra.known_variances import accuracy_of, with_variances
from ..algebra.numerical.accuracy import Accuracy
from ..algebra.sources import identity_of
from ..errors import DynflowError
from ..formats.numpy_files import load_array
from ..montecarlo.summary import Summary
from ..montecarlo.verdict import Verdict
from ..provenance.record import OutputEntry
from ..provenance.verification import Verified
from ..quantities import Quantity
from ..quantities.assembly import assemble
from ..quantities.columns import title_of
from ..quantities.interface import is_sampled, parts_of, with_trials
from ..report.csv_file import heading

Columns: TypeAlias = dict[str, Array]

_TEXTS = ("parameter", "unit")


def read_columns(content: bytes) -> Columns:
    """A result file by heading. The names and units of parameters stay text."""
    header, _, body = content.partition(b"\n")
    (headings,) = csv.reader([header.decode()])
    kind = str if headings[0] == _TEXTS[0] else float
    cells = np.loadtxt(io.BytesIO(body), kind, delimiter=",", ndmin=2, encoding="utf-8").T
    named = zip(headings, cells, strict=True)
    return {name: c if name in _TEXTS else np.ascontiguousarray(c, float) for name, c in named}


def recorded_accuracy(entry: OutputEntry) -> Accuracy | None:
    """None for an exact u."""
    if entry.u_error is None:
        return None
    return Accuracy(*(entry.u_error.get(key, 0.0) for key in Accuracy._fields))


class StoredOutput:
    def __init__(self, run: Verified, name: str) -> None:
        self.run, self.name, self.entry = run, name, run.record.outputs[name]
        self.value = run.record.values()[self.entry.origin[1:]]
        self.accuracy = recorded_accuracy(self.entry)

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except DynflowError:
            raise
        except (ValueError, KeyError, IndexError, TypeError) as error:
            raise DynflowError(
                f"{self.run.folder / self.entry.file} is not the result that its record describes "
                f"({error!r:.200}). Restore the run from a copy."
            ) from error

    @cached_property
    def columns(self) -> Columns:
        with self.reading():
            return read_columns(self.run.read(self.entry.file))

    @cached_property
    def like(self) -> Quantity:
        """A quantity of its type and axis, whose values mean nothing."""
        entry, titles = self.entry, {name.partition(" ")[0]: c for name, c in self.columns.items()}
        data = UncertainArray(np.ones(self.value.size, complex if "imag" in titles else float))
        axis = titles.get("time", titles.get("frequency"))
        return assemble(entry.type, data, entry.unit, entry.axis, axis, "real" in titles)

    def figure(self, name: str) -> Array:
        """Such as u or mc_low, for each of its real numbers."""
        if _TEXTS[0] in self.columns:
            return self.columns[heading(name, "")]
        parts = parts_of(self.like)
        return np.concatenate(
            [self.columns[heading(title_of(name, p.name), p.unit)] for p in parts]
        )

    def identity_by_numbers(self, result: Quantity) -> str:
        """As release 0.2.0 formed it, so that its children and later ones share what they add.

        The stored numbers have the last bits of the machine that made the run, wherever it is now.
        """
        value = result.data.value
        if self.run.record.method.name != "mc":  # whose table holds the mean of the trials
            with self.reading():
                parts = self.figure("value").reshape(-1, value.size)
            value = parts[0] + 1j * parts[1] if result.data.is_complex else parts[0]
        return identity_of(value, units.meaning(result.unit), *sorted(result.data.sources))

    def covariance(self) -> Array | None:
        """That of its stated figures, where it was stored."""
        if self.entry.covariance_file:
            return load_array(self.run.read(self.entry.covariance_file))
        rows = [column for name, column in self.columns.items() if name.startswith("cov[")]
        u = self.figure("u")
        return np.array(rows) if rows else np.diag(u**2) if u.size == 1 else None

    def summary(self) -> Summary | None:
        """Monte Carlo's figures as they were stored; no trial is drawn again."""
        if (entry := self.entry.monte_carlo) is None:
            return None
        with self.reading():
            is_alone = self.run.record.method.name == "mc"
            mean, u = (self.figure(n if is_alone else f"mc_{n}") for n in ("value", "u"))
            covariance = None if entry.covariance is None else np.array(entry.covariance)
            if entry.covariance_file:
                covariance = load_array(self.run.read(entry.covariance_file))
            elif covariance is None and is_alone:
                covariance = self.covariance()
            shortest = entry.shortest_intervals or entry.shortest_interval
            validated, share = self.entry.linear_validated, entry.share_validated
            verdict = Verdict(validated, float(validated is not False) if share is None else share)
            edges, densities = entry.histogram or (None, None)
            return Summary(
                mean=mean,
                u=u,
                coverage=entry.coverage,
                interval=np.stack([self.figure("mc_low"), self.figure("mc_high")]),
                interval_error=self.figure("mc_error"),
                shortest=np.reshape(shortest, (2, -1)) if shortest else None,
                covariance=covariance,
                trials=entry.trials - entry.failed_trials,
                failed=entry.failed_trials,
                is_stable=entry.stable,
                verdict=None if is_alone else verdict,
                histogram=(np.array(edges), np.array(densities)) if edges else None,
            )

    def with_its_u(self, result: Quantity, is_exact: bool) -> Quantity:
        """The rebuilt result gets the stored u and budget, wherever the way to u could matter."""
        data = result.data
        if is_sampled(result) or not (is_exact or self.accuracy or accuracy_of(data)):
            return result
        variances: dict[str, Array] = {}
        for name in data.budget:
            own = {k: part for k, part in data.variances.items() if data.sources[k].name == name}
            stored = self.figure(f"u[{name}]").reshape(-1, data.size) ** 2
            variances |= _shared_out(stored, {k: part[:2] for k, part in own.items()})
        total = self.figure("u").reshape(-1, data.size) ** 2
        if data.is_complex:
            total = np.vstack([total, self.covariance_of_parts()])
            sizes = {k: np.sqrt(part.prod(axis=0)) for k, part in variances.items()}
            for k, rest in _shared_out(total[2] - data.variance[2], sizes).items():
                variances[k] = np.vstack([variances[k], data.variances[k][2] + rest])
        settled = result.with_data(with_variances(data, variances, total, self.accuracy))
        return with_trials(settled, result.monte_carlo)

    def covariance_of_parts(self) -> Array:
        """Of the real and the imaginary part of each element; 0 where it was not stored."""
        found = (c for name, c in self.columns.items() if name.startswith("cov_real_imag"))
        return next(found, np.zeros(self.value.size))


def _shared_out(whole: Array, weights: Mapping[str, Array]) -> dict[str, Array]:
    """In proportion to the weights; equally where all are 0."""
    total = sum(weights.values(), np.zeros_like(whole))
    equal = 1 / max(len(weights), 1)
    return {
        key: whole * np.divide(weight, total, out=np.full_like(whole, equal), where=total > 0)
        for key, weight in weights.items()
    }
