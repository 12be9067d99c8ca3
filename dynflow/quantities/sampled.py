"""The Monte Carlo result for an output, in the shape of that output."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..algebra import Array
from ..errors import DynflowError
from ..montecarlo.summary import Summary

if TYPE_CHECKING:
    from .base import Quantity


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloResult:
    """Floats for a Scalar, else arrays. Real and imaginary parts each have their own figures."""

    _summary: Summary
    _like: Quantity

    def _shaped(self, numbers: Array) -> Any:
        size = self._like.data.size
        is_complex = self._like.data.is_complex
        return self._like._shown(
            numbers[:size] + 1j * numbers[size:] if is_complex else numbers.copy()
        )

    @property
    def value(self) -> Any:
        """The mean of the trials."""
        return self._shaped(self._summary.mean)

    @property
    def u(self) -> Any:
        """Their standard deviation."""
        return self._shaped(self._summary.u)

    @property
    def interval(self) -> tuple[Any, Any]:
        """The probabilistically symmetric coverage interval, point by point."""
        low, high = self._summary.interval
        return self._shaped(low), self._shaped(high)

    @property
    def interval_error(self) -> Any:
        """How far either end may be off, from sampling (two standard deviations) and binning."""
        return self._shaped(self._summary.interval_error)

    @property
    def shortest_interval(self) -> tuple[Any, Any] | None:
        """For results of up to 16 numbers."""
        ends = self._summary.shortest
        return None if ends is None else (self._shaped(ends[0]), self._shaped(ends[1]))

    @property
    def trials(self) -> int:
        """All trials, the failed ones included."""
        return self._summary.trials + self._summary.failed

    @property
    def failed_trials(self) -> int:
        """How many trials were left out, for an unstable filter or a value that is not finite."""
        return self._summary.failed

    @property
    def linear_validated(self) -> bool | None:
        """None if the trials cannot decide, or the method was not `both`."""
        return self._summary.verdict.validated if self._summary.verdict else None

    @property
    def share_validated(self) -> float | None:
        """The share of the elements whose linear interval the trials do not contradict."""
        return self._summary.verdict.share if self._summary.verdict else None

    def covariance(self) -> Array:
        """The covariance matrix of the trials, if the run was asked to keep it."""
        if (matrix := self._summary.covariance) is None:
            raise DynflowError("name this output in `covariance=[…]` of the run to have it kept")
        return matrix.copy()

    def __repr__(self) -> str:
        return f"<MonteCarloResult of {self.trials} trials>"
