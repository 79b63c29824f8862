"""A scan as a `Check`."""

from collections.abc import Callable, Iterable
from typing import Any

from mcviz.diagnose.declaration import PATTERNS, SYMPTOMS, Account, Case, Check, if_failed
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.scan import words
from mcviz.diagnose.scan.regions import Regions
from mcviz.diagnose.scan.search import Found, Searched, search
from mcviz.diagnose.scan.sharpening import best_fitting
from mcviz.diagnose.scan.views import views


def scan_check(
    name: str,
    regions: Callable[[Pool], Iterable[Regions]],
    question: str,
    *,
    scatter: bool = False,
    pooled: bool = False,
    last_view_only: bool = False,
    describe: Callable[[Case, Found], Account] | None = None,
    needs: Callable[[Pool], bool] = lambda pool: True,
    **declared: Any,
) -> Check:
    """It asks whether the level, or the `scatter`, differs in any region. `declared` goes to `Check`."""

    def listed(pool: Pool) -> list[Regions]:
        return list(regions(pool))

    def searched(pool: Pool) -> Searched:
        seen = pool.shared(views)
        return search(
            pool.shared(listed),
            seen[-1:] if last_view_only or scatter else seen,
            scatter=scatter,
            pooled=pooled,
        )

    def in_words(case: Case) -> Account:
        finalists = case.pool.shared(searched).finalists
        best = finalists[0] if scatter else best_fitting(case.pool, finalists)
        return (describe or (words.scatter if scatter else words.level))(case, best)

    usual: dict[str, Any] = {
        "measure": "Score of the most unusual part",
        "family": "scatter" if scatter else "pattern",
        "kind": "scatter" if scatter else "cluster",
        "kin": SYMPTOMS - {"cluster"} if scatter else PATTERNS | SYMPTOMS,
    }
    return Check(
        name,
        statistic=lambda pool: pool.shared(searched).statistic,
        tail="upper",
        describe=if_failed(in_words),
        question=question,
        needs=lambda pool: needs(pool) and bool(pool.shared(listed)),
        **(usual | declared),
    )
