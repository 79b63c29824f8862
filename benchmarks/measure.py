"""Timers, memory gauges, and the row that every benchmark reports."""

import multiprocessing
import operator
import os
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

_RELATIONS = {"≥": operator.ge, "≤": operator.le, "<": operator.lt}


@dataclass(frozen=True)
class Row:
    what: str
    value: float
    unit: str
    target: tuple[str, float] | None = None
    detail: str = ""

    def __str__(self) -> str:
        wanted = outcome = ""
        if self.target:
            relation, bound = self.target
            wanted = f"{relation} {bound:g}{self.unit}"
            outcome = "met" if _RELATIONS[relation](self.value, bound) else "**missed**"
        value = f"{float(f'{self.value:.3g}'):,g}{self.unit}"
        return f"| {self.what} | {value} | {wanted} | {outcome} | {self.detail} |"


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def race(*rivals: Callable[[], Any], rounds: int = 5) -> list[float]:
    """Each one's best time. They take turns, so that a busy spell on the machine hits them alike."""
    times = [[seconds(work) for work in rivals] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def on_all_cores(work: Callable[..., Any], tasks: list[tuple[Any, ...]]) -> list[Any]:
    """For rates, which do not depend on how busy the machine is."""
    with (
        mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"),
        ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool,
    ):
        return list(pool.map(work, *zip(*tasks, strict=True)))


def memory(field: str = "VmHWM", process: int | str = "self") -> float:
    """In MB, on Linux: VmHWM is the peak so far, and VmRSS what is held now."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) * 1024 / 1e6
