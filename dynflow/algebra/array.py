"""A vector that remembers how it follows from its sources."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DynflowError
from ..progress import checkpoint
from .covariance import covariance
from .estimates import estimate_of, is_long
from .known_variances import Known, total_variance, variances_of
from .primitives import elementwise
from .primitives.base import Array, Primitive, is_repeated
from .primitives.indexing import Maximum, Total, Window
from .primitives.matrix import Sparse
from .short_results import variances_at_once
from .sources import Source

Operand: TypeAlias = "UncertainArray | ArrayLike"


class UncertainArray:
    """An immutable real or complex vector: its estimate `value`, and the expression behind it.

    Arithmetic, indexing and numpy's element-wise functions extend the expression. Linear
    propagation differentiates it, and Monte Carlo evaluates it on draws of the sources.
    `UncertainArray(values)` is exact. A single number is a vector of one element.
    """

    primitive: Primitive | None = None
    arguments: tuple[UncertainArray, ...] = ()
    sources: Mapping[str, Source] = MappingProxyType({})
    size: int
    is_complex: bool
    _settled: Known | None = None
    is_derived = False  # its value is long, and follows from those of its arguments
    twin: UncertainArray | None = None  # its first argument, if it has that one's long value

    def __init__(self, values: ArrayLike) -> None:
        kind = complex if np.iscomplexobj(values) else float
        if isinstance(values, np.ndarray) and values.size > 1 and is_repeated(values):
            value = np.broadcast_to(kind(values.flat[0]), values.shape)  # which takes no memory
        else:
            value = np.array(values, kind, ndmin=1)
        if value.ndim != 1 or value.size == 0:
            raise DynflowError(f"expected a vector with elements, not the shape {value.shape}")
        self._hold(value)

    def _hold(self, value: Array) -> None:
        value.flags.writeable = False
        vars(self).update(value=value, size=value.size, is_complex=value.dtype.kind == "c")

    @cached_property
    def value(self) -> Array:
        """The estimate."""
        return estimate_of(self)  # only after `let_go`

    @property
    def real_size(self) -> int:
        """The number of real numbers it holds."""
        return self.size * (2 if self.is_complex else 1)

    @property
    def variances(self) -> Mapping[str, Array]:
        """By source identity: one row of variances, or three for a complex array.

        Those are the variances of the real and the imaginary part, and their covariance.
        """
        return MappingProxyType(variances_of(self))

    @cached_property
    def _variances_at_once(self) -> Mapping[str, Array] | None:
        return variances_at_once(self)

    def _forget_variances(self) -> None:
        vars(self).pop("_known_variances", None)

    @property
    def variance(self) -> Array:
        """The sum of `variances`."""
        return total_variance(self)

    @property
    def u(self) -> Array:
        """Standard uncertainties; for a complex array u(real part) + j u(imaginary part)."""
        return self._root(self.variance)

    @property
    def budget(self) -> dict[str, Array]:
        """`u` for each source name. The squares add up to the square of `u`."""
        by_name: dict[str, Array] = {}
        for identity, part in self.variances.items():
            name = self.sources[identity].name
            by_name[name] = by_name[name] + part if name in by_name else part
        return {name: self._root(part) for name, part in by_name.items()}

    def covariance(self, other: UncertainArray | None = None) -> Array:
        """The dense covariance matrix; of a complex array, real parts before imaginary parts."""
        return covariance(self, self if other is None else other)

    def _require_expression(self) -> None:
        """A subclass that knows only its own variances refuses here."""

    def _root(self, variance: Array) -> Array:
        root = np.sqrt(variance[:2])
        return np.asarray(root[0] + 1j * root[1] if self.is_complex else root[0])

    def __add__(self, other: Operand) -> UncertainArray:
        return _pairwise(elementwise.Add(), self, other)

    def __sub__(self, other: Operand) -> UncertainArray:
        return self + -lift(other)

    def __rsub__(self, other: Operand) -> UncertainArray:
        return -self + other

    def __mul__(self, other: Operand) -> UncertainArray:
        return _pairwise(elementwise.Multiply(), self, other)

    def __truediv__(self, other: Operand) -> UncertainArray:
        return _pairwise(elementwise.Divide(), self, other)

    def __rtruediv__(self, other: Operand) -> UncertainArray:
        return lift(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> UncertainArray:
        return self * -1.0

    def __pow__(self, exponent: float) -> UncertainArray:
        return apply(elementwise.Power(float(exponent)), self)

    def __abs__(self) -> UncertainArray:
        return apply(elementwise.Absolute(), self)

    @property
    def real(self) -> UncertainArray:
        return apply(elementwise.RealPart(), self) if self.is_complex else self

    @property
    def imag(self) -> UncertainArray:
        return (self * -1j).real

    def conj(self) -> UncertainArray:
        return apply(elementwise.Conjugate(), self) if self.is_complex else self

    def sum(self) -> UncertainArray:
        return apply(Total(self.size), self)

    def mean(self) -> UncertainArray:
        return self.sum() / self.size

    def max(self) -> UncertainArray:
        return apply(Maximum(int(self.value.argmax())), require_real(self, "the maximum"))

    def min(self) -> UncertainArray:
        return -(-self).max()

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, key: int | slice | ArrayLike) -> UncertainArray:
        if isinstance(key, int | slice) and (span := _span(self.size, key)):
            return apply(Window(self.size, span.start, len(span)), self)
        picked = np.atleast_1d(np.arange(self.size)[key])  # type: ignore[index]
        if picked.ndim != 1 or picked.size == 0:
            raise DynflowError("an index must pick at least one element, along one axis")
        if (np.diff(picked) == 1).all():
            return apply(Window(self.size, int(picked[0]), picked.size), self)
        from scipy import sparse

        entries = np.ones(picked.size), picked, np.arange(picked.size + 1)
        return apply(Sparse(sparse.csr_array(entries, (picked.size, self.size))), self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method == "__call__" and not options:
            if name in elementwise.ANALYTIC_FUNCTIONS:
                return apply(elementwise.Analytic(name), self)
            if name in _OPERATORS:
                return _OPERATORS[name](lift(inputs[0]), *inputs[1:])
        return self.__array__()

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "this numpy function would drop the uncertainty. Use arithmetic or dynflow.algebra; "
            "`.value` is the estimate alone, for choices that stay fixed."
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if "variance" not in name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "value" in state:
            self._hold(state["value"])

    def __repr__(self) -> str:
        names = list(dict.fromkeys(source.name for source in self.sources.values()))
        return f"UncertainArray({np.array2string(self.value, threshold=8)}, sources={names})"


_OPERATORS: dict[str, Callable[..., UncertainArray]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "absolute": abs,
    "conjugate": lambda x: x.conj(),
    "square": lambda x: x**2,
    "sqrt": lambda x: x**0.5,
    "log10": lambda x: np.log(x) / np.log(10),
}


def _span(size: int, key: int | slice) -> range | None:
    """The elements, if they follow each other."""
    picked = range(size)[key]
    return (
        range(picked, picked + 1)
        if isinstance(picked, int)
        else picked
        if picked.step == 1
        else None
    )


def lift(operand: Operand) -> UncertainArray:
    return operand if isinstance(operand, UncertainArray) else UncertainArray(operand)


def require_real(x: Operand, purpose: str) -> UncertainArray:
    x = lift(x)
    if x.is_complex:
        raise DynflowError(f"{purpose} needs real values, and these are complex")
    return x


def apply(
    primitive: Primitive, *arguments: UncertainArray, value: Array | None = None
) -> UncertainArray:
    """One more step of the expression. `value` spares the evaluation where it is known."""
    checkpoint()
    for argument in arguments:
        argument._require_expression()
    first, is_given = arguments[0], value is not None
    if value is None:
        values = [argument.value for argument in arguments]
        is_neutral = is_long(first) and primitive.is_neutral(*values)
        value = values[0] if is_neutral else primitive.estimate(*values)
    result = exact(value)
    sources: dict[str, Source] = {}
    for source in (source for argument in arguments for source in argument.sources.values()):
        _require_alike(sources.setdefault(source.identity, source), source)
    if sources:
        result.primitive, result.arguments, result.sources = primitive, arguments, sources
        if is_long(result):
            result.twin = first if value is vars(first).get("value") else None
            result.is_derived = result.twin is not None or not is_given
    return result


def require_expression(x: UncertainArray) -> None:
    x._require_expression()


def components(source: Source) -> UncertainArray:
    """The source itself: where every expression begins."""
    leaf = exact(np.broadcast_to(0.0, source.size))
    leaf.sources = {source.identity: source}
    return leaf


def exact(value: Array) -> UncertainArray:
    """Without the copy and the checks of the constructor."""
    array = object.__new__(UncertainArray)
    array._hold(value.view())
    return array


def _require_alike(a: Source, b: Source) -> None:
    if a is not b and (a.size, a.distribution, a.dof) != (b.size, b.distribution, b.dof):
        raise DynflowError(
            f"'{a.name}' and '{b.name}' are declared to be one source, but differ in length or "
            "distribution. State them alike, or give them different ids."
        )


def _pairwise(primitive: Primitive, a: UncertainArray, b: Operand) -> UncertainArray:
    b = lift(b)
    if a.size != b.size and 1 not in (a.size, b.size):
        raise DynflowError(f"cannot combine {a.size} elements with {b.size}, one by one")
    return apply(primitive, a, b)
