"""Running the declared checks on a study, and combining them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.study import Study
from mcviz.core.text import capital, number
from mcviz.core.units import Units
from mcviz.diagnose.causes import Failure, by_cause, verdict_from
from mcviz.diagnose.checks import checks_for, outcomes
from mcviz.diagnose.checks.scatter import OUTPUTS_TOGETHER
from mcviz.diagnose.combiner import Combined, Judgement, RowStatistic, combine, most_surprising_first
from mcviz.diagnose.declaration import Account, Case, Check, with_nouns
from mcviz.diagnose.few_runs import LEAST_P, approximate_tests
from mcviz.diagnose.pool import Pool, side_by_side
from mcviz.diagnose.result import Evidence, Finding, Outside, Overall, Reach, finding_from
from mcviz.stats.monte_carlo import Verdict, monte_carlo_test

_MANY_SITES, _TRIFLE = 300, 0.15  # a misfit under this many standard deviations is called small


@dataclass(frozen=True, eq=False)
class _Applied:
    check: Check
    pool: Pool  # that it was run on
    statistic: Array


def overall_test(study: Study, level: float, own: Mapping[str, Array] | None = None) -> Overall:
    """`own` has the user's statistics, each for the observation and then every run."""
    values = side_by_side([study.observed[np.newaxis], study.simulated])
    whole = Pool(values, study.sites, study.terms)
    pools = list(pools_by_output(whole, study.outputs))
    combined = combine(_statistics(study, whole, pools, own or {}), level, whole.rows, break_ties=True)
    judgements, p, verdict = most_surprising_first(combined.checks), combined.test.p, combined.verdict
    if rough := _approximate_rejection(combined, level):
        judgements = [rough, *(judged for judged in judgements if judged.source is not rough.source)]
        p, verdict = rough.p, Verdict.NOT_CONSISTENT
    checks, failures = [], []
    for judged in judgements:
        applied = judged.source
        account = applied.check.describe(Case(applied.pool, applied.statistic, judged.high, judged.failed))
        checks.append(_finding(judged, account, level))
        if judged.failed:
            failures.append(Failure(checks[-1], applied.check, account))
    findings = by_cause(failures, pools)
    reach = _reach(combined) if verdict is Verdict.CONSISTENT else None
    verdict = verdict_from(findings) if findings else verdict
    outside = _outside(whole)
    for pool in (whole, *pools):
        pool.forget()
    return Overall(p, verdict, tuple(checks), findings, level, outside, reach, combined.test, exact=not rough)


def _approximate_rejection(combined: Combined[_Applied], level: float) -> Judgement[_Applied] | None:
    """Where the exact test could not reject: with too few runs, or so few that one odd run prevents it.

    In the second case the exact test has had its say, so the bar is ten times as high.
    """
    test = combined.test
    is_blocked = test.extreme == 1 and test.p > level
    if combined.verdict is not Verdict.TOO_FEW_RUNS and not is_blocked:
        return None
    by_name = {(judged.source.pool, judged.source.check.kind): judged for judged in combined.checks}
    pools = list(dict.fromkeys(pool for pool, name in by_name if name in ("total", "spread")))
    allowance = len(pools) * (1 if combined.verdict is Verdict.TOO_FEW_RUNS else 10)
    for pool in pools:
        for found in approximate_tests(pool):
            if found.p * allowance <= level and (judged := by_name.get((pool, found.check))):
                p = max(found.p * allowance, min(LEAST_P, level))
                return replace(judged, p=p, high=found.high, failed=True)
    return None


def pools_by_output(whole: Pool, outputs: list[str]) -> Iterator[Pool]:
    if not outputs:
        yield whole
    for output in outputs:
        own = (whole.table["output"] == output).to_numpy()
        yield Pool(whole.values[own], whole.table[own].reset_index(drop=True), whole.terms, str(output))


def _statistics(
    study: Study, whole: Pool, pools: list[Pool], own: Mapping[str, Array]
) -> Iterator[RowStatistic[_Applied]]:
    observed = study.observation.outcomes
    observed_too = {
        name: np.append(observed[name], runs) for name, runs in study.outcomes.items() if name in observed
    }
    finite = {name: values for name, values in observed_too.items() if np.isfinite(values).all()}
    twins = np.flatnonzero(whole.totals == whole.totals[0])
    twins = twins[(whole.values[:, twins] == whole.values[:, :1]).all(axis=0)]
    for check in outcomes.checks_for(finite, own):
        yield _statistic(check, whole, twins[:1])
    for pool in pools:
        for check in checks_for(pool):
            yield _statistic(check, pool, twins)
    if study.outputs and OUTPUTS_TOGETHER.needs(whole):
        yield _statistic(OUTPUTS_TOGETHER, whole, twins)


def _statistic(check: Check, pool: Pool, twins: Array) -> RowStatistic[_Applied]:
    values = check.statistic(pool)
    values[twins] = values[0]  # runs equal to the observation tie with it, whatever the rounding
    applied = _Applied(check, pool, values)
    return RowStatistic(applied, values, check.weight, check.tail, check.ratio, check.grain, check.steady)


def _finding(judged: Judgement[_Applied], account: Account, level: float) -> Finding:
    check, pool, statistic = judged.source.check, judged.source.pool, judged.source.statistic
    size, fault = account.size, account.fault
    fault = capital(fault) if fault.startswith(f"{pool.terms.site} ") else fault
    if judged.failed and account.effect is not None and account.effect < _TRIFLE and pool.size >= _MANY_SITES:
        size += (
            f" (a small misfit, {number(account.effect, 2)} of the runs' own scatter, that shows because "
            f"there are {pool.terms.count(pool.size)})"
        )
    against = account.against and (account.against[0], pd.Series(account.against[1], pool.table["label"]))
    seen, runs = statistic[0], statistic[1:].astype(float)
    alone = monte_carlo_test(check.name, seen, runs, tail=check.tail, level=level)
    picture = account.picture() if judged.failed and account.picture else None
    return finding_from(
        replace(account, fault=fault, size=size),
        Evidence(capital(with_nouns(check.measure, pool.terms)), alone, against, picture),
        pool.table["label"],
        p=judged.p,
        failed=judged.failed,
        question=with_nouns(check.question, pool.terms),
        topic=check.topic,
        output=pool.output,
        family=check.family,
    )


def _outside(pool: Pool) -> Outside:
    ranking = pool.ranking
    alone = ranking.ends[:, [0, 3]] != ranking.ends[:, [1, 2]]
    below, above = (alone & (ranking.end_rows == 0)).sum(axis=0).tolist()
    return Outside(below + above, float(alone.sum() / pool.rows), len(alone), above)


def _reach(combined: Combined[_Applied]) -> Reach | None:
    """By moving the runs' own statistics until four in five would pass the bar. For the first output."""
    from scipy.special import ndtri

    sources = [judged.source for judged in reversed(combined.checks)]
    applied = {source.check.name: source for source in sources if source.pool.size >= 2}
    if not {"bias", "spread", "joint"} <= applied.keys():
        return None

    def needed(name: str, *, in_logs: bool = False) -> float:
        check, values = applied[name].check, applied[name].statistic
        sds = -ndtri(min(0.5, max(1e-12, np.exp(-combined.bar) * check.weight / 2))) + ndtri(0.8)
        return float(sds * (np.log(np.maximum(values, 1e-6)) if in_logs else values).std())

    shift, pool = needed("bias"), applied["bias"].pool
    scatter = np.expm1(min(needed(name, in_logs=True) for name in ("spread", "joint")) / 2)
    amount = Units.of(pool.terms, pool.output).amount(shift * np.median(pool.sd), 2)
    return Reach(shift, amount, float(scatter), pool.output)
