"""A model with its values, aimed at one observation: all that is needed to draw runs."""

import math
import time
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from mcviz.errors import ModelError
from mcviz.models.backends import Backend
from mcviz.models.base import Model, Runs, Stream, block_rng
from mcviz.progress import Progress
from mcviz.study import Observation, Origin, Study, Truth, Values, build_study, check_size, with_notes

_TASK_SECONDS = 0.1  # short enough that Stop answers at once


@dataclass(frozen=True, eq=False)
class Setup:
    model: Model
    values: Values
    observation: Observation
    seed: int = 1
    truth: Truth | None = None
    backend: Backend = field(default_factory=Backend)
    fitted: bool = False  # the values came from a fit to this observation

    def at(self, changes: Mapping[str, Any]) -> "Setup":
        """The same observation and random numbers, at other parameter values."""
        return replace(self, values=self.model.resolve({**self.values, **changes}), fitted=False)

    def varied(self, changes: Mapping[str, Any]) -> "Setup":
        """Like `at`, for changes that may alter the sites themselves, such as another population."""
        moved = self.at(changes)
        if any(self.model.parameter(name).choices for name in changes):
            return replace(moved, observation=self.model.observe(moved.values, None), truth=None)
        return moved

    def for_model(self, other: Model, given: Mapping[str, Any] | None = None) -> "Setup":
        """Another model of the family, against the same observation."""
        return replace(self, model=other, values=other.resolve(given or {}), fitted=False)

    @property
    def origin(self) -> Origin:
        fitted = self.fitted or (self.observation.source == "real" and self.model.was_fitted(self.values))
        return Origin(self.model.name, self.values, self.seed, self.truth, fitted)

    def stream(self, runs: int, *, done: int = 0, stream: int = Stream.RUNS) -> Generator[Runs, None, None]:
        """Whole blocks in order, from run `done` until there are at least `runs`.

        Block b is seeded from (seed, stream, b), so a run is the same however it comes to be computed.
        """
        size = self.model.block_size
        blocks = range(done // size, math.ceil(runs / size))
        work = partial(_run_blocks, self.model, self.values, self.observation, self.seed, stream)
        began = time.perf_counter()
        yield from _deliver(work(blocks[:1]))
        block_seconds, rest = time.perf_counter() - began, blocks[1:]
        if not rest:
            return
        step = max(1, min(int(_TASK_SECONDS / block_seconds), math.ceil(len(rest) / self.backend.width)))
        tasks = [rest[start : start + step] for start in range(0, len(rest), step)]
        seconds = block_seconds * len(rest)
        with closing(
            self.backend.map(work, tasks, seconds=seconds, threads=self.model.releases_gil)
        ) as parts:
            for part in parts:
                yield from _deliver(part)

    def draw(
        self,
        runs: int,
        *,
        stream: int = Stream.RUNS,
        progress: Progress | None = None,
        watch: Callable[[int], None] | None = None,
    ) -> Runs:
        """Exactly `runs` runs. `progress` can stop it; `watch` is told how many are done."""
        check_size(runs, len(self.observation.values))
        parts: list[Runs] = []
        with closing(self.stream(runs, stream=stream)) as arriving:
            for part in arriving:
                parts.append(part)
                if progress:
                    progress.report()
                if watch:
                    watch(min(runs, sum(map(len, parts))))
        return Runs.join(parts).first(runs)

    def study(self, runs: Runs) -> Study:
        return build_study(
            with_notes(self.observation, *self.model.caveats(self.values, runs)),
            runs.values,
            name=self.model.title,
            colour=self.model.colour,
            outcomes=runs.outcomes,
            covariance=self.model.covariance(self.values),
            origin=self.origin,
            statistics=self.model.statistics(),
            unobserved_outputs=self.model.unobserved_outputs(self.observation),
        )


def _run_blocks(
    model: Model, values: Values, observation: Observation, seed: int, stream: int, blocks: range
) -> tuple[Runs | None, str | None]:
    """The runs that finished, and why the next one did not."""
    parts, failure = [], None
    for block in blocks:
        try:
            parts.append(model.run_block(values, observation, block_rng(seed, stream, block)))
        except ModelError as error:
            failure = f"The model failed in run {block * model.block_size + 1:,}: {error}"
            break
    return (Runs.join(parts) if parts else None), failure


def _deliver(result: tuple[Runs | None, str | None]) -> Generator[Runs, None, None]:
    runs, failure = result
    if runs is not None:
        yield runs
    if failure:
        raise ModelError(failure)
