"""The expression behind an uncertain array, in the order of evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from .sources import Source

if TYPE_CHECKING:
    from .array import UncertainArray


def ancestry(
    results: Iterable[UncertainArray],
    identity: str | None = None,
    where: Callable[[UncertainArray], bool] | None = None,
) -> list[UncertainArray]:
    """The uncertain arrays behind `results`, arguments first; or only those of one source.

    It does not go beyond an array for which `where` is false.
    """

    def matters(array: UncertainArray) -> bool:
        is_moved = identity in array.sources if identity else bool(array.sources)
        return is_moved and (where is None or where(array))

    order: list[UncertainArray] = []
    seen: set[UncertainArray] = set()
    # No recursion: a long chain of steps must not reach Python's stack limit.
    stack = [(array, False) for array in reversed(list(results)) if matters(array)]
    while stack:
        array, expanded = stack.pop()
        if expanded:
            order.append(array)
        elif array not in seen:
            seen.add(array)
            stack.append((array, True))
            stack.extend((a, False) for a in reversed(array.arguments) if matters(a))
    return order


def last_uses(order: list[UncertainArray]) -> dict[UncertainArray, UncertainArray]:
    """For each argument, the last array of `order` that needs it."""
    return {argument: array for array in order for argument in array.arguments}


def read_by_derivatives(array: UncertainArray) -> set[UncertainArray]:
    """Which of its arguments, and whether itself, its derivatives depend on."""
    if array.primitive is None:
        return set()
    parts = (*array.arguments, array)
    moving = (index for index, argument in enumerate(array.arguments) if argument.sources)
    return {parts[n] for index in moving for n in array.primitive.reads(index, len(parts) - 1)}


def sources_in(order: list[UncertainArray]) -> list[Source]:
    """In the order of first use, which does not depend on their identities."""
    leaves = (array for array in order if array.primitive is None)
    return list({key: source for leaf in leaves for key, source in leaf.sources.items()}.values())
