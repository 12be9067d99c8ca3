"""Functions for which a caller may put in its own, for a while and in its own thread only."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from types import MappingProxyType
from typing import Any, ParamSpec, TypeAlias, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Replacements: TypeAlias = Mapping[Callable[..., Any], Callable[..., Any]]

_originals: dict[Callable[..., Any], Callable[..., Any]] = {}
_in_force = ContextVar[Replacements]("replacements", default=MappingProxyType({}))


def replaceable(function: Callable[P, R]) -> Callable[P, R]:
    @wraps(function)
    def call(*arguments: P.args, **keys: P.kwargs) -> R:
        result: R = _in_force.get().get(call, function)(*arguments, **keys)
        return result

    _originals[call] = function
    return call


def original(function: Callable[P, R]) -> Callable[P, R]:
    """For a replacement that builds on what it replaces."""
    return _originals[function]


@contextmanager
def replaced(replacements: Replacements) -> Iterator[None]:
    if fixed := [function for function in replacements if function not in _originals]:
        raise TypeError(f"{fixed[0].__qualname__} is not marked as replaceable")
    token = _in_force.set({**_in_force.get(), **replacements})
    try:
        yield
    finally:
        _in_force.reset(token)
