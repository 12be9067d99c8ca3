"""Writes every file that is made from the code: schemas, reference pages and examples."""

from __future__ import annotations

from pathlib import Path

import example_files
import manual
import schema_files

ROOT = Path(__file__).resolve().parent.parent


def generated() -> dict[str, str]:
    """The content of each, by its path in the checkout."""
    return schema_files.files() | example_files.files() | manual.files(ROOT)


if __name__ == "__main__":
    for name, content in generated().items():
        (ROOT / name).parent.mkdir(parents=True, exist_ok=True)
        (ROOT / name).write_text(content, encoding="utf-8", newline="\n")
