"""Systems with several inputs and outputs, whose matrices may be uncertain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from dynflow import DynflowError, Formula, Scalar, Signal, Unit, algebra, node
from dynflow.algebra import UncertainArray

from .. import small_matrices as matrices
from ..common import exact

Matrix: TypeAlias = Annotated[list[list[float | str]], Field(max_length=32)]
Names: TypeAlias = Annotated[list[str], Field(min_length=1, max_length=32)]


def _entries(
    name: str, matrix: Matrix, shape: tuple[int, int], ports: Mapping[str, Scalar | Signal]
) -> list[Scalar]:
    """Row by row. An entry is a number, or a formula of the scalar ports."""
    if len(matrix) != shape[0] or any(len(row) != shape[1] for row in matrix):
        raise DynflowError(f"`{name}` must be a list of {shape[0]} rows of {shape[1]} entries")
    scalars = {key: port for key, port in ports.items() if isinstance(port, Scalar)}
    terms = (Formula.parsed(str(entry)).evaluated(scalars) for row in matrix for entry in row)
    return [Scalar(term.data, term.unit) for term in terms]


def _require_use(ports: Mapping[str, object], used: list[str], *tables: Matrix) -> None:
    entries = (str(entry) for table in tables for row in table for entry in row)
    names = {name for entry in entries for name in Formula.parsed(entry).names}
    if unused := [name for name in ports if Formula.spelt(name) not in names and name not in used]:
        raise DynflowError(f"nothing uses the port '{unused[0]}'. Remove it.")


@node(named={"outputs": Signal})
def state_space(
    state: Matrix,
    input: Matrix,
    output: Matrix,
    inputs: Names,
    outputs: Names,
    units: list[Unit],
    direct: Matrix | None = None,
    discrete: bool = False,
    **ports: Scalar | Signal,
) -> tuple[Signal, ...]:
    """The response of ż = A z + B x, y = C z + D x from z = 0, with several inputs and outputs.

    An entry of a matrix is a number, or a formula of scalar ports such as `-k/m`, and so may be
    uncertain. Entries and signals are converted to the base units of the SI. The states may differ
    in their units, so these are not checked. Between its samples, x is taken to be linear.

    Reference: Esward et al., section 6.1.

    Args:
        state: A, as a list of rows.
        input: B.
        output: C.
        inputs: The ports that make up x, in order.
        outputs: A name for each row of y.
        units: The unit of each output.
        direct: D; by default 0.
        discrete: The system is z[n + 1] = A z[n] + B x[n] instead.
        ports: The signals, and the scalars that the matrices use.
    """
    signals = [port for name in inputs if isinstance(port := ports.get(name), Signal)]
    if len(signals) < len(inputs) or len(units) != len(outputs) or not state:
        raise DynflowError(
            "each of `inputs` must be a port with a Signal, and each output needs a unit"
        )
    n, m, count = len(state), len(inputs), len(signals[0])
    direct = direct or [[0.0] * m] * len(outputs)
    _require_use(ports, inputs, state, input, output, direct)
    stated = {"state": state, "input": input, "output": output, "direct": direct}
    shapes = (n, n), (n, m), (len(outputs), n), (len(outputs), m)
    a, b, c, d = (
        algebra.concatenate(*map(Scalar.in_base_units, _entries(name, matrix, shape, ports)))
        for (name, matrix), shape in zip(stated.items(), shapes, strict=True)
    )
    for signal in signals:
        signals[0].require_same_axis(signal)
    scales = {"°C", "°F", "K"} & {*units, *(signal.unit for signal in signals)}
    if len(scales) > 1:
        raise DynflowError(
            f"{' and '.join(sorted(scales))} have different zeros. Use one of them for all "
            "inputs and outputs; the model starts from its zero."
        )
    x = [signal.in_base_units() for signal in signals]
    transition, from_start, from_end = (
        (a, b, 0 * b) if discrete else _sampled(a, b, n, m, signals[0].interval)
    )
    results = []
    for i, unit in enumerate(units):
        rows = _powers(c[i * n : (i + 1) * n], transition, n, count)
        early, late = (matrices.product(rows, part, n) for part in (from_start, from_end))
        y = UncertainArray(np.zeros(count))
        for j in range(m):
            kernel = late[j::m] + algebra.window(early[j::m], -1, count)
            y = (
                y
                + algebra.convolve(x[j], kernel, 0, count)
                - x[j][0] * late[j::m]
                + d[i * m + j] * x[j]
            )
        results.append(signals[0].with_data(y / exact(1, unit).in_base_units(), unit))
    return tuple(results)


def _sampled(
    a: UncertainArray, b: UncertainArray, n: int, m: int, interval: float
) -> tuple[UncertainArray, UncertainArray, UncertainArray]:
    """The transition over one interval, and what the inputs at its start and its end add."""
    from scipy.linalg import matrix_balance

    size = n + 2 * m  # further states carry the inputs and their slopes
    index = np.arange(size * size).reshape(size, size)
    places = np.concatenate([index[:n, :n].ravel(), index[:n, n : n + m].ravel()])
    driven = algebra.matmul(np.eye(size * size)[:, places], algebra.concatenate(a, b) * interval)
    driven = driven + (np.eye(size, k=m) * (np.arange(size) >= n)[:, None]).ravel()
    # States of very different size would cost the exponential its accuracy.
    scale = np.ones(size)
    scale[:n] = matrix_balance(a.value.reshape(n, n), permute=False, separate=True)[1][0]
    scale[n:] = 1 / np.tile(
        np.abs(b.value.reshape(n, m) * interval / scale[:n, None]).max(axis=0) + 1e-100, 2
    )
    balance = np.outer(1 / scale, scale).ravel()
    step = matrices.exponential(driven * balance, size) / balance
    held, ramp = step[index[:n, n : n + m].ravel()], step[index[:n, n + m :].ravel()]
    return step[index[:n, :n].ravel()], held - ramp, ramp


def _powers(row: UncertainArray, transition: UncertainArray, n: int, count: int) -> UncertainArray:
    """row · transition^k for k < count, by doubling."""
    while row.size < count * n:
        row = algebra.concatenate(row, matrices.product(row[: count * n - row.size], transition, n))
        transition = matrices.product(transition, transition, n)
    return row


class Axes(NamedTuple):
    x: Signal
    y: Signal
    z: Signal


@node
def undo_cross_sensitivity(
    x: Signal, y: Signal, z: Signal, sensitivity: Matrix, **ports: Scalar
) -> Axes:
    """Solve (x, y, z) = S · a for the three components a of what a triaxial sensor measured.

    Reference: Esward et al., section 6.1.

    Args:
        sensitivity: S, with a row for each channel. An entry is a number, or a formula of the
            scalar ports. A 0 takes the unit of the others.
        ports: The scalars that S uses.
    """
    _require_use(ports, [], sensitivity)
    entries = _entries("sensitivity", sensitivity, (3, 3), ports)
    unit = max(entries, key=lambda entry: (entry.unit != "1", not entry.is_exact)).unit
    s = [e.data if e.is_exact and e.value == 0 else e.to(unit).data for e in entries]
    if np.linalg.cond(np.reshape([entry.value for entry in s], (3, 3))) > 1e8:
        raise DynflowError("the `sensitivity` is singular, so the axes cannot be told apart")

    def cofactor(i: int, j: int) -> UncertainArray:
        (p, q), (k, m) = (((index + 1) % 3, (index + 2) % 3) for index in (i, j))
        return s[3 * p + k] * s[3 * q + m] - s[3 * p + m] * s[3 * q + k]

    determinant = Scalar(
        s[0] * cofactor(0, 0) + s[1] * cofactor(0, 1) + s[2] * cofactor(0, 2), unit
    )
    weights = ([Scalar(cofactor(i, j), "1") / determinant for i in range(3)] for j in range(3))
    return Axes(*(x * first + y * second + z * third for first, second, third in weights))


@node
def resultant(x: Signal, y: Signal, z: Signal | None = None) -> Signal:
    """The magnitude √(x² + y² + z²) at each sample.

    Reference: SAE J211-1, as described by others.
    """
    size = x.data
    for component in (y,) if z is None else (y, z):
        x.require_same_axis(component)
        size = abs(size + component.to(x.unit).data * 1j)  # which has a slope at 0 as well
    return x.with_data(size)
