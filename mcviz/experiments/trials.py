"""Running a model at many settings, on common random numbers."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from mcviz.arrays import Array
from mcviz.assessment import outcomes_of
from mcviz.errors import StoppedError
from mcviz.models.backends import Backend
from mcviz.models.base import Runs, Stream
from mcviz.models.setup import Setup
from mcviz.progress import Progress

Result = TypeVar("Result")


def each_setting(
    setup: Setup,
    settings: Sequence[Mapping[str, Any]],
    runs: int,
    reduce: Callable[[Setup, Runs], Result],
    progress: Progress,
    stream: int = Stream.RUNS,
) -> Iterator[Result]:
    """`reduce` of the runs at each setting, in order. Workers share out the settings, not the runs."""
    began = time.perf_counter()
    first = setup.varied(settings[0])
    yield reduce(first, first.draw(runs, stream=stream, progress=progress))
    seconds, rest = time.perf_counter() - began, settings[1:]
    # Only threads can see the stop signal; other workers finish their setting.
    inner = progress if setup.on_threads else None
    work = partial(_one_setting, replace(setup, backend=Backend(workers=1)), runs, reduce, stream, inner)
    results = setup.backend.map(work, rest, seconds=seconds * len(rest), threads=setup.on_threads)
    with closing(results):
        for done, result in enumerate(results, 2):
            yield result
            progress.report(done / len(settings))


def _one_setting(
    setup: Setup,
    runs: int,
    reduce: Callable[[Setup, Runs], Result],
    stream: int,
    progress: Progress | None,
    changes: Mapping[str, Any],
) -> Result:
    varied = setup.varied(changes)
    return reduce(varied, varied.draw(runs, stream=stream, progress=progress))


def until_stopped(results: Iterator[Result], at_least: int = 1) -> list[Result]:
    """All the results, or those that were finished at a stop if they are enough to show."""
    finished: list[Result] = []
    try:
        for result in results:
            finished.append(result)
    except StoppedError:
        if len(finished) < at_least:
            raise
    return finished


def outcomes(setup: Setup, runs: Runs) -> dict[str, Array]:
    """The numbers that sum up each run."""
    study = setup.study(runs)
    return outcomes_of(study.simulated, study.outcomes, study)


def mean_and_variance(setup: Setup, runs: Runs) -> tuple[Array, Array]:
    """At each site, over the runs that have a value there."""
    values = runs.values
    mean = values.mean(axis=0, dtype=float)
    if np.isfinite(mean).all():
        deviation = values - mean.astype(values.dtype)
        return mean, np.einsum("ij,ij->j", deviation, deviation).astype(float) / (len(values) - 1)
    masked = np.ma.masked_invalid(values)
    return masked.mean(axis=0).filled(np.nan), masked.var(axis=0, ddof=1).filled(np.nan)
