"""Format 1 stored too little for some of Monte Carlo's figures, and repeats its trials for them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..algebra import Array
from ..montecarlo.summary import Summary
from ..quantities.sampled import MonteCarloResult


@dataclass(frozen=True, eq=False, repr=False)
class RepeatedTrials(MonteCarloResult):
    _repeat: Callable[[], Summary | None]

    def _with(self, figure: str) -> MonteCarloResult:
        again = self._repeat() if getattr(self._summary, figure) is None else None
        return MonteCarloResult(again or self._summary, self._like)

    @property
    def shortest_interval(self) -> tuple[Any, Any] | None:
        return self._with("shortest").shortest_interval

    def covariance(self) -> Array:
        return self._with("covariance").covariance()
