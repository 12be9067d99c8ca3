"""Gives an array a new source of uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DynflowError
from . import factors
from .array import UncertainArray, apply, components, exact, require_real
from .factors import Factor
from .history import COARSE, history_of, signature
from .primitives.noise import Deviation
from .sources import Distribution, Role, Source, identity_of
from .tape import ancestry


def attach(x: UncertainArray, source: Source, factor: Factor) -> UncertainArray:
    """x + L·source. The estimate stays as it is."""
    return apply(Deviation(factor.chain), x, components(source), value=x.value)


def derived_identity(x: UncertainArray, *parts: str) -> str:
    """For a source that a node makes: the same steps on the same inputs make the same error."""
    return identity_of(history_of(x), *parts)


def with_error(
    x: UncertainArray,
    name: str,
    u: ArrayLike,
    distribution: Distribution = "normal",
    common: bool = False,
) -> UncertainArray:
    """x with one more line in its budget: a method's own error, of standard uncertainty `u`.

    The error is independent from element to element, unless it is `common` to all.
    """
    sizes = UncertainArray(u).value
    factor = (factors.common if common else factors.independent)(sizes, require_real(x, name).size)
    identity = derived_identity(x, name, distribution, str(common), signature(sizes, COARSE))
    return attach(x, Source(name, factor.components, identity, distribution, role="method"), factor)


def with_shapes(
    x: UncertainArray,
    name: str,
    shapes: ArrayLike,
    distribution: Distribution = "normal",
    dof: float = math.inf,
    of: UncertainArray | None = None,
    common: bool = False,
) -> UncertainArray:
    """x with a method's own error Σ s[k] · shapes[k], where the s[k] are uncorrelated with u = 1.

    Such an error is smooth: it does not average away. Without any shape but zeros, x is as it was.
    The same shapes on the same x are one source; or on the same `of`, if that is given. With
    `common`, all arrays that get so many shapes under this name, and of equal `of`, have the
    same s[k]: what a method takes from one record, it takes from the next too.
    """
    rows = np.atleast_2d(shapes)
    if rows.shape[1] != x.size or (np.iscomplexobj(rows) and not x.is_complex):
        raise DynflowError(f"each shape of '{name}' needs {x.size} numbers of the array's kind")
    if not (is_used := rows.any(axis=1)).any():
        return x
    is_used |= common
    if rows.flags.writeable or rows.base is not None or not is_used.all():
        rows = rows[is_used]  # a copy, which nobody else can change
    kind = name, f"{distribution} {dof:g}"
    if common:
        owner = "" if of is None else signature(of.value, COARSE)
        identity = identity_of("common", owner, *kind, str(len(rows)))
    else:
        identity = derived_identity(x if of is None else of, *kind, signature(rows, COARSE))
    source = Source(name, len(rows), identity, distribution, dof, role="method")
    return attach(x, source, factors.of_shapes(rows))


def with_bound(x: UncertainArray, name: str, bound: float, common: bool = False) -> UncertainArray:
    """x with a smooth error that lies within about ± `bound` at each element.

    Nothing is known of its course, so it is taken to follow the level of x: equal values have
    equal errors, and those of the highest and the lowest are independent. For `common`, see
    `with_shapes`.
    """
    value, u = require_real(x, name).value, bound / np.sqrt(3)
    # The turn is kept so slow that no draw changes the order of the values.
    per_radian = max(np.ptp(value) / (np.pi / 2), 3 * bound) or 1
    turn = (value - (value.max() + value.min()) / 2) / per_radian
    shapes = u * np.stack([np.cos(turn), np.sin(turn)])
    return with_shapes(x, name, shapes, "rectangular", common=common)


def _stand_in(old: Source, size: int, identity: str) -> Source:
    role: Role = old.role if old.role in ("noise", "method") else ""
    return Source(old.name, size, identity, dof=old.dof, role=role, estimate=old.estimate)


def decorrelate(x: UncertainArray) -> UncertainArray:
    """x with its budget and point-wise covariance, but independent from element to element.

    The result is also independent of everything else that shares the sources of x.
    """
    result = UncertainArray(x.value)
    for identity, variance in x.variances.items():
        if x.is_complex:
            factor = factors.independent_pairs(*variance)
        else:
            factor = factors.independent(np.sqrt(variance[0]), x.size)
        old = x.sources[identity]
        new = derived_identity(x, "decorrelated", identity)
        result = attach(result, _stand_in(old, factor.components, new), factor)
    return result


def without_noise(x: UncertainArray) -> UncertainArray:
    """x without its sources of noise, for a result whose `scatter` holds them already."""
    return _without(x, lambda array: all(s.role == "noise" for s in array.sources.values()))


def without_error(x: UncertainArray, name: str, since: UncertainArray) -> UncertainArray:
    """x without the errors of this name that were added after `since`; x itself if it has none."""
    before = set(ancestry([since]))

    def is_dropped(array: UncertainArray) -> bool:
        is_named = any(s.name == name and s.role == "method" for s in array.sources.values())
        return array.primitive is None and is_named and array not in before

    return _without(x, is_dropped)


def _without(x: UncertainArray, is_dropped: Callable[[UncertainArray], bool]) -> UncertainArray:
    kept: dict[UncertainArray, UncertainArray] = {}
    for array in ancestry([x]):
        if is_dropped(array):
            kept[array] = exact(array.value)
        elif array.primitive and any(argument in kept for argument in array.arguments):
            arguments = (kept.get(argument, argument) for argument in array.arguments)
            kept[array] = apply(array.primitive, *arguments, value=array.value)
    return kept.get(x, x)


def scatter(name: str, size: int, of: UncertainArray) -> UncertainArray:
    """`size` zeros with independent errors of u = 1, for the random scatter of an estimate."""
    identity = derived_identity(of, name, str(size), signature(of.value, COARSE))
    return components(Source(name, size, identity, role="noise"))


def simulated_noise(name: str, size: int, autocovariance: ArrayLike, key: str) -> UncertainArray:
    """One record of stationary normal noise, which also has that noise as its uncertainty.

    The same `key` gives the same record and the same source.
    """
    lags = UncertainArray(autocovariance).value
    is_white = lags.size == 1
    factor = (
        factors.independent(np.sqrt(lags), size) if is_white else factors.stationary(lags, size)
    )
    identity = identity_of("simulated", key)
    # The streams of the legacy generator are frozen, so a replay years later draws the same.
    seed = np.frombuffer(bytes.fromhex(identity), "<u4")
    white = np.random.RandomState(seed).standard_normal(factor.components)
    drawn = Deviation(factor.chain).evaluate(np.zeros(size), white)
    return attach(
        UncertainArray(drawn), Source(name, factor.components, identity, role="noise"), factor
    )
