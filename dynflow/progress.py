"""How far long work has come: a bar on a terminal, or calls to whoever watches it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Progress: TypeAlias = AbstractContextManager[Callable[[int], object]]
Watcher: TypeAlias = Callable[[str, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("dynflow_watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """It is told what this thread does, and the share that is done. It may raise to stop that."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def announce(label: str) -> None:
    """The start of a piece of work whose length is not known."""
    if watcher := _watcher.get():
        watcher(label, None)


def checkpoint() -> None:
    """A place within such a piece at which the watcher may stop it."""
    announce("")


@contextmanager
def progress(label: str, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with each amount done."""
    if watcher := _watcher.get():
        done = 0

        def advance(amount: int) -> None:
            nonlocal done
            done += amount
            watcher(f"{label}: {done} of at most {total} {unit}", done / total)

        yield advance
    elif sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
    else:
        from tqdm import tqdm

        with tqdm(desc=label, total=total, unit=f" {unit}", leave=False, delay=0.2) as bar:
            yield bar.update
