"""Makes quantities from numbers. Each is one and the same source wherever it is used."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Literal, cast, overload

import numpy as np

from .. import units
from ..algebra.sources import new_identity
from ..definition.document import Document
from ..definition.input_model import Input
from ..definition.validation import validate
from ..errors import DynflowError, WorkflowError
from ..inputs.data_files import DataFiles
from ..inputs.load import load_input
from ..inputs.sensor_chain import load_chain
from ..joining import joining_warnings
from ..quantities import (
    AmplitudePhase,
    AnalogFilter,
    DigitalFilter,
    FirstOrderSystem,
    Quantity,
    ResponseFormula,
    Scalar,
    SecondOrderSystem,
    SensorChain,
    Series,
    Signal,
    SignalSet,
    Spectrum,
)
from ..quantities.interface import origin_of, with_origin
from .foreign_objects import axis_in, numbers_in, one_column, seconds, sizes_in


@overload
def quantity(name: str, /, type: Literal["Scalar"], **keys: Any) -> Scalar: ...
@overload
def quantity(name: str, /, type: Literal["Signal"], **keys: Any) -> Signal: ...
@overload
def quantity(name: str, /, type: Literal["Series"], **keys: Any) -> Series: ...
@overload
def quantity(name: str, /, type: Literal["SignalSet"], **keys: Any) -> SignalSet: ...
@overload
def quantity(name: str, /, type: Literal["Spectrum"], **keys: Any) -> Spectrum: ...
@overload
def quantity(name: str, /, type: Literal["AmplitudePhase"], **keys: Any) -> AmplitudePhase: ...
@overload
def quantity(
    name: str, /, type: Literal["SecondOrderSystem"], **keys: Any
) -> SecondOrderSystem: ...
@overload
def quantity(name: str, /, type: Literal["DigitalFilter"], **keys: Any) -> DigitalFilter: ...
@overload
def quantity(name: str, /, type: Literal["AnalogFilter"], **keys: Any) -> AnalogFilter: ...
@overload
def quantity(name: str, /, type: Literal["FirstOrderSystem"], **keys: Any) -> FirstOrderSystem: ...
@overload
def quantity(name: str, /, type: Literal["ResponseFormula"], **keys: Any) -> ResponseFormula: ...
@overload
def quantity(name: str, /, type: Literal["SensorChain"], **keys: Any) -> SensorChain: ...
@overload
def quantity(name: str, /, type: str, **keys: Any) -> Quantity: ...
def quantity(name: str, /, type: str, **keys: Any) -> Quantity:
    """A quantity from the keys that state an input, to call nodes with or to hand to runs.

    It is one and the same in all of them, so their results are correlated.
    """
    keys = {"type": type, **keys}
    if not keys.keys() & {"file", "files"}:
        keys.setdefault("id", new_identity())
    spec, faults = validate(Input, keys, Document(keys, name, Path()).at())
    if spec is None:
        raise WorkflowError(faults)
    if not spec.is_bound or spec.run is not None:
        raise DynflowError(f"{name}: give it a `value`, `values` or a `file`")
    if any(part.run for _, part in spec.parts(name)):
        raise DynflowError(
            f"{name}: join the result of a run to other parts with nodes.sensor_chain"
        )
    load = partial(load_input, files=DataFiles(), nonce="")
    with joining_warnings():
        result = (load_chain(name, spec, load) if spec.chain else load(name, spec)).quantity
    return with_origin(result, spec.stated())


def scalar(
    value: Any, *, unit: str | None = None, u: Any = None, name: str = "scalar", **keys: Any
) -> Scalar:
    """One number, such as 2.0, "2 mV" or a pint quantity. Without a unit it is a plain number.

    Args:
        u: Its standard uncertainty: a number in its unit, a text such as "0.1 mV" or "1 %", or a
            pint quantity. Without it the number is exact, but a run still asks for `u=0`.
        name: Its line in a budget.
        keys: Further keys of an input, such as `uncertainty` for several sources.
    """
    value, written = units.split(value) if isinstance(value, str) else (value, None)
    numbers, unit = numbers_in(value, unit, written)
    if numbers.size != 1:
        raise DynflowError(f"{name}: a scalar is one number, not {numbers.size}. See `signal`.")
    return cast(Scalar, _made(name, "Scalar", unit, u, keys | {"value": numbers.item()}))


def signal(
    values: Any,
    interval: Any = None,
    *,
    unit: str | None = None,
    u: Any = None,
    start: Any = None,
    name: str | None = None,
    **keys: Any,
) -> Signal:
    """Evenly spaced samples, from a list, an array, a pandas Series or a pint quantity.

    Args:
        interval: The time between the samples: seconds, a text such as "1 ms", or a pint quantity.
            A pandas Series may give it by its index, in seconds or as times.
        u: The standard uncertainty of each sample, independent of the others, as in `scalar`. It
            may be an array, or a covariance matrix.
        start: The time of the first sample.
        name: Its line in a budget. By default the name of the pandas Series.
        keys: Further keys of an input, such as `uncertainty` or `repeats`.
    """
    values = one_column(values)
    name = name or str(getattr(values, "name", None) or "signal")
    numbers, unit = numbers_in(values, unit)
    times = axis_in(values, "s")
    if interval is None and times is None:
        raise DynflowError(f'{name}: give the `interval` between its samples, such as "1 ms"')
    timing = {"interval": interval, "start": start}
    keys |= {key: seconds(time) for key, time in timing.items() if time is not None}
    keys["values"] = numbers if times is None else {"time": times, "value": numbers}
    return cast(Signal, _made(name, "Signal", unit, u, keys))


def spectrum(
    values: Any,
    frequency: Any = None,
    *,
    unit: str | None = None,
    u: Any = None,
    name: str | None = None,
    **keys: Any,
) -> Spectrum:
    """Complex values at rising frequencies, such as a sensor's response.

    Args:
        frequency: In Hz, or a pint quantity. A pandas Series may give it by its index.
        u: The standard uncertainty of the real and the imaginary part of each point, as in
            `signal`. A complex array gives the two parts their own.
        keys: Further keys of an input, such as `uncertainty` for amplitude and phase.
    """
    values = one_column(values)
    name = name or str(getattr(values, "name", None) or "spectrum")
    numbers, unit = numbers_in(values, unit)
    if frequency is None and (frequency := axis_in(values, "Hz")) is None:
        raise DynflowError(f"{name}: give the `frequency` of each value")
    table = {"frequency": numbers_in(frequency, "Hz")[0], "value": numbers.astype(complex)}
    if not isinstance(u, list | tuple) and np.iscomplexobj(units.of_pint(u)[0]):
        parts, u = np.broadcast_to(sizes_in(u, unit), numbers.shape), None
        table |= {"u_real": parts.real, "u_imag": parts.imag}
        keys.setdefault("uncertainty", {})
    return cast(Spectrum, _made(name, "Spectrum", unit, u, keys | {"values": table}))


def model(
    S0: Any,
    delta: float,
    f0: Any,
    *,
    unit: str | None = None,
    u: Any = None,
    name: str = "model",
    **keys: Any,
) -> SecondOrderSystem:
    """A second-order sensor with the static sensitivity S0, the damping δ and the resonance f0.

    Args:
        S0: A number in `unit`, a text such as "0.25 mV/Pa", or a pint quantity.
        f0: In Hz, or with its unit.
        u: Three standard uncertainties, for S0, δ and f0 in Hz, or their covariance matrix.
    """
    gain, resonance = scalar(S0, unit=unit), scalar(f0, unit="Hz")
    value = {"S0": gain.value, "delta": delta, "f0": resonance.value}
    u = [u] * 3 if isinstance(u, str) else u
    if isinstance(u, list | tuple) and len(u) == 3 and _rank(u) == 1:
        parts = zip(u, (gain.unit, units.ONE, "Hz"), value.values(), strict=True)
        u = [float(sizes_in(*part)) for part in parts]
    made = _made(name, "SecondOrderSystem", gain.unit, u, keys | {"value": value})
    return cast(SecondOrderSystem, made)


def _made(name: str, type: str, unit: str, u: Any, keys: dict[str, Any]) -> Any:
    """`u` becomes the entry without a name, whose source has the name of the quantity."""
    keys = keys | {"unit": unit}
    if u is not None and not (isinstance(u, int | float) and u == 0):
        entries = {"": _entry(u, unit, keys.get("values"))} | keys.get("uncertainty", {})
        return quantity(name, type, **keys | {"uncertainty": entries})
    if keys.keys() & {"uncertainty", "repeats", "exact"}:
        return quantity(name, type, **keys)
    exact = quantity(name, type, exact=True, **keys)
    if u is not None:
        return exact
    # A u that was merely left out must not make a run's input exact.
    stated = cast(dict[str, Any], origin_of(exact))
    return with_origin(exact, {key: value for key, value in stated.items() if key != "exact"})


def _entry(u: Any, unit: str, values: Any) -> dict[str, Any]:
    if units.of_pint(u)[1] == "%" and not units.compatible(unit, "%"):
        u = f"{u.magnitude!r} %"
    if isinstance(u, str):
        return {"u": u}
    if _rank(u) == 2:
        return {"covariance": sizes_in(u, units.product("1", units.of_differences(unit), 2)[1])}
    size = sizes_in(u, unit, values if isinstance(values, np.ndarray) else None)
    return {"u": size if size.ndim else float(size)}


def _rank(u: Any) -> int:
    return 1 + _rank(u[0]) if isinstance(u, list | tuple) and u else np.ndim(units.of_pint(u)[0])
