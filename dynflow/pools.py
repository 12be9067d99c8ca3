"""Where work runs: in threads, in processes, or on a Dask cluster. Results keep their order."""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Protocol, TypeVar

from .errors import DynflowError
from .extras import require
from .startup import collect_less_often, keep_freed_memory
from .version import VERSION, versions

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")
Results = Generator[Result, None, None]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CLUSTER_PATIENCE = 60.0  # seconds without any worker


class Pool(Protocol):
    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Iterable[Item],
        per_message: int = 1,
    ) -> Results[Result]:
        """Only a few items are under way at a time, and closing the results ends the rest."""


def _in_order(
    submit: Callable[[Any], Any],
    items: Iterable[Any],
    ahead: int,
    result: Callable[[Any], Any] = lambda future: future.result(),
) -> Results[Any]:
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead:
                yield result(pending.popleft())
        while pending:
            yield result(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Threads:
    """For numpy, which lets go of the interpreter while it computes."""

    count: int | None = None

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Iterable[Item],
        per_message: int = 1,
    ) -> Results[Result]:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(count := self.count or cores()) as threads:
            yield from _in_order(
                lambda item: threads.submit(function, shared, item), items, 2 * count
            )


_in_this_process: Any = None


def _start_process(shared: bytes, parent: int | None) -> None:
    import pickle
    import signal

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    global _in_this_process
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides how to stop
    if parent is not None:  # on Windows, a launcher stands between the two
        threading.Thread(target=end_with_parent, daemon=True).start()
    collect_less_often()
    keep_freed_memory()
    _in_this_process = pickle.loads(shared)  # made by the parent, never a user's file


def _call_in_process(function: Callable[[Any, Any], Any], item: Any) -> Any:
    return function(_in_this_process, item)


@dataclass(frozen=True)
class Processes:
    count: int | None = None

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Iterable[Item],
        per_message: int = 1,
    ) -> Results[Result]:
        if (count := self.count or cores()) == 1:
            yield from (function(shared, item) for item in items)
            return
        import cloudpickle
        import loky

        parent = os.getpid() if os.name == "posix" else None
        arguments = cloudpickle.dumps(shared), parent
        processes = loky.ProcessPoolExecutor(
            count, initializer=_start_process, initargs=arguments, env=_ONE_THREAD
        )
        try:
            yield from _in_order(
                lambda item: processes.submit(_call_in_process, function, item), items, 4 * count
            )
        except loky.BrokenProcessPool:
            raise DynflowError(
                "a worker process died, perhaps for want of memory. Start again with fewer "
                "--workers; what is done is kept."
            ) from None
        finally:
            processes.shutdown(kill_workers=True)


def _call_for_all(
    function: Callable[[Any, Any], Any], shared: Any, items: list[Any]
) -> tuple[dict[str, str], list[Any]]:
    return versions(), [function(shared, item) for item in items]


def _require_this_version(software: Iterable[dict[str, str]]) -> None:
    if others := {found["dynflow"] for found in software} - {VERSION}:
        raise DynflowError(
            f"the workers have dynflow {', '.join(sorted(others))}. Install {VERSION} there."
        )


def _software() -> dict[str, str]:
    return versions()


@dataclass(frozen=True)
class Cluster:
    """All that workers need is sent to them, so they need no shared file system.

    `software` gathers the versions on the workers whose results were taken.
    """

    client: Any
    software: list[dict[str, str]] = field(default_factory=list)

    def _result(self, future: Any) -> Any:
        """Dask would wait for ever for a new worker."""
        last_seen = time.monotonic()
        while time.monotonic() - last_seen < CLUSTER_PATIENCE:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.done():
                    return future.result()
            if self.client.status == "running" and self.client.nthreads():
                last_seen = time.monotonic()
        raise DynflowError(
            f"the cluster has had no worker for {CLUSTER_PATIENCE:g} s. Start `dask worker`, and "
            "then start again; the finished runs of a batch are kept."
        )

    def map(
        self,
        function: Callable[[Shared, Item], Result],
        shared: Shared,
        items: Iterable[Item],
        per_message: int = 1,
    ) -> Results[Result]:
        import cloudpickle

        distributed, client, rest = (
            require("distributed", "dask", "--scheduler"),
            self.client,
            iter(items),
        )
        # As a task, not scattered data, so that it is made again if its worker dies.
        held = client.submit(cloudpickle.loads, cloudpickle.dumps(shared), pure=False)

        def submit(group: list[Item]) -> Any:
            return client.submit(_call_for_all, function, held, group, pure=False)

        groups = iter(lambda: list(islice(rest, per_message)), [])
        try:
            ahead = 4 * sum(client.nthreads().values()) or 4
            for software, results in _in_order(submit, groups, ahead, self._result):
                if software not in self.software:  # a worker may join at any time
                    _require_this_version([software])
                    self.software.append(software)
                yield from results
        except (distributed.KilledWorker, distributed.client.CancelledError, OSError) as error:
            raise DynflowError(
                f"the cluster gave up: {error}. Start again; what is done is kept."
            ) from None


@contextmanager
def open_pool(
    local: Callable[[int | None], Pool], workers: int | None, scheduler: str | None
) -> Iterator[Pool]:
    if workers is not None and (
        scheduler or not isinstance(workers, int) or not 1 <= workers <= 1024
    ):
        raise DynflowError("give either a scheduler, or a number of local workers from 1 to 1024")
    if scheduler is None:
        yield local(workers)
        return
    distributed = require("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(scheduler, timeout=20, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise DynflowError(
            f"no Dask scheduler answers at {scheduler} ({error}). Start `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
            software = client.run(_software).values()
        except TimeoutError:
            raise DynflowError(
                f"{scheduler} has no workers. Start `dask worker {scheduler}`."
            ) from None
        except Exception as error:
            raise DynflowError(
                f"the workers cannot run dynflow ({error}). Install it there."
            ) from None
        _require_this_version(software)
        yield Cluster(client)
