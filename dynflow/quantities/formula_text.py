"""A formula's text as a tree of a few known operations. The text is parsed, and never run."""

from __future__ import annotations

import ast
import operator
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..algebra import UncertainArray
from ..errors import DynflowError
from .scalar import Scalar
from .series import Series
from .signal import Signal
from .spectrum import Spectrum

Term: TypeAlias = Scalar | Signal | Series | Spectrum

MOST_CHARACTERS = 2000
_TURNS = re.compile(r"\brp[ms]\b|\bturn\b")
_MOST_DEPTH = 200
_OPERATORS: dict[type[ast.operator], Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_ANALYTIC = "exp log log10 sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arccosh arctanh"
FUNCTIONS = ("sqrt", "abs", *_ANALYTIC.split())
_ALLOWED = f"numbers, names, + - * / **, pi and the functions {', '.join(FUNCTIONS)}"


@dataclass(frozen=True, eq=False)
class Formula:
    """A user's formula, and the `names` that it uses. It is parsed, and never run as code."""

    text: str
    _tree: ast.expr
    names: frozenset[str]

    @classmethod
    def parsed(cls, text: str) -> Formula:
        """From its text. All but arithmetic and a few known functions is refused."""
        text = " ".join(text.replace("−", "-").split())
        if len(text) > MOST_CHARACTERS:
            raise DynflowError(f"the formula is beyond the limit of {MOST_CHARACTERS} characters")
        if set(text) & set("#'\"\\"):
            raise DynflowError(f"a formula cannot hold quotes, # or \\. It takes {_ALLOWED}.")
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(text, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            place = f" near character {at}" if (at := getattr(error, "offset", 0)) else ""
            raise DynflowError(
                f"the formula '{text[:80]}' cannot be read{place}. Check its brackets, and write "
                "every product with *."
            ) from None
        return cls(text, tree, frozenset(_names_in(tree, text, 0)))

    @staticmethod
    def spelt(name: str) -> str:
        """A name as `names` has it. The parser reads the micro sign as a Greek mu."""
        return unicodedata.normalize("NFKC", name)

    def evaluated(self, terms: Mapping[str, Term]) -> Term:
        """With units and axes checked. An angle counts as a plain number, in radians."""
        known = {self.spelt(name): _plain_angle(term) for name, term in terms.items()}
        known = {"pi": Scalar.exact(np.pi), **known}
        if unknown := sorted(self.names - known.keys()):
            raise DynflowError(
                f"the formula uses '{unknown[0]}', which is none of {', '.join(known)}"
            )
        return self._value(self._tree, known)

    def _value(self, part: ast.expr, known: Mapping[str, Term]) -> Term:
        match part:
            case ast.Name(name):
                return known[name]
            case ast.Constant(complex() as number):
                return _complex_constant(number, known)
            case ast.Constant(int() | float() as number):
                return Scalar.exact(float(number))
        operands = [self._value(operand, known) for operand in _operands(part)]
        try:
            return _applied(part, operands)
        except DynflowError as error:
            raise type(error)(f"in {ast.get_source_segment(self.text, part)}: {error}") from None


def _operands(part: ast.expr) -> list[ast.expr]:
    if isinstance(part, ast.Call):
        return part.args
    return [child for child in ast.iter_child_nodes(part) if isinstance(child, ast.expr)]


def _names_in(part: ast.expr, text: str, depth: int) -> set[str]:
    """It refuses all that is not listed here."""
    if depth > _MOST_DEPTH:
        raise DynflowError(f"the formula is nested beyond the limit of {_MOST_DEPTH} operations")
    match part:
        case ast.Name(name):
            return {name}
        case ast.Constant(int() | float() | complex() as number) if not isinstance(number, bool):
            is_known = abs(number) < 1e308
        case ast.BinOp(op=op):
            is_known = type(op) in _OPERATORS or isinstance(op, ast.Pow)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            is_known = True
        case ast.Call(func=ast.Name(name), args=[_], keywords=[]):
            is_known = name in FUNCTIONS
        case _:
            is_known = False
    if not is_known:
        found = str(ast.get_source_segment(text, part))[:80]
        hint = " Write a power with **." * ("^" in found)
        raise DynflowError(f"a formula cannot hold {found}.{hint} It takes {_ALLOWED}.")
    return {name for operand in _operands(part) for name in _names_in(operand, text, depth + 1)}


def _plain_angle(term: Term) -> Term:
    """So that ω·t + φ has one unit, whether ω is in rad/s or in 1/s."""
    if _TURNS.search(term.unit):
        raise DynflowError(
            f"a formula cannot tell whether {term.unit} counts turns or radians. For radians, "
            "`convert` it to rad/s first. For turns, state it in 1/min or Hz."
        )
    for unit, plain in (("rad", "1"), ("rad/s", "1/s")):
        with suppress(DynflowError):
            return term.with_data(term.to(unit).data, plain)
    return term


def _complex_constant(number: complex, known: Mapping[str, Term]) -> Spectrum:
    for term in known.values():
        if isinstance(term, Spectrum):
            return Spectrum(UncertainArray(np.full(len(term), number)), "1", term.frequency)
    raise DynflowError("an imaginary number such as 1j needs a Spectrum in the formula")


def _applied(part: ast.expr, operands: list[Term]) -> Term:
    x = operands[0]
    match part:
        case ast.BinOp(op=ast.Pow()):
            return _power(x, operands[1])
        case ast.BinOp(op=op):
            result: Term = _OPERATORS[type(op)](*operands)
            return result
        case ast.UnaryOp(op=op):
            return -x if isinstance(op, ast.USub) else x
    assert isinstance(part, ast.Call) and isinstance(part.func, ast.Name)
    y: Term = getattr(np, part.func.id)(x)
    return y.with_data(y.data, "1") if y.unit == "rad" else y


def _power(base: Term, exponent: Term) -> Term:
    if isinstance(exponent, Scalar) and not abs(exponent.to("1").value) <= 1e6:
        raise DynflowError("the exponent is too large")
    return base**exponent
