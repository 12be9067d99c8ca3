"""Settings for speed. They are for dynflow's own processes, never for a user's program."""

from __future__ import annotations

import gc


def collect_less_often() -> None:
    """Searching the imported modules for garbage, again and again, takes a fifth of a short run."""
    gc.set_threshold(20_000)


def keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps memory for reuse.

    Otherwise it hands each temporary array back, and the page faults take as long as an FFT.
    """
    bytes(31 * 2**20)  # never touched, so it costs no memory
