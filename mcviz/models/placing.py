"""Each run of a model file put in the order of its sites, by label wherever there are labels."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from mcviz.arrays import Array
from mcviz.errors import ModelError
from mcviz.models.outputs import Labels, Output, counts_from
from mcviz.models.sites import Target, as_numbers, in_numeric_order, rows_of, twin_column
from mcviz.text import listing, shorten


class Placer:
    """Puts runs in the order of the sites. It remembers the first, to tell whether later ones move about."""

    def __init__(self, who: str) -> None:
        self._who = who
        self._first: dict[str, Labels] = {}
        self.remarks: tuple[str, ...] = ()

    def unobserved(self, targets: Sequence[Target]) -> list[str]:
        given = tuple(self._first)
        rows = rows_of(tuple(target.observed.name for target in targets), given)
        return [name for row, name in enumerate(given) if row not in rows] if (rows >= 0).any() else []

    def place(self, run: Sequence[Output], targets: Sequence[Target]) -> Array:
        if not self._first:
            self._first = {output.name: output.labels for output in run}
        steady = all(_same_order(output.labels, self._first.get(output.name, ())) for output in run)
        pairs = zip(_pair_outputs(run, targets, self._who, steady), targets, strict=True)
        return np.concatenate([self._values(output, target, steady) for output, target in pairs])

    def _values(self, output: Output | None, target: Target, steady: bool) -> Array:
        size = len(target.labels)
        if output is None:
            return np.full(size, np.nan)
        rows = _rows_by_label(output, target, self._who)
        if rows is not None:
            if not target.labelled and len(output.values) > size:
                self._remark(
                    f"OBSERVED has no labels, so it was compared with the values that {self._who} labels "
                    f"{target.labels[0]} to {target.labels[-1]}. Make it a dict by label to choose others."
                )
            return np.where(rows >= 0, output.values[rows], np.nan)
        if len(output.values) != size:
            of = f" of {shorten(output.name)}" if output.name else ""
            raise ModelError(f"{self._who} returned {len(output.values):,} values{of} for {size:,} sites.")
        if output.labels and not steady:
            raise _moving_rows(self._who)
        if (output.labels and not output.numbered) or _is_shuffled(target.labels):
            theirs = listing(output.labels, 3) if output.labels else "its values as they come"
            self._remark(
                f"The observations share no labels with {self._who}, so they were paired in order: "
                f"{listing(target.labels, 3)} with {theirs}. Give both the same labels to be sure."
            )
        return output.values

    def _remark(self, sentence: str) -> None:
        self.remarks = self.remarks or (sentence,)


def _moving_rows(who: str) -> ModelError:
    return ModelError(
        f"The rows of {who} change order from run to run, and the observations lack their labels. Give "
        "OBSERVED the same labels, as a dict, a Series or a DataFrame."
    )


def _same_order(labels: Labels, first: Labels) -> bool:
    return labels == first or set(labels) != set(first)


@lru_cache(maxsize=32)
def _is_shuffled(labels: Labels) -> bool:
    """Whole numbers out of order, as after sorting a Series by its values."""
    numbers = as_numbers(labels)
    return bool(numbers is not None and np.ptp(numbers) == len(labels) - 1 and (np.diff(numbers) < 0).any())


def _pair_outputs(
    run: Sequence[Output], targets: Sequence[Target], who: str, steady: bool
) -> list[Output | None]:
    """The run's output for each target."""
    wanted, given = [target.observed for target in targets], [output.name for output in run]
    if len(run) == len(wanted) == 1:
        return [run[0]]
    rows = rows_of(tuple(output.name for output in wanted), tuple(given))
    if (rows >= 0).any():
        return [run[row] if row >= 0 else None for row in rows]
    # A table and a plain array of its size agree row by row.
    if all(output.form == "table" for output in [*run, *wanted] if output.form != "array"):
        sizes = [sum(len(output.values) for output in side) for side in (run, wanted)]
        even = all(len({len(output.values) for output in side}) == 1 for side in (run, wanted))
        if sizes[0] == sizes[1] and even and "" in (given[0], wanted[0].name):
            if not steady:
                raise _moving_rows(who)
            flat = np.column_stack([output.values for output in run]).reshape(-1, len(wanted))
            return [Output("", column) for column in flat.T]
    if len(wanted) == 1:
        raise ModelError(
            f"{who} gave the outputs {listing(given)}, and the observations do not say which they are. Name "
            f"them, as in OBSERVED = {{{given[-1]!r}: [...]}}."
        )
    raise ModelError(
        f"The observations are of {listing(output.name for output in wanted)}, but {who} gave "
        f"{listing(given) or 'one output with no name'}. Return a dict or a DataFrame with those names."
    )


def _rows_by_label(output: Output, target: Target, who: str) -> Array | None:
    """Where in the output each site's value is (−1 for nowhere), or None if only position can tell."""
    labels, size = output.with_axes(target.observed.axes).labels, len(target.labels)
    if not labels:
        return None
    if not target.labelled and len(labels) == size and (counts_from(0, labels) or counts_from(1, labels)):
        if target.observed.axes and not counts_from(0, labels):
            return rows_of(tuple(str(int(label) + 1) for label in target.labels), labels)
        return rows_of(target.labels, labels) if target.observed.axes else in_numeric_order(labels)
    rows = rows_of(target.labels, labels)
    found = int((rows >= 0).sum())
    if not target.labelled:
        if output.form == "series" and found == min(size, len(labels)):
            return rows
    elif output.numbered and 0 < found < size == len(labels):
        if output.form == "series":
            raise ModelError(
                f"{who} gave a Series numbered from 0, but the observations have the labels "
                f"{listing(target.labels, 3)}. Give it those as its index, or return a plain array."
            )
    elif found:
        return rows
    if output.numbered:
        return in_numeric_order(labels) if len(labels) == size else None
    if (twin := twin_column(output, target.sites)) and (rows := rows_of(twin, labels)).max() >= 0:
        return rows
    if output.form == "series" and (target.labelled or as_numbers(labels) is None):
        raise ModelError(
            f"{who} gave the labels {listing(labels, 3)}, but the observations have "
            f"{listing(target.labels, 3) if target.labelled else 'none'}. Give OBSERVED or SITES the same."
        )
    return None
