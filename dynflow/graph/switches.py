"""A workflow may switch a source off by skipping the `*_error` step that would add it.

The step that discards something counts it by default, which would undo that. So it is told.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ..definition.models import Step
from .scope import referenced_names

# For each node that adds a source afterwards: the node that discards, and its switch.
_IN_PLACE_OF = {
    "lowpass_error": ("lowpass", "regularization"),
    "regularization_error": ("lowpass", "regularization"),
    "inverse_filter_error": ("apply_filter", "errors"),
    "discretization_error": ("apply_filter", "errors"),
    "zeroed_bins_error": ("zero_bins", "errors"),
}


def with_switches(
    steps: Mapping[str, Step], name_of: Callable[[str], str], is_skipped: Callable[[Step], bool]
) -> dict[str, Step]:
    """A step without a switch gets it off, if all later steps that count for it are skipped."""
    skipped: dict[tuple[str, str], list[bool]] = {}
    for step in steps.values():
        if step.node in _IN_PLACE_OF:
            node, switch = _IN_PLACE_OF[step.node]
            for name in _before(steps, step.arguments.get("signal")):
                if name_of(steps[name].node or "") == node and switch not in steps[name].arguments:
                    skipped.setdefault((name, switch), []).append(is_skipped(step))
    return dict(steps) | {
        name: steps[name].model_copy(update={switch: False})
        for (name, switch), verdicts in skipped.items()
        if all(verdicts)
    }


def _before(steps: Mapping[str, Step], reference: object) -> set[str]:
    found, waiting = set[str](), list(referenced_names([reference]))
    while waiting:
        if (name := waiting.pop()) in steps and name not in found:
            found.add(name)
            waiting += referenced_names([steps[name].arguments, steps[name].otherwise])
    return found
