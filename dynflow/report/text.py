"""Results as plain text."""

from __future__ import annotations

from collections.abc import Mapping

from ..provenance.record import ConformityEntry
from ..quantities import Quantity, Scalar
from ..quantities.display.highlights import (
    BudgetLine,
    elements,
    sampled_result,
    verdict_text,
)
from ..quantities.display.text import stated_result
from ..quantities.interface import (
    extent_of,
    is_sampled,
    trials_of,
)
from ..quantities.passbands import passband_sentence
from ..text import printable_lines


def _budget(lines: list[BudgetLine], indent: str) -> list[str]:
    names, sizes = (
        max((len(getattr(line, key)) for line in lines), default=0) for key in ("source", "u")
    )
    return [f"{indent}{b.source:<{names}}  {b.u:>{sizes}}  {b.share:>7}".rstrip() for b in lines]


def output_text(name: str, quantity: Quantity) -> str:
    lines, indent, sampled = [], "", None if quantity.is_exact else trials_of(quantity)
    if not isinstance(quantity, Scalar):
        kind = f"{'exact ' * quantity.is_exact}{type(quantity).__name__}"
        lines, indent = [f"{name}: {kind}, {extent_of(quantity)}"], "  "
    for element in elements(quantity):
        result, budget = stated_result(quantity, element)
        lines += [f"{indent}{element.label or name} = {result}", *_budget(budget, indent + "    ")]
        if sampled and not is_sampled(quantity):
            lines.append(f"{indent}  Monte Carlo: {sampled_result(sampled, element)}")
    if sampled:
        lines.append(f"  {verdict_text(sampled)}")
    if sentence := passband_sentence(quantity):
        lines.append(f"  {sentence}")
    return printable_lines(lines)


def run_text(
    name: str,
    description: str,
    outputs: Mapping[str, Quantity],
    seed: int | None,
    conformity: Mapping[str, ConformityEntry],
) -> str:
    legend = "± is k·u. Under each result: u from each source, and its share of the variance."
    if seed is not None:
        is_linear_too = not any(map(is_sampled, outputs.values()))
        legend = f"{legend * is_linear_too} The seed was {seed}.".strip()
    title = printable_lines(filter(None, [name, " ".join(description.split())]))
    verdicts = {key: f"\n  Conformity: {entry.text()}" for key, entry in conformity.items()}
    results = (output_text(key, output) + verdicts.get(key, "") for key, output in outputs.items())
    return "\n\n".join([title, *results, legend])
