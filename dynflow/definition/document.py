"""YAML as plain data that remembers its lines. Nothing in it is ever evaluated."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from .. import limits
from ..errors import Code, DynflowError, Fault, Key, WorkflowError
from ..formats import encoding
from ..formats.access import ReadBytes, read_bytes
from ..text import well_formed

# YAML 1.2's core schema, where 1e-3 is a number, 010 is ten, and no, on and 1:30 are text.
_NULL = re.compile(r"~|null|Null|NULL|")
_BOOLEAN = re.compile(r"true|True|TRUE|false|False|FALSE")
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "map", "seq")),
}
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass(frozen=True, eq=False)
class Document:
    """`name` is for messages. `content` holds the file's bytes, unless it was built in Python."""

    data: Any
    name: str
    folder: Path
    content: bytes | None = None
    lines: dict[Key, int] = field(default_factory=dict)
    faults: Sequence[Fault] = ()
    includes: Mapping[str, Document] = field(default_factory=dict)  # nested, built in Python

    def at(self, *key: str | int) -> Place:
        return Place(self, key)


@dataclass(frozen=True)
class Place:
    document: Document
    key: Key

    def at(self, *key: str | int) -> Place:
        return Place(self.document, self.key + key)

    def fault(self, message: str, code: Code = Code.INVALID, subject: str = "") -> Fault:
        enclosing = (self.key[:n] for n in range(len(self.key), -1, -1))
        lines = self.document.lines
        line = next((lines[key] for key in enclosing if key in lines), None)
        return Fault(message, self.document.name, line, self.key, code, subject)

    def refusal(self, subject: str, cause: DynflowError | str) -> Fault:
        error = DynflowError(cause) if isinstance(cause, str) else cause
        return self.at(*error.key).fault(f"{subject}: {error}", error.code, subject)

    def step_fault(self, step: str, cause: DynflowError | str) -> Fault:
        return replace(self.refusal(f"step '{step}'", cause), step=step)


def read_document(path: Path, read: ReadBytes = read_bytes) -> Document:
    try:
        content = read(path, limits.YAML_BYTES)
        text = encoding.decode(content, encoding.detect(content))
    except DynflowError as error:
        raise WorkflowError([Fault(str(error), str(path))]) from None
    builder = _Builder(str(path))
    data = builder.build(text)
    if data is None:
        raise WorkflowError([Fault("the file is empty, but for comments", str(path))])
    if builder.has_respelt:
        data = _with_texts_as_typed(data, _Builder(str(path), _scalar_as_typed).build(text), ())
    return Document(data, str(path), path.parent, content, builder.lines, builder.faults)


def _with_texts_as_typed(data: Any, typed: Any, key: Key) -> Any:
    """A serial number or a file name is no number, though it may look like one."""
    match key:
        case ("metadata",) | ("name" | "description" | "workflow",):
            return typed
        case ("inputs", _, *_, "file" | "files" | "run" | "output" | "description" | "id"):
            if not isinstance(data, dict | list):
                return typed
        case ("inputs", _, "files", int()) if not isinstance(data, dict):
            return typed
        case ("inputs", _, "value" | "values") | ("params" | "steps",):
            return data
    if isinstance(data, dict):
        return {k: _with_texts_as_typed(v, typed[k], (*key, k)) for k, v in data.items()}
    if isinstance(data, list):
        return [_with_texts_as_typed(v, typed[i], (*key, i)) for i, v in enumerate(data)]
    return data


def parse_value(text: str, name: str) -> Any:
    """One value, as it would be written in a file."""
    builder = _Builder(name)
    value = builder.build(text)
    if builder.faults:
        raise WorkflowError(builder.faults)
    return value


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        text = well_formed(text)
        style = '"' if not text.isprintable() else None if isinstance(scalar_of(text), str) else "'"
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_text)


def _dumped(data: Any, **style: Any) -> str:
    text = yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, **style)
    return str(text).replace("\u00a0", "\\_")  # a bare no-break space is read as a space


def dump(data: Any) -> str:
    """YAML that `read_document` reads back equal."""
    return _dumped(data, default_flow_style=None, width=1000)


def dump_inline(value: Any) -> str:
    """The same on one line, as it may stand within brackets."""
    return _dumped([value], default_flow_style=True, width=2**30).rstrip()[1:-1]


def scalar_of(text: str) -> Any:
    if _NULL.fullmatch(text):
        return None
    if _BOOLEAN.fullmatch(text):
        return text.lower() == "true"
    if _INTEGER.fullmatch(text):
        return int(text)
    if _SPECIAL.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.fullmatch(text) else text


def _scalar_as_typed(text: str) -> Any:
    """A number only if it would be written back just so: 42, but not 042, 1.50 or 1e3."""
    value = scalar_of(text)
    return value if text in ("", "~") or json.dumps(value) == text else text


class _Anchored(NamedTuple):
    """A value, and what each alias of it adds to the file."""

    value: Any
    values: int
    characters: int
    height: int


class _Builder:
    """Builds data from the parser's events, so that limits hold before any work is done."""

    def __init__(self, name: str, scalar: Callable[[str], Any] = scalar_of) -> None:
        self.name, self.scalar = name, scalar
        self.has_respelt = False  # some scalar's value does not tell how it was typed
        self.lines: dict[Key, int] = {}
        self.faults: list[Fault] = []
        self.anchors: dict[str, _Anchored] = {}
        self.count = self.characters = self.deepest = 0

    def build(self, text: str) -> Any:
        # A Latin-1 file name may stand there as such an escape, which libyaml refuses.
        parser = yaml.BaseLoader if "\\uDC" in text else _Parser
        # Text pasted from a web page is often indented with no-break spaces.
        self.events = yaml.parse(text.replace("\u00a0", " "), parser)
        try:
            next(self.events)
            if isinstance(next(self.events), yaml.StreamEndEvent):
                return None
            first = next(self.events)
            self.lines[()] = _line(first)
            data = self.value(first, ())
            next(self.events)
            if not isinstance(extra := next(self.events), yaml.StreamEndEvent):
                raise self.refusal(extra, "a second YAML document starts here. Keep one per file.")
            return data
        except yaml.YAMLError as error:
            raise WorkflowError([self.syntax_fault(error, text)]) from None

    def syntax_fault(self, error: yaml.YAMLError, text: str) -> Fault:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        line = "".join(text.splitlines()[mark.line : mark.line + 1]) if mark else ""
        remedy = "Check the indentation, brackets and quotes here and just above."
        if "\t" in line:
            remedy = "Indent with spaces, not tabs."
        elif "\\" in line:
            remedy = "Write paths with / or in 'single quotes'."
        elif "%" in line:
            remedy = 'A lone % needs quotes: "%".'
        return Fault(
            f"not valid YAML: {cause}. {remedy}", self.name, mark.line + 1 if mark else None
        )

    def refusal(self, event: Any, message: str) -> WorkflowError:
        return WorkflowError([Fault(message, self.name, _line(event))])

    def value(self, event: Any, key: Key) -> Any:
        count, characters, outer = self.count, self.characters, self.deepest
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refusal(event, f"the alias *{event.anchor} has no anchor before it")
            known = self.anchors[event.anchor]
            self.spend(event, known.values, known.characters, len(key) + known.height)
            return known.value
        if event.tag not in _PLAIN_TAGS:
            raise self.refusal(event, f"the YAML tag '{event.tag}' is not allowed. Remove it.")
        self.deepest = 0
        self.spend(event, 1, len(getattr(event, "value", "")), len(key))
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.style or (event.tag or "").endswith("str")
            value = event.value if is_text else self.scalar(event.value)
            if not (self.has_respelt or isinstance(value, str)):
                self.has_respelt = isinstance(_scalar_as_typed(event.value), str)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self.sequence(key) if is_list else self.mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = _Anchored(
                value, self.count - count, self.characters - characters, self.deepest - len(key)
            )
        self.deepest = max(self.deepest, outer)
        return value

    def spend(self, event: Any, count: int, characters: int, depth: int) -> None:
        self.count += count
        self.characters += characters
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise self.refusal(event, f"nesting is beyond the limit of {limits.YAML_DEPTH} levels")
        if self.count > limits.YAML_VALUES:
            raise self.too_long(event, f"{limits.YAML_VALUES} values")
        if self.characters > limits.YAML_BYTES:
            raise self.too_long(event, f"{limits.YAML_BYTES} characters")

    def too_long(self, event: Any, limit: str) -> WorkflowError:
        return self.refusal(
            event,
            f"with its aliases expanded, the file is beyond the limit of {limit}. Keep long data "
            "in a file of its own.",
        )

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be a plain name")
            name = event.value
            self.characters += len(name)
            value = self.value(next(self.events), (*key, name))
            if name == "<<" and not event.style:
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.refusal(event, "only mappings can be merged with <<")
                    merged = other | merged
            elif name in entries:
                message = f"the key '{name}' is repeated from line {self.lines[*key, name]}"
                self.faults.append(Fault(f"{message}. Keep one.", self.name, _line(event)))
            else:
                entries[name] = value
                self.lines.setdefault((*key, name), _line(event))
        return merged | entries


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
