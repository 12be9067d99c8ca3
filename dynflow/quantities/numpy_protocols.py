"""The functions of numpy that take quantities. They keep the unit, the axis and the correlation."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import numpy as np

from .. import algebra, units
from ..algebra import UncertainArray
from ..errors import DynflowError, UnitError, warn
from . import Quantity, Record, Scalar, Series, Signal, Spectrum
from .arithmetic import Arithmetic, combine, paired, plain_numbers, power
from .departure import warn_if_trials_are_left
from .passbands import inheriting

_ANGLES = "sin cos tan"
_TO_ANGLES = "arcsin arccos arctan"
_PLAIN = "exp log log10 sinh cosh tanh arcsinh arccosh arctanh"


class _UnsupportedError(Exception):
    """These arguments have no meaning for a quantity."""


def call(function: Any, args: Sequence[Any], options: Mapping[str, Any]) -> Any:
    options = dict(options)
    if options.get("axis") in (None, 0, -1):  # a quantity has one
        options.pop("axis", None)
    quantities = [argument for argument in args if isinstance(argument, Quantity)]
    try:
        if function not in SUPPORTED or not all(isinstance(q, Arithmetic) for q in quantities):
            raise _UnsupportedError
        try:
            inspect.signature(SUPPORTED[function]).bind(*args, **options)
        except TypeError:
            raise _UnsupportedError from None
        for quantity in quantities:
            warn_if_trials_are_left(quantity)
        return inheriting(SUPPORTED[function](*args, **options), quantities)
    except _UnsupportedError:
        given = " with these arguments" * (function in SUPPORTED)
        raise TypeError(
            f"numpy's {function.__name__}{given} would drop the uncertainty. Use a node or "
            "arithmetic; `.value` is the estimate alone."
        ) from None


def _of_number(name: str, x: Arithmetic) -> Arithmetic:
    is_angle = name in _ANGLES.split() and units.compatible(x.unit, "rad")
    if not (is_angle or units.compatible(x.unit, units.ONE)):
        raise UnitError(f"{name} takes a plain number, not {x.unit}. Divide by a unit first.")
    with np.errstate(all="ignore"):
        data = getattr(np, name)(x.to("rad" if is_angle else units.ONE).data)
    if not np.isfinite(data.value).all():
        raise DynflowError(f"{name} is not finite for some of these values")
    return x.with_data(data, "rad" if name in _TO_ANGLES.split() else units.ONE)


def _in_plane(x: Any, y: Any) -> tuple[Arithmetic, UncertainArray]:
    """x + jy, and a quantity with its axis and unit."""
    x, y = paired(x, y)
    if x.data.is_complex or y.data.is_complex:
        raise _UnsupportedError
    return x + y, x.data + y.to(x.unit).data * 1j


def _hypot(x: Any, y: Any) -> Arithmetic:
    like, point = _in_plane(x, y)
    if not point.value.all() and point.sources:
        warn("hypot has no slope at 0, so the linear u is 0 there. Use dynflow.monte_carlo.")
    return like.with_data(abs(point))


def _arctan2(y: Any, x: Any) -> Arithmetic:
    like, point = _in_plane(x, y)
    return like.with_data(algebra.angle(point), "rad")


def _summable(x: Arithmetic) -> UncertainArray:
    if units.has_offset(x.unit):
        raise UnitError(
            f"the zero of {x.unit} is arbitrary, so a sum has no meaning. Convert to K."
        )
    return x.data


def _reduced(name: str, a: Arithmetic) -> Scalar:
    if a.data.is_complex:
        raise DynflowError(f"a Scalar is real, so {name} needs abs, real or imag of a spectrum")
    return Scalar(getattr(_summable(a) if name == "sum" else a.data, name)(), a.unit)


def _cumsum(a: Arithmetic) -> Arithmetic:
    running, data = partial(algebra.lfilter, [1], [1, -1]), _summable(a)
    return a.with_data(
        running(data.real) + running(data.imag) * 1j if data.is_complex else running(data)
    )


def _diff(a: Arithmetic, n: int = 1) -> Arithmetic:
    """Each difference has the place of its first element."""
    if not isinstance(a, Signal | Series | Spectrum) or not 0 <= n < len(a):
        raise _UnsupportedError
    data = a.data
    for _ in range(n):
        data = data[1:] - data[:-1]
    return a[: data.size].with_data(data, units.as_difference(a.unit) if n else a.unit)


def _weighted_unit(unit: str, weights: str, sums: Any) -> tuple[float, str]:
    """Of sums with weights in some unit. Those of a temperature make a mean or a difference."""
    if units.has_offset(unit) and weights == units.ONE and not np.allclose(sums, 1):
        if not np.allclose(sums, 0):
            raise UnitError(
                f"the zero of {unit} is arbitrary, so the weights must add up to 1 or 0"
            )
        return 1.0, units.as_difference(unit)
    return units.product(unit, weights)


def _convolve(a: Any, v: Any, mode: Literal["full", "same", "valid"] = "full") -> Signal:
    """A plain array starts at t = 0. `same` keeps the axis of a signal that is the longer one."""
    x, kernel = (a, v) if isinstance(a, Quantity) else (v, a)
    if mode not in ("full", "same", "valid") or not isinstance(x, Signal):
        raise _UnsupportedError
    if not isinstance(kernel, Quantity):
        values, unit = plain_numbers(kernel)
        kernel = Signal(UncertainArray(values), unit, x.interval)
    elif not isinstance(kernel, Signal):
        raise _UnsupportedError
    elif len(kernel) > len(x):
        x, kernel = kernel, x
    short, long = sorted((len(x), len(kernel)))
    if abs(x.interval - kernel.interval) * short > 1e-3 * x.interval:
        raise DynflowError("the signals have different sampling intervals. `resample` one.")
    if units.has_offset(x.unit) and mode != "valid":
        raise UnitError(f"the ends would count as 0 {x.unit}. Use mode='valid', or convert to K.")
    first, count = {
        "full": (0, long + short - 1),
        "same": ((short - 1) // 2, long),
        "valid": (short - 1, long - short + 1),
    }[mode]
    scale, unit = _weighted_unit(x.unit, kernel.unit, kernel.data.value.sum())
    start = x.start + (kernel.start + first * x.interval) * (mode != "same" or len(x) < long)
    data = algebra.convolve(x.data, kernel.data, first, count)
    return Signal(data * scale, unit, x.interval, start)


def _matmul(a: Any, b: Any) -> Scalar | Signal:
    """A matrix gives a Signal with the same start and interval, and a vector a Scalar."""
    if isinstance(a, Signal) and isinstance(b, Signal):
        return _reduced("sum", a * b)
    x, matrix = (a, b) if isinstance(a, Signal) else (b, a)
    if not isinstance(x, Signal) or isinstance(matrix, Quantity):
        raise _UnsupportedError
    matrix, own = (matrix, units.ONE) if hasattr(matrix, "tocsr") else plain_numbers(matrix)
    rows = matrix.T if x is a else matrix
    scale, unit = _weighted_unit(x.unit, own, rows.sum(axis=-1))
    data = algebra.matmul(rows, x.data) * scale
    return Scalar(data, unit) if matrix.ndim == 1 else replace(x, data=data, unit=unit)


def _rfft(a: Signal, n: int | None = None) -> Spectrum:
    if not isinstance(a, Signal):
        raise _UnsupportedError
    record = Record(min(len(a), n or len(a)), n or len(a), a.interval, a.start)
    bins = algebra.rfft(algebra.window(a.data, 0, record.padded))
    return Spectrum(bins, a.unit, record.frequency, record)


def _irfft(a: Spectrum, n: int | None = None) -> Signal:
    """As in numpy, an odd length must be given."""
    if not isinstance(a, Spectrum) or len(a) < 2:
        raise _UnsupportedError
    n, spacing = n or 2 * len(a) - 2, a.frequency[-1] / (len(a) - 1)
    if not np.allclose(a.frequency, spacing * np.arange(len(a)), 1e-5, 0):
        raise DynflowError("irfft needs evenly spaced frequencies from 0 Hz. See the node `idft`.")
    samples = algebra.irfft(algebra.window(a._from_record_start(), 0, n // 2 + 1), n)
    is_own = a.record is not None and a.record.padded == n
    interval = a.record.interval if a.record and is_own else 1 / (n * spacing)
    return Signal(samples, a.unit, interval, a._start)


def _part(name: str, val: Arithmetic) -> Arithmetic:
    return val.with_data(getattr(val.data, name))


def _angle(z: Arithmetic, deg: bool = False) -> Arithmetic:
    if not isinstance(z, Spectrum):
        raise _UnsupportedError
    z.require_phase()
    phase = Spectrum(algebra.angle(z.data), "rad", z.frequency, has_phase=False, is_plain=True)
    return phase.to("deg" if deg else "rad")


SUPPORTED: dict[Any, Callable[..., Any]] = {
    **{getattr(np, n): partial(combine, n) for n in ("add", "subtract", "multiply", "divide")},
    **{getattr(np, n): partial(_of_number, n) for n in f"{_ANGLES} {_TO_ANGLES} {_PLAIN}".split()},
    **{getattr(np, n): partial(_reduced, n) for n in ("sum", "mean", "max", "min")},
    np.amax: partial(_reduced, "max"),
    np.amin: partial(_reduced, "min"),
    np.negative: lambda x: -x,
    np.positive: lambda x: x,
    np.absolute: lambda x: abs(x),
    np.power: power,
    np.sqrt: lambda x: x**0.5,
    np.square: lambda x: x**2,
    np.reciprocal: lambda x: 1 / x,
    np.conjugate: lambda x: x._conjugate() if isinstance(x, Spectrum) else x,
    np.real: partial(_part, "real"),
    np.imag: partial(_part, "imag"),
    np.angle: _angle,
    np.hypot: _hypot,
    np.arctan2: _arctan2,
    np.matmul: _matmul,
    np.cumsum: _cumsum,
    np.diff: _diff,
    np.convolve: _convolve,
    np.fft.rfft: _rfft,
    np.fft.irfft: _irfft,
}
