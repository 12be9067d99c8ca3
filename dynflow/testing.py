"""A check for authors of nodes: derivative, Monte Carlo and units, on one example."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import units
from .algebra import Array
from .algebra.sources import Source
from .algebra.tangents import tangents
from .algebra.tape import ancestry, sources_in
from .errors import collect_warnings
from .graph.ports import Kind
from .graph.registry import AnyNode
from .montecarlo.program import Program
from .quantities import Quantity, ResponseFormula, SensorChain
from .quantities.base import stacked
from .quantities.interface import (
    parts_of,
)

__all__ = ["check_node"]

_STEP = 1e-3  # of the standard uncertainties
_TRIALS = 2000


def check_node(node: AnyNode, /, **example: Any) -> None:
    """Raise an AssertionError if the node mishandles uncertainty or units on these arguments.

    Make the ports with `dynflow.quantity`, each uncertain unless it must be exact. What the node
    decides from the estimate must not change within a thousandth of their uncertainty.
    """
    node = node.used_with(example)
    ports = {name: value for name, value in example.items() if name in node.ports}
    params = {name: p.read(example[name]) for name, p in node.parameters.items() if name in example}
    passing = [name for name in ports if node.ports[name].kind in (Kind.EITHER, Kind.UNCERTAIN)]
    if exact := [name for name in passing if ports[name].is_exact]:
        raise AssertionError(f"{node.name}: give port '{exact[0]}' an uncertain example")
    with collect_warnings():
        results = node.evaluate(ports, params)
        _check_derivative(node, ports, params, passing, results)
        _check_monte_carlo(node, results)
        for name in ports:
            _check_units(node, ports, params, name, results)


def _require_close(actual: Array, expected: Array, allowed: Array | float, failure: str) -> None:
    if actual.shape != expected.shape or not (np.abs(actual - expected) <= allowed).all():
        raise AssertionError(failure)


def _scale(quantity: Quantity, numbers: Array) -> Array:
    """The largest of `numbers` within each part, as parts differ in unit."""
    scale = np.abs(stacked(numbers))
    for part in [] if quantity.data.is_complex else parts_of(quantity):
        scale[part.span] = scale[part.span].max()
    return np.full(scale.size, scale.max()) if quantity.data.is_complex else scale


def _stands_in(result: Quantity, source: Source) -> bool:
    """Whether the node put a source of that name, or other noise, in its place."""
    sources = result.data.sources
    is_alike = (s.name == source.name or s.role == source.role == "noise" for s in sources.values())
    return source.identity not in sources and any(is_alike)


def _check_derivative(
    node: AnyNode,
    ports: Mapping[str, Quantity],
    params: Mapping[str, Any],
    passing: list[str],
    results: Mapping[str, Quantity],
) -> None:
    """The node is called again on moved inputs, which shows a use of `.value` too."""
    inputs = [ports[name].data for name in passing]
    order = ancestry([*inputs, *(result.data for result in results.values())])
    random = np.random.default_rng(0)
    for source in sources_in(ancestry(inputs)):
        moved = dict(
            tangents(order, {source.identity: _STEP * random.standard_normal(source.size)})
        )

        def shifted(sign: int, moved: Mapping[Any, Array] = moved) -> dict[str, Quantity]:
            data = {n: ports[n].data + sign * moved.get(ports[n].data, 0) for n in passing}
            return node.evaluate(
                {**ports, **{n: ports[n].with_data(d) for n, d in data.items()}}, params
            )

        above, below = shifted(1), shifted(-1)
        for name, result in results.items():
            if node.outputs[name].kind is Kind.EXACT or _stands_in(result, source):
                continue
            difference = (above[name].data.value - below[name].data.value) / 2
            linear = moved.get(result.data, 0) + 0 * difference
            allowed = 1e-3 * _STEP * _scale(result, result.data.u) + 1e-12 * _scale(
                result, result.data.value
            )
            _require_close(
                stacked(linear),
                stacked(difference),
                allowed,
                f"{node.name}: the derivative of '{name}' by {source.name} differs from finite "
                "differences. Does it compute with `.value` where it needs `.data`?",
            )


def _check_monte_carlo(node: AnyNode, results: Mapping[str, Quantity]) -> None:
    program = Program([result.data for result in results.values()])
    random = np.random.default_rng(1)
    draws = {s.identity: _STEP * random.standard_normal((_TRIALS, s.size)) for s in program.sources}
    for (name, result), values in zip(
        results.items(), program.evaluate(draws, _TRIALS), strict=True
    ):
        data = result.data
        drawn = [v[:2].ravel() for key, v in data.variances.items() if data.sources[key].is_drawn]
        u = np.sqrt(sum(drawn, np.zeros(data.real_size)))
        spread = np.sqrt(np.mean((values - stacked(data.value)) ** 2, axis=0)) / _STEP
        allowed = (
            5 * u / np.sqrt(2 * _TRIALS)
            + 1e-3 * _scale(result, data.u)
            + 1e-9 * _scale(result, data.value)
        )
        failure = (
            f"{node.name}: at small uncertainty, Monte Carlo and the linear u of '{name}' differ"
        )
        _require_close(spread, u, allowed, failure)


def _gain_factors(quantity: Quantity, factor: float) -> Array:
    """`factor` for the elements that are in the quantity's unit, and 1 for the others."""
    factors = np.ones(quantity.data.size)
    factors[parts_of(quantity)[0].span] = factor
    return factors


def _conversion(quantity: Quantity, target: Quantity) -> Array:
    """The factor of each element that gives it the unit that it has in `target`."""
    if not isinstance(quantity, SensorChain):
        return _gain_factors(quantity, units.factor(quantity.unit, target.unit))
    factors = np.ones(quantity.data.size)
    for own, other in zip(parts_of(quantity), parts_of(target), strict=True):
        factors[own.span] = units.factor(own.unit, other.unit)
    return factors


def _check_units(
    node: AnyNode,
    ports: Mapping[str, Quantity],
    params: Mapping[str, Any],
    port: str,
    results: Mapping[str, Quantity],
) -> None:
    """With one port in a unit a thousand times smaller, the results must mean the same."""
    given = ports[port]
    # The numbers of a chain or a formula have units of their own.
    if units.has_offset(given.unit) or isinstance(given, SensorChain | ResponseFormula):
        return
    smaller = "mm/m" if given.unit == units.ONE else f"({given.unit})*mmol/mol"
    restated = given.with_data(given.data * _gain_factors(given, 1000), smaller)
    for name, other in node.evaluate({**ports, port: restated}, params).items():
        result = results[name]
        failure = f"{node.name}: '{name}' changes its meaning with the unit of port '{port}'"
        if not units.compatible(other.unit, result.unit):
            raise AssertionError(failure)
        factors = _conversion(other, result)
        for kind in ("value", "u"):
            actual, expected = factors * getattr(other.data, kind), getattr(result.data, kind)
            allowed = 1e-6 * (_scale(result, expected) + _scale(result, result.data.u)) + 1e-12
            _require_close(stacked(actual), stacked(expected), allowed, failure)
