"""Changes the data of a YAML text, and leaves its comments and every other line as they are.

A library that loads and dumps with comments sets the whole file anew, and ties each comment to a
key with which it is lost. So the text is spliced at the places that the parser reports.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from ..errors import DynflowError, Key
from .document import dump, dump_inline

_LINE_END = re.compile("\r\n|\r|\n")
_MOST_SPLICES = 200  # a changed anchor changes its aliases, which are then spelt out in turn


@dataclass
class _Span:
    """Where a value stands. Of a mapping, `entries` holds where each key does, and its value."""

    start: int
    end: int
    is_block: bool = False
    entries: dict[str, tuple[_Span, _Span]] = field(default_factory=dict)


def rewritten(text: str, wanted: dict[str, Any], read: Callable[[str], Any]) -> str:
    """A text that `read` turns into `wanted`."""
    ending = next(iter(_LINE_END.findall(text)), "\n")
    text = _LINE_END.sub("\n", text).removesuffix("\n") + "\n"
    spliced = text
    with suppress(DynflowError, yaml.YAMLError):  # as when an anchor went with its entry
        for _ in range(_MOST_SPLICES):
            if (key := _first_difference(read(spliced), wanted)) is None:
                return spliced.replace("\n", ending)
            spliced = _splice(spliced, key, wanted)
    return _as_lines(_comments(text, 0, len(text)), 0) + dump(wanted)


def _first_difference(found: Any, wanted: Any) -> Key | None:
    if not (isinstance(found, dict) and isinstance(wanted, dict) and wanted):
        return None if repr(found) == repr(wanted) else ()  # 1 is not true, and NaN is NaN
    for name in wanted | found:  # additions come first, so that no mapping falls empty
        if name not in found or name not in wanted:
            return (name,)
        if (below := _first_difference(found[name], wanted[name])) is not None:
            return (name, *below)
    return None


def _splice(text: str, key: Key, wanted: Any) -> str:
    mapping, owner = _spans(text), None
    for name in map(str, key):
        is_open = mapping.is_block and mapping.entries
        if name not in mapping.entries:
            if is_open and name in wanted:
                return _with_entry(text, mapping, {name: wanted[name]})
            break
        if name not in wanted:
            if is_open:
                return _without_entry(text, *mapping.entries[name])
            break
        owner, mapping, wanted = *mapping.entries[name], wanted[name]
    return _with_value(text, owner, mapping, wanted)


def _line_start(text: str, index: int) -> int:
    return text.rfind("\n", 0, index) + 1


def _column(text: str, span: _Span) -> int:
    return span.start - _line_start(text, span.start)


def _as_lines(lines: list[str], indent: int) -> str:
    return "".join(f"{' ' * indent}{line}\n" for line in lines)


def _block(entries: dict[str, Any], depth: int) -> list[str]:
    """As people write jobs: sections and inputs line by line, and what is short in brackets."""
    lines = []
    for name, value in entries.items():
        is_nested = isinstance(value, dict) and any(isinstance(v, dict) for v in value.values())
        if isinstance(value, dict) and value and (depth < 2 or (is_nested and depth < 3)):
            lines += [f"{dump_inline(name)}:", *(f"  {x}" for x in _block(value, depth + 1))]
        else:
            lines.append(f"{dump_inline(name)}: {dump_inline(value)}")
    return lines


def _with_entry(text: str, mapping: _Span, entry: dict[str, Any]) -> str:
    indent = _column(text, next(iter(mapping.entries.values()))[0])
    end = text.index("\n", mapping.end) + 1
    return text[:end] + _as_lines(_block(entry, indent // 2), indent) + text[end:]


def _without_entry(text: str, key: _Span, value: _Span) -> str:
    start, end = _line_start(text, key.start), text.index("\n", value.end) + 1
    return text[:start] + _as_lines(_comments(text, start, end), _column(text, key)) + text[end:]


def _with_value(text: str, key: _Span | None, old: _Span, value: Any) -> str:
    if key is None:
        return _as_lines([*_comments(text, 0, len(text)), *_block(value, 0)], 0)
    line, indent = _line_start(text, key.start), _column(text, key)
    kept = _as_lines(_comments(text, key.end, old.end), indent)
    return f"{text[:line]}{kept}{text[line : key.end]}: {dump_inline(value)}{text[old.end :]}"


def _comments(text: str, start: int, end: int) -> list[str]:
    """They lie in the gaps between the scalars, where a # can mean nothing else."""
    gaps, position = [], start
    for token in yaml.scan(_as_parsed(text), yaml.BaseLoader):
        if isinstance(token, yaml.ScalarToken) and start <= token.start_mark.index < end:
            is_block = token.style in ("|", ">")  # a comment may follow that sign
            first = text.index("\n", token.start_mark.index) if is_block else token.start_mark.index
            gaps.append(text[position:first])
            position = token.end_mark.index
    return [found for gap in [*gaps, text[position:end]] for found in re.findall("#.*", gap)]


def _as_parsed(text: str) -> str:
    return text.replace("\u00a0", " ")


def _spans(text: str) -> _Span:
    events = yaml.parse(_as_parsed(text), yaml.BaseLoader)
    next(events), next(events)
    return _span(next(events), events, text)


def _span(event: Any, events: Iterator[Any], text: str) -> _Span:
    span = _Span(event.start_mark.index, event.end_mark.index)
    if not isinstance(event, yaml.CollectionStartEvent):
        if getattr(event, "style", None) in ("|", ">"):  # it ends after its last line break
            span.end = span.start + len(text[span.start : span.end].rstrip())
        return span
    span.is_block = not event.flow_style
    for inner in events:
        if isinstance(inner, yaml.CollectionEndEvent):
            break
        last = _span(inner, events, text)
        if isinstance(event, yaml.MappingStartEvent):
            span.entries[inner.value] = last, (last := _span(next(events), events, text))
        span.end = last.end
    span.end = span.end if span.is_block else inner.end_mark.index
    return span
