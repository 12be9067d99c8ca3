"""What a cascade of filters gets wrong in one record, beside what it stands for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dynflow import FilterStage, Signal, algebra
from dynflow.algebra import Array, UncertainArray

from ..spectra.ends import bridged, bridged_length
from ..spectra.ladder import Ladder
from ..spectra.losses import checked_ladder, lost_bins, samples_of

_SETTLED = 1e-5  # of the slowest pole's response
_LONGEST_GAP = 64  # records


def _achieved(stage: FilterStage, frequency: Array) -> Array:
    """Its response without its delay. Frequencies are in cycles a sample."""
    z = np.exp(-2j * np.pi * frequency)
    ratio = np.polyval(stage.b[::-1], z) / np.polyval(stage.a[::-1], z)
    return np.asarray(ratio * np.exp(2j * np.pi * frequency * stage.delay))


@dataclass(frozen=True, eq=False)
class Filtering:
    """`count` samples from `first` of what the stages make of a record, without their delay."""

    record: Signal
    stages: Sequence[FilterStage]
    first: float
    count: int

    def losses(self) -> Iterator[tuple[str, Array]]:
        """The name and the shapes of each source."""
        is_inverse = any(stage.is_inverse for stage in self.stages)
        wanted, achieved, passed = (np.ones(self._frequency.size, complex) for _ in range(3))
        for stage in self.stages:
            own = self._response(stage)
            if is_inverse and stage.aim == "itself" and is_lowpass(own):
                passed, own = passed * own / own[0], np.full_like(own, own[0])
            wanted = wanted * (own if stage.aim == "itself" else self._target(stage, own))
            achieved = achieved * own
        ladder = self._ladder(wanted, is_inverse)
        if is_inverse:
            yield "regularization", self._samples(lost_bins(ladder, 1 - passed, self._interval))
        lost = passed * (1 - np.divide(achieved, wanted, out=achieved * 0 + 1, where=wanted != 0))
        aims = {stage.aim for stage in self.stages if not stage.is_misfit_counted}
        if aims != {"itself"} and aims:
            name = "filter_misfit" if is_inverse or "table" in aims else "discretization"
            yield name, self._samples(ladder.shapes(lost, aliased=float(not is_inverse)))

    @property
    def _interval(self) -> float:
        return self.record.interval

    @cached_property
    def _length(self) -> int:
        """The DFT wraps the ringing round, so the bridge must outlast it."""
        gap = 2 * sum(stage.b.size + stage.a.size for stage in self.stages)
        for stage in self.stages:
            slowest = np.abs(np.roots(stage.a)).clip(max=1 - 1e-9).max(initial=0.5)
            gap += int(np.log(_SETTLED) / np.log(slowest))
        samples = len(self.record)
        return bridged_length(samples, int(np.clip(gap, 64, _LONGEST_GAP * samples + 2**17)))

    @cached_property
    def _frequency(self) -> Array:
        return np.fft.rfftfreq(self._length)

    def _response(self, stage: FilterStage) -> Array:
        b, a = (np.fft.rfft(c, self._length) for c in (stage.b, stage.a))
        return np.asarray(b / a * np.exp(2j * np.pi * self._frequency * stage.delay))

    def _target(self, stage: FilterStage, own: Array) -> Array:
        hertz = self._frequency / self._interval
        if stage.aim == "analog":
            b, a = (np.polyval(c, 2j * np.pi * hertz) for c in stage.target)
            return np.asarray(b / a)
        known, values = stage.target
        # The filter follows the table's curve, so only the residual is interpolated.
        residual = _achieved(stage, known.real * self._interval) - values
        inside = own if stage.is_misfit_counted else own - np.interp(hertz, known.real, residual)
        return np.select([hertz < known[0], hertz > known[-1]], values[[0, -1]], inside)

    def _ladder(self, gain: Array, is_inverse: bool) -> Ladder:
        """Of the record, after `gain` has made it what the result stands for."""
        samples, length = len(self.record), self._length
        own = algebra.noise_variance(algebra.rfft(self.record.data))
        variance = np.interp(self._frequency, np.fft.rfftfreq(samples), own) * (length / samples)
        bins = np.fft.rfft(bridged(UncertainArray(self.record.value), length).value)
        judged = max(self.first, 0), max(self.first + self.count, 2)
        return checked_ladder(
            bins * gain, variance * np.abs(gain) ** 2, length, judged[0], judged[1], is_inverse
        )

    def _samples(self, bins: Array) -> Array:
        return samples_of(bins, self._length, self.first, self.count)


def is_lowpass(response: Array) -> bool:
    """It passes 0 Hz within 3 dB of its best, and Nyquist less well."""
    size = np.abs(response)
    return bool(size[0] > size.max() / 2**0.5 and size[-1] < size[0] * (1 - 1e-9))
