"""Work that runs beside the page, tells how far it is, and can be cancelled."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..errors import DynflowError, collect_warnings
from ..progress import watched_by
from .folder import Folder

Result = TypeVar("Result")


class Cancelled(BaseException):
    """Not an Exception, or the engine would take it for the failure of a node."""


class Work:
    """`share` is the part of `activity` that is done, if that is known."""

    def __init__(self, title: str) -> None:
        self.title, self.activity, self.started = title, "", time.monotonic()
        self.share: float | None = None
        self.is_cancelled = False

    def cancel(self) -> None:
        """It stops at its next operation or pass."""
        self.is_cancelled = True

    def tell(self, activity: str, share: float | None) -> None:
        if self.is_cancelled:
            raise Cancelled
        if activity:
            self.activity, self.share = activity, share


class Lane:
    """One thread. Quantities compute their variances late, so they must not be shared by two."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self.thread = folder, ThreadPoolExecutor(1)
        self.pending: list[Work] = []

    async def run(self, work: Work, function: Callable[[], Result]) -> Result | None:
        """None if it was cancelled."""

        def confined() -> Result | None:
            try:
                with self.folder.confining(), watched_by(work.tell), collect_warnings():
                    work.tell("", None)
                    return function()
            except Cancelled:
                return None
            except MemoryError:
                raise DynflowError("there is not enough memory. Use a shorter record.") from None

        self.pending.append(work)
        try:
            return await asyncio.get_running_loop().run_in_executor(self.thread, confined)
        finally:
            self.pending.remove(work)

    def cancel(self) -> None:
        for work in self.pending:
            work.cancel()
