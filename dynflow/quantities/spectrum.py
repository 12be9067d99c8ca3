"""Values over frequency: a table, or the DFT of a record."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np

from ..algebra import Array, UncertainArray, angle, concatenate, polar
from ..errors import DynflowError, MismatchError
from ..units import engineering
from .arithmetic import Arithmetic, Operator, elementwise
from .base import Axis, Part, Quantity
from .gaps import across_gaps
from .indexing import Key, element, picked
from .scalar import Scalar


@dataclass(frozen=True)
class Record:
    """The time axis of a signal. A DFT remembers it, so that its inverse gives the signal back."""

    samples: int
    padded: int
    interval: float
    start: float = 0.0

    @property
    def frequency(self) -> Array:
        """The frequencies of the record's DFT, in Hz."""
        return np.arange(self.padded // 2 + 1) / (self.padded * self.interval)


def _frozen_frequencies(frequency: Array, size: int) -> Array:
    frequency = np.array(frequency, float, copy=frequency.flags.writeable or None)
    if frequency.shape != (size,):
        raise DynflowError(f"{size} values do not fit {frequency.size} frequencies")
    if not (frequency[0] >= 0 and (frequency[1:] > frequency[:-1]).all()):
        raise DynflowError("frequencies must rise, and none may be negative")
    frequency.flags.writeable = False
    return frequency


def _extent(frequency: Array) -> str:
    low, high = (engineering(f, "Hz") for f in frequency[[0, -1]])
    return f"{frequency.size} points from {low} to {high}"


def same_grid(a: Array, b: Array) -> bool:
    """Whether frequencies agree as well as numbers printed with six digits can."""
    if a is b or a.size != b.size:
        return a is b
    if np.array_equal(a, b):
        return True
    spacing = np.gradient(a) if a.size > 1 else a
    return bool((np.abs(a - b) <= np.minimum(1e-5 * a, 0.05 * spacing)).all())


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Arithmetic):
    """Complex values at rising frequencies, in Hz.

    A DFT has a `record`, and its phase refers to that record's start. Without `has_phase` the
    values are amplitudes alone.

    `dft_power` is 1 for a DFT, 2 for a product of two, and 0 for their ratio. It says how the
    values scale with the sampling rate. A ratio is a response, so its phase refers to t = 0; its
    record keeps the difference of the starts only to place what is transformed back.
    """

    frequency: Array
    record: Record | None = None
    has_phase: bool = True
    dft_power: float = 1.0
    is_plain: bool = False  # real values that are no amplitudes, such as peaks or a density

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "frequency", _frozen_frequencies(self.frequency, self.data.size))

    def __len__(self) -> int:
        return self.data.size

    def require_phase(self) -> None:
        """Raise a DynflowError if the spectrum has amplitudes alone."""
        if not self.has_phase:
            raise DynflowError(
                "this needs a phase, and the spectrum has amplitudes alone. Give the table a "
                "`phase` column, or reconstruct one with `minimum_phase` (`phase: minimum`)."
            )

    def at_time_zero(self) -> Spectrum:
        """With its phase referred to t = 0. In a ratio of DFTs this undoes different starts."""
        if self.record is None or self.record.start == 0 or not self.has_phase:
            return self
        data = self._delayed(self.record.start) if self.dft_power else self.data
        return replace(self, data=data, record=replace(self.record, start=0.0))

    def _delayed(self, time: float) -> UncertainArray:
        return self.data * np.exp(-2j * np.pi * self.frequency * time) if time else self.data

    def _from_record_start(self) -> UncertainArray:
        """Its values with the phase referred to its record's start."""
        return self.data if self.dft_power else self._delayed(-self._start)

    @property
    def _start(self) -> float:
        return self.record.start if self.record and self.has_phase else 0.0

    def _settled(self) -> Self:
        """From values whose phase refers to the record's start."""
        return self if self.dft_power else replace(self, data=self._delayed(self._start))

    def __getitem__(self, key: Key) -> Spectrum | Scalar:
        """A complex element stays a spectrum of one point, as a Scalar is real."""
        if isinstance(key, int | np.integer) and not self.data.is_complex:
            return element(self, key)
        data, places = picked(self, key)
        return replace(self, data=data, frequency=self.frequency[places])

    def __abs__(self) -> Self:
        record = self.record and replace(self.record, start=0.0)
        return replace(super().__abs__(), record=record, has_phase=False)

    def _conjugate(self) -> Self:
        record = self.record and replace(self.record, start=-self.record.start)
        return replace(self, data=self.data.conj(), record=record)

    def _constant(self, values: Array, unit: str) -> Self:
        """A table, so that it does not count as a further DFT."""
        has_phase = bool(np.iscomplexobj(values))
        table = replace(self, record=None, has_phase=has_phase, dft_power=1.0)
        return table.with_data(UncertainArray(values), unit)

    def _raised(self, exponent: float) -> Self:
        if self.record is None:
            return super()._raised(exponent)
        record = replace(self.record, start=self._start * exponent)
        base = replace(self, data=self._from_record_start()) if self._start else self
        power = Arithmetic._raised(base, exponent)
        return replace(power, record=record, dft_power=self.dft_power * exponent)._settled()

    def to_amplitude_phase(self, unwrap: bool = False) -> AmplitudePhase:
        """The same values in polar form. `unwrap` removes jumps of 2π from the phase."""
        self.require_phase()
        data = concatenate(abs(self.data), angle(self.data, unwrap))
        frame = self.frequency, self.record, self.dft_power
        return AmplitudePhase(data, self.unit, *frame, _passband=self._passband)

    def _describes_a_system(self) -> bool:
        return not (self.is_plain or (self.record and self.dft_power))

    def _may_be_complex(self) -> bool:
        return True

    def _combined(self, operator: Operator, a: Arithmetic, b: Arithmetic) -> Self:
        spectra = [x for x in (a, b) if isinstance(x, Spectrum)]
        if not same_grid(spectra[0].frequency, spectra[-1].frequency):
            raise MismatchError(
                f"the spectra lie on different frequency grids: {a._extent()}, and "
                f"{b._extent()}. Bring one onto the other's with `interpolate_spectrum`, or "
                "give both DFTs one `length`."
            )
        has_phase = any(x.has_phase for x in spectra)
        dfts = [x for x in spectra if x.record]
        if not dfts:
            data, unit = elementwise(operator, a, b)
            return replace(self, data=data, unit=unit, has_phase=has_phase)
        is_sum = operator in ("add", "subtract")
        record, power = _sum_frame(dfts, operator) if is_sum else _product_frame(a, b, operator)
        if operator == "multiply" and power == 1 and len(spectra) == 2:
            a, b = _carried(*spectra), _carried(*spectra[::-1])
        keeps_phase = is_sum and not power  # responses are summed as they are
        data, unit = elementwise(operator, *(_on(x, record, keeps_phase) for x in (a, b)))
        frame = {"frequency": dfts[0].frequency, "record": record, "dft_power": power}
        result = replace(self, data=data, unit=unit, has_phase=has_phase, **frame)  # type: ignore[arg-type]
        return result if keeps_phase else result._settled()

    def _extent(self) -> str:
        return _extent(self.frequency)

    def _place(self, index: int) -> str:
        return f" at {engineering(self.frequency[index], 'Hz')}"

    def _axis(self) -> Axis:
        return Axis("frequency", "Hz", self.frequency)

    def _parts(self) -> list[Part]:
        n = len(self)
        if self.is_plain and not self.data.is_complex:
            return [Part("value", self.unit, slice(0, n))]
        first = Part("real" if self.has_phase else "amplitude", self.unit, slice(0, n))
        return (
            [first, Part("imag", self.unit, slice(n, 2 * n))] if self.data.is_complex else [first]
        )

    def _frame(self) -> dict[str, Any]:
        return _frame_of(self.record, self.dft_power) | (
            {"is_plain": True} if self.is_plain else {}
        )


def _frame_of(record: Record | None, power: float) -> dict[str, Any]:
    return (
        {"record": asdict(record)} | ({"dft_power": power} if power != 1 else {}) if record else {}
    )


def _common_record(dfts: list[Spectrum], start: float) -> Record:
    """The first one's rate, unless that is a response's and the other is a DFT."""
    records = [x.record for x in sorted(dfts, key=lambda x: not x.dft_power) if x.record]
    samples = max(r.samples for r in records if r.padded == records[0].padded)
    return replace(records[0], samples=samples, start=start)


def _sum_frame(dfts: list[Spectrum], operator: Operator) -> tuple[Record, float]:
    timed = [x for x in dfts if x.has_phase] or dfts
    first, last = timed[0]._start, timed[-1]._start
    record, power = _common_record(dfts, first), max((x.dft_power for x in dfts), key=abs)
    if power and abs(first - last) > 1e-3 * record.interval:
        raise DynflowError(
            f"cannot {operator} the DFTs of records that start at different times, "
            f"{engineering(first, 's')} and {engineering(last, 's')}. Give them one `start`."
        )
    return record, power


def _product_frame(a: Arithmetic, b: Arithmetic, operator: Operator) -> tuple[Record, float]:
    """Starts add in a product and subtract in a ratio, as the delays they stand for do."""
    signs = ((a, 1), (b, 1 if operator == "multiply" else -1))
    dfts = [(x, sign) for x, sign in signs if isinstance(x, Spectrum) and x.record]
    start, power = sum(s * x._start for x, s in dfts), sum(s * x.dft_power for x, s in dfts)
    return _common_record([x for x, _ in dfts], start), power


def _carried(factor: Spectrum, other: Spectrum) -> Spectrum:
    if (factor.record and factor.dft_power) or not (other.record and other.dft_power == 1):
        return factor
    data = across_gaps(factor.data, other.data)
    return factor if data is factor.data else replace(factor, data=data)


def _on(operand: Arithmetic, record: Record, keeps_phase: bool) -> Arithmetic:
    """As it would be for the rate of `record`: a DFT grows with the number of its samples."""
    if not (isinstance(operand, Spectrum) and operand.record):
        return operand
    data = operand.data if keeps_phase else operand._from_record_start()
    if operand.record.padded != record.padded:
        data = data * (record.padded / operand.record.padded) ** operand.dft_power
    return operand if data is operand.data else replace(operand, data=data)


@dataclass(frozen=True, eq=False, repr=False)
class AmplitudePhase(Quantity):
    """A spectrum in polar form. `data` holds the amplitudes, then the phases in radians."""

    frequency: Array
    record: Record | None = None
    dft_power: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "frequency", _frozen_frequencies(self.frequency, len(self)))

    def __len__(self) -> int:
        return self.data.size // 2

    @property
    def amplitude(self) -> UncertainArray:
        """The amplitude at each frequency."""
        return self.data[: len(self)]

    @property
    def phase(self) -> UncertainArray:
        """The phase at each frequency, in radians."""
        return self.data[len(self) :]

    def to_spectrum(self) -> Spectrum:
        """The same values as real and imaginary parts."""
        return Spectrum(
            polar(self.amplitude, self.phase),
            self.unit,
            self.frequency,
            self.record,
            True,
            self.dft_power,
            _passband=self._passband,
        )

    def _describes_a_system(self) -> bool:
        return not (self.record and self.dft_power)

    def _extent(self) -> str:
        return _extent(self.frequency)

    def _axis(self) -> Axis:
        return Axis("frequency", "Hz", self.frequency)

    def _parts(self) -> list[Part]:
        n = len(self)
        return [Part("amplitude", self.unit, slice(0, n)), Part("phase", "rad", slice(n, 2 * n))]

    def _frame(self) -> dict[str, Any]:
        return _frame_of(self.record, self.dft_power)
