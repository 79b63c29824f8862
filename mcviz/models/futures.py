"""Results from a pool or a cluster, in the order in which they were asked for."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any


def in_order(
    futures: Iterable[Any], ahead: int, result: Callable[[Any], Any] = lambda future: future.result()
) -> Generator[Any, None, None]:
    """Takes only `ahead` futures before it must, so that little is left to cancel when it is closed."""
    pending: deque[Any] = deque()
    try:
        for future in futures:
            pending.append(future)
            if len(pending) > ahead:
                yield result(pending[0])
                pending.popleft()
        while pending:
            yield result(pending[0])
            pending.popleft()
    finally:
        for future in pending:
            future.cancel()
