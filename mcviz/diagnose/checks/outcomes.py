"""Checks on numbers that sum up a whole data set: a model's outcomes, and a user's own statistics."""

from collections.abc import Iterator, Mapping
from functools import partial

from mcviz.core.arrays import Array
from mcviz.core.text import shorten
from mcviz.diagnose.declaration import Account, Case, Check
from mcviz.diagnose.quotes import Quantity


def checks_for(outcomes: Mapping[str, Array], own: Mapping[str, Array]) -> Iterator[Check]:
    """Each array holds a value for every row of the pool."""
    for named, is_own in ((outcomes, False), (own, True)):
        for name, values in named.items():
            yield Check(
                name,
                statistic=partial(lambda given, pool: given, values.astype(float)),
                tail="both",
                describe=partial(_describe, name, is_own),
                question=f"Is “{shorten(name)}” as in the runs?",
                measure=shorten(name),
                weight=min(2 if is_own else 1, 4 / len(named)),
                grain=1 if (values == values.round()).all() else 0,
                outcome=not is_own,
                kind="own",
            )


def _describe(name: str, is_own: bool, case: Case) -> Account:
    what = f"Your statistic “{shorten(name)}”" if is_own else f"“{shorten(name)}”"
    return Account(
        f"{what} is {'higher' if case.high else 'lower'} than the model allows",
        case.quote(Quantity("it is", case.statistic, case.high)),
    )
