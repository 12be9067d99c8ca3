"""The response that a filter is to have: fits to it, and how far they miss it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dynflow import (
    DigitalFilter,
    DynflowError,
    Exact,
    Scalar,
    Spectrum,
    algebra,
    warn,
)
from dynflow.algebra import Array, UncertainArray

from ..common import (
    exact,
    per_point,
    real_rows,
    require_same_interval,
)
from ..spectra.bins import refuse_zeros
from .analysis import delays, from_coefficients, is_stable, response_at, stabilize, standing_for

_LEAST_WEIGHT = 1e-5  # keeps the gain in bounds where a low-pass leaves nothing
_MOST_ADDED_DELAY = 50
_POOR, _USELESS = 0.1, 0.5  # of a signal, which an inverse filter gets wrong


class Design(NamedTuple):
    filter: DigitalFilter
    residual: Exact[Scalar]


@dataclass(frozen=True)
class Target:
    """What a filter is to do, before its delay."""

    spectrum: Spectrum
    interval: float
    weights: Array
    is_inverse: bool

    @classmethod
    def of(
        cls,
        response: Spectrum,
        reciprocal: bool,
        interval: float,
        weights: list[float] | None,
        lowpass: DigitalFilter | None,
    ) -> Target:
        response.require_phase()
        if response.frequency[-1] > (1 + 1e-9) / (2 * interval):
            raise DynflowError(
                f"the response goes up to {response.frequency[-1]:g} Hz, beyond the Nyquist "
                f"frequency of {0.5 / interval:g} Hz. Use `select_band` first."
            )
        w = np.ones(len(response)) if weights is None else per_point(weights, len(response))
        if lowpass is not None:
            require_same_interval(interval, lowpass.interval, "the design and its low-pass")
            gain = np.abs(response_at(lowpass, response.frequency).value)
            w = w * np.maximum(gain / gain.max(), _LEAST_WEIGHT)
        if reciprocal:
            refuse_zeros(response)
        table = Spectrum(response.at_time_zero().data, response.unit, response.frequency)
        return cls(1 / table if reciprocal else table, interval, w, reciprocal)

    def delayed(self, delay: float) -> UncertainArray:
        return self.spectrum.data * np.exp(
            -2j * np.pi * self.interval * delay * self.spectrum.frequency
        )

    def powers(self, count: int) -> Array:
        if count > 2 * np.count_nonzero(self.weights):
            raise DynflowError(
                f"{len(self.spectrum)} points cannot fix {count} coefficients. Lower the order."
            )
        return delays(self.spectrum.frequency, self.interval, count)

    def _inverse(self, order: int, a: Array, tolerance: float) -> Array:
        design = self.powers(order + 1) * (self.weights / (self.powers(a.size) @ a))[:, None]
        return np.linalg.pinv(np.vstack([design.real, design.imag]), rcond=tolerance)

    def numerator(self, order: int, delay: float, a: Array, tolerance: float) -> DigitalFilter:
        """The best B for a given A."""
        inverse = self._inverse(order, a, tolerance)
        b = algebra.matmul(inverse, real_rows(self.delayed(delay) * self.weights))
        return from_coefficients(b, UncertainArray(a), self.spectrum.unit, self.interval, delay)

    def both(self, zeros: int, poles: int, delay: float) -> DigitalFilter:
        """Minimises the equation error B − T·A, which is linear in the coefficients."""
        powers = self.powers(zeros + poles + 1) * self.weights[:, None]
        target = self.delayed(delay)
        columns = [real_rows(UncertainArray(powers[:, k])) for k in range(zeros + 1)]
        columns += [real_rows(-target * powers[:, k]) for k in range(1, poles + 1)]
        theta = algebra.linear_fit(columns, real_rows(target * self.weights))
        return DigitalFilter(theta, self.spectrum.unit, zeros + 1, self.interval, delay)

    def stable(self, zeros: int, poles: int, delay: float) -> DigitalFilter:
        """The first fit if it is stable; else the best of those with more delay."""
        candidates = []
        for added in range(_MOST_ADDED_DELAY + 1):
            fitted = self.both(zeros, poles, delay + added)
            if not is_stable(fitted).value:
                a = stabilize(fitted.with_data(UncertainArray(fitted.value))).a.value
                fitted = self.numerator(zeros, fitted.delay, a, 1e-12)
            elif not added:
                return fitted
            if is_stable(fitted).value:
                candidates.append(fitted)
                if self.misfit(fitted) < self.tolerable_misfit / 20:
                    break
        if not candidates:
            raise DynflowError(
                "no delay gives a stable filter. Change the orders, or use `design_fir`."
            )
        return min(candidates, key=self.misfit)

    def _size(self, values: Array) -> float:
        return float(
            np.linalg.norm(self.weights * values)
            / np.linalg.norm(self.weights * self.spectrum.value)
        )

    def misfit(self, filter: DigitalFilter) -> float:
        achieved = response_at(filter, self.spectrum.frequency).value
        return self._size(achieved - self.delayed(filter.delay).value)

    @property
    def tolerable_misfit(self) -> float:
        return 0.01 if self.spectrum.is_exact else max(1.5 * self._size(self.spectrum.u), 1e-3)

    def _relative_misfit(self, filter: DigitalFilter) -> float:
        """For an inverse filter, the RMS of G H − 1: the part of a signal that it gets wrong."""
        ratio = (
            response_at(filter, self.spectrum.frequency).value / self.delayed(filter.delay).value
        )
        return float(np.linalg.norm(self.weights * (ratio - 1)) / np.linalg.norm(self.weights))

    def usable(
        self, fit: Callable[[Target, float], DigitalFilter], delays: Sequence[float], is_free: bool
    ) -> tuple[Target, DigitalFilter]:
        """The fit with the first delay. If that is a poor inverse, the best relative one of all.

        Unless it `is_free`, the user has chosen delay or weights, and only a useless fit gives way.
        """
        first = fit(self, delays[0])
        if not self.is_inverse or self._relative_misfit(first) <= (_POOR if is_free else _USELESS):
            return self, first
        # In whole octaves, so that the weights do not move with the uncertain response.
        weights = self.weights / 2 ** np.rint(np.log2(np.abs(self.spectrum.value)))
        relative = replace(self, weights=weights / weights.max())
        tried = [(self, first), *((relative, fit(relative, delay)) for delay in delays)]
        best = min(tried, key=lambda pair: self._relative_misfit(pair[1]))
        if (misfit := self._relative_misfit(best[1])) > _USELESS:
            raise DynflowError(
                f"the inverse filter misses its target by {100 * misfit:.0f} % (RMS), so it would "
                "not undo the sensor. Raise the order, give it the `lowpass` that it will be used "
                "with, or divide in the frequency domain with `sensor_compensation`."
            )
        return best

    def judged(self, filter: DigitalFilter, counts_misfit: bool) -> Design:
        misfit = self.misfit(filter)
        if counts_misfit and misfit > max(self.tolerable_misfit, 0.01):
            source = "`filter_misfit` of `apply_filter`" if self.spectrum.is_exact else "`misfit`"
            warn(
                f"the filter misses its target by {100 * misfit:.2g} % (RMS). The source {source} "
                "counts that. Raise the order, or change `delay`."
            )
        is_counted = counts_misfit and not self.spectrum.is_exact
        filter = standing_for(
            self._with_misfit(filter, misfit) if is_counted else filter,
            aim="table",
            target=(self.spectrum.frequency, self.spectrum.value),
            is_inverse=self.is_inverse,
            is_misfit_counted=is_counted,
        )
        return Design(filter, exact(misfit))

    def _with_misfit(self, filter: DigitalFilter, misfit: float) -> DigitalFilter:
        """Errors of B that make u of the response as large as the residuals are nearby."""
        excess = 1 - (self._size(self.spectrum.u) / misfit) ** 2 if misfit else 0
        if excess <= 0:
            return filter
        residual = (
            response_at(filter, self.spectrum.frequency).value - self.delayed(filter.delay).value
        )
        sizes = np.tile(np.abs(residual * self.weights), 2)
        inverse = self._inverse(filter.taps - 1, filter.a.value, 1e-12)
        # A fit of p numbers to n keeps p/n of the variance of independent errors, but a misfit
        # does not average out, so that gain is taken back.
        scatter = inverse * sizes * np.sqrt(excess * sizes.size / filter.taps)
        axes, lengths, _ = np.linalg.svd(scatter, full_matrices=False)
        shapes = (axes * lengths) @ axes.T  # this root does not depend on the signs of the axes
        padded = np.pad(shapes, ((0, 0), (0, filter.data.size - filter.taps)))
        return filter.with_data(algebra.with_shapes(filter.data, "misfit", padded))
