"""How the lines of a text table are split, and which mark is the decimal one."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from functools import cache

from ..errors import DynflowError
from .cells import is_stamp, number

DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
_COMMENT = re.compile(r"\s*\"?(#(?![A-Z/0]+[!?]?(?:[,;\t]|$)|#+\s*$)|%|//|!)\s*")
_ALIGNED_CELL = re.compile(r'"[^"]*"|\d+[-./]\d+[-./]\d+ \d+:\S+(?: [AP]M)?|\S+')
_ONE_COMMA = re.compile(r"\s*[-+]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Dialect:
    delimiter: str  # a key of DELIMITERS
    decimal: str

    def split(self, line: str) -> list[str]:
        if self.delimiter == "space":
            return [cell.strip('"') for cell in _ALIGNED_CELL.findall(line)]
        mark = DELIMITERS[self.delimiter]
        cells = line.split(mark)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        return [cell.strip() for cell in cells]


def without_comment_mark(line: str) -> str | None:
    """The text of a comment line, or None for any other line."""
    match = _COMMENT.match(line)
    return line[match.end() :] if match else None


def detect(lines: list[str], delimiter: str | None, decimal: str | None) -> Dialect:
    """The dialect under which most of the digits belong to whole numbers."""
    lines = [line[:4096] for line in lines if line.strip() and without_comment_mark(line) is None]
    sample = lines[len(lines) // 4 :: max(1, len(lines) // 40)]
    stated = [name for name, mark in DELIMITERS.items() if delimiter in (None, name, mark)]
    candidates = [Dialect(name, mark) for name in stated for mark in decimal or ".,"]
    digits = cache(_digits_of_number)  # most of the dialects give the same cells

    def score(dialect: Dialect, lines: list[str] = sample) -> int:
        return sum(digits(cell, dialect.decimal) for line in lines for cell in dialect.split(line))

    best = max(candidates, key=score)
    rows = [line for line in sample if score(best, [line])]
    has_lone_comma = any("," in row for row in rows) and all(map(_ONE_COMMA.fullmatch, rows))
    if has_lone_comma and not decimal and not delimiter:
        best = _settle_lone_comma(rows, lines)
    if best.delimiter == "space" and not delimiter:
        # Spaces also win by the digits in a header, where tabs part the numbers just as well.
        tabs = Dialect("tab", best.decimal)
        alike = sum("\t" in row and tabs.split(row) == best.split(row) for row in rows)
        best = tabs if alike > len(rows) / 2 else best
    if best.delimiter == "space" and not delimiter:
        _refuse_other_separators(rows, best)
    if not decimal:
        _refuse_thousands([cell for row in rows for cell in best.split(row)], best)
    return best


def _digits_of_number(cell: str, decimal: str) -> int:
    is_number = number(cell, decimal) is not None or is_stamp(cell)
    return sum(map(str.isdigit, cell)) if is_number else 0


def _refuse_other_separators(rows: list[str], dialect: Dialect) -> None:
    """Spaces can win by cutting up cells that are no numbers, such as unusual dates."""
    cells = [[c for c in dialect.split(row) if number(c, dialect.decimal) is None] for row in rows]
    if rows and all(
        any(re.search(r"[,;]-?\d", c) and not is_stamp(c) for c in row) for row in cells
    ):
        raise DynflowError(
            f"it is unclear how to split '{rows[0].strip()[:60]}'. State the `delimiter`.",
            key=("delimiter",),
        )


def _settle_lone_comma(rows: list[str], lines: list[str]) -> Dialect:
    """3,25 is one number, or two whole ones."""
    if any(re.search(r"^\s*-0,|,0\d|[eE]", row) or "," not in row for row in rows):
        return Dialect("tab", ",")
    first = next(i for i, line in enumerate(lines) if _ONE_COMMA.fullmatch(line))
    if first:
        return Dialect(",", ".") if "," in lines[first - 1] else Dialect("tab", ",")
    raise DynflowError(
        f"'{rows[0].strip()}' may be one number or two. State `decimal: \",\"` for one, or "
        '`delimiter: ","` for two.',
        key=("decimal",),
    )


def _refuse_thousands(cells: list[str], dialect: Dialect) -> None:
    """1,250 beside 980 may well be more than a thousand."""
    if dialect.decimal == "." and dialect.delimiter != ";":
        return
    numbers = [cell for cell in cells if number(cell, dialect.decimal) is not None]
    marked = [cell for cell in numbers if dialect.decimal in cell]
    if marked and all(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell) for cell in marked):
        raise DynflowError(
            f"in '{marked[0]}' the mark may be a decimal one or separate thousands. State "
            f'`decimal: "{dialect.decimal}"`, or save the file without thousands separators.',
            key=("decimal",),
        )
