"""Where runs are computed: here, on threads, on local processes or on a Dask cluster."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from mcviz.errors import InputError
from mcviz.text import shorten

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORTH_THREADS = 0.004  # seconds of work
_WORTH_PROCESSES = 1.5  # they take about a second to start


@dataclass(frozen=True)
class Backend:
    """`workers` of None chooses by how slow the model is; 1 keeps everything in this thread."""

    workers: int | None = None
    scheduler: str | None = None

    @property
    def width(self) -> int:
        if self.workers:
            return self.workers
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], *, seconds: float, threads: bool
    ) -> Generator[Result, None, None]:
        """Results in the order of the tasks. Closing the generator abandons those not yet done."""
        if self.scheduler and not threads:
            return _on_cluster(work, tasks, self.scheduler)
        worthwhile = self.workers or seconds > (_WORTH_THREADS if threads else _WORTH_PROCESSES)
        if self.width == 1 or not worthwhile:
            return (work(task) for task in tasks)
        return (_on_threads if threads else _on_processes)(work, tasks, self.width)


def _on_threads(
    work: Callable[[Task], Result], tasks: Sequence[Task], width: int
) -> Generator[Result, None, None]:
    pool = ThreadPoolExecutor(width)
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _on_processes(
    work: Callable[[Task], Result], tasks: Sequence[Task], width: int
) -> Generator[Result, None, None]:
    # The executor behind joblib.Parallel, used directly: closing a Parallel kills the shared workers,
    # and with them the runs of every other browser tab.
    from joblib.externals.loky import BrokenProcessPool, get_reusable_executor

    executor = get_reusable_executor(width, timeout=120, initializer=_print_to_stderr)
    try:
        yield from _in_order(executor.submit, work, tasks, 2 * width)
    except BrokenProcessPool as error:
        raise InputError("A process running the model crashed or ran out of memory.") from error


def _print_to_stderr() -> None:
    """What a model prints must not end up inside the output of --json."""
    sys.stdout = sys.stderr


def _on_cluster(
    work: Callable[[Task], Result], tasks: Sequence[Task], address: str
) -> Generator[Result, None, None]:
    client = connect(address)
    slots = sum(client.nthreads().values())
    if not slots:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start one with `dask worker`.")
    try:
        yield from _in_order(lambda *call: client.submit(*call, pure=False), work, tasks, 4 * slots)
    except Exception as error:
        connect.cache_clear()
        cause = shorten(f"{type(error).__name__}: {error}", 200)
        raise InputError(f"The cluster at {address} could not finish the runs ({cause}).") from error


def _in_order(
    submit: Callable[..., Any], work: Callable[[Task], Result], tasks: Sequence[Task], ahead: int
) -> Generator[Result, None, None]:
    pending: list[Any] = []
    try:
        for task in tasks:
            pending.append(submit(work, task))
            if len(pending) > ahead:
                yield pending.pop(0).result()
        while pending:
            yield pending.pop(0).result()
    finally:
        for future in pending:
            future.cancel()


@cache
def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install mcviz with its `cluster` extra.") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {shorten(address)}. Check the address, such as "
            "tcp://127.0.0.1:8786, and that `dask scheduler` is running."
        ) from error
