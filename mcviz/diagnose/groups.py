"""One verdict over groups whose runs have nothing to do with each other."""

from collections.abc import Mapping
from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from mcviz.core.text import number
from mcviz.diagnose.causes import verdict_from
from mcviz.diagnose.declaration import Account
from mcviz.diagnose.few_runs import LEAST_P, chances_outside, outside_p
from mcviz.diagnose.profiles import Profile
from mcviz.diagnose.result import Evidence, Finding, Outside, Overall, finding_from, opening
from mcviz.stats.monte_carlo import Verdict, monte_carlo_test


def across_groups(parts: Mapping[str, Overall], level: float) -> Overall:
    """Rüger's rule, which holds under any dependence: the k-th smallest of G p-values, times G/k.

    k is 1, which is Bonferroni's rule, wherever the runs allow. Few runs put a floor under each p, and k is
    then the least number of groups that could fail the model together. It never depends on the observations.
    """
    groups, ranks = len(parts), np.arange(1, len(parts) + 1)
    p = np.array([part.test.p if part.test and not part.exact else part.p for part in parts.values()])
    floors = np.array([1 / (part.test.runs + 1) for part in parts.values() if part.test])
    reachable = np.sort(floors) * groups / ranks <= level + 1e-12
    needed = int(ranks[reachable][0]) if reachable.any() else groups
    combined = min(1.0, float(np.sort(p)[needed - 1]) * groups / needed)

    def adjusted(name: str, finding: Finding) -> Finding:
        own = finding.p if parts[name].exact else 1.0
        value = max(combined, min(1.0, own * groups / needed))
        return _in_group(name, finding, value, failed=finding.failed and value <= level + 1e-12)

    def gathered(which: str) -> list[Finding]:
        found = [(name, finding) for name, part in parts.items() for finding in getattr(part, which)]
        return [adjusted(*entry) for entry in sorted(found, key=lambda entry: entry[1].p)]

    findings = tuple(finding for finding in gathered("findings") if finding.failed)
    # A group that is as odd as its runs can show might fail the model by itself, given more of them.
    unsettled = not reachable.any() or bool(((p <= floors + 1e-12) & (floors * groups > level)).any())
    if findings:
        verdict = verdict_from(findings)
    else:
        verdict = Verdict.TOO_FEW_RUNS if unsettled else Verdict.CONSISTENT
    together = Outside(*map(sum, zip(*(astuple(part.outside) for part in parts.values()), strict=True)))
    checks = tuple(gathered("checks"))
    exact = Overall(combined, verdict, checks, findings, level, together, groups_needed=needed, groups=groups)
    return _approximately(exact, parts) if verdict is Verdict.TOO_FEW_RUNS else exact


def _approximately(exact: Overall, parts: Mapping[str, Overall]) -> Overall:
    """Too many values outside their runs in all; or, where the runs are very few, groups that are far off."""
    found = [finding for finding in [_too_many_outside(exact, parts)] if finding.p <= exact.level]
    for name, part in parts.items():
        if not part.exact and (p := part.p * len(parts)) <= exact.level / 2:
            found.append(_in_group(name, part.findings[0], p, failed=True))
    if not found:
        return exact
    named = {(finding.group, finding.output, finding.check) for finding in found}
    rest = [check for check in exact.checks if (check.group, check.output, check.check) not in named]
    p = min(finding.p for finding in found)
    return replace(
        exact, p=p, verdict=verdict_from(found), checks=(*found, *rest), findings=tuple(found), exact=False
    )


def _too_many_outside(exact: Overall, parts: Mapping[str, Overall]) -> Finding:
    outside, groups = exact.outside, len(parts)
    runs = min(part.test.runs for part in parts.values() if part.test)
    shares = np.array([part.outside.observed / part.outside.sites for part in parts.values()])
    above = float(np.mean([part.outside.above / part.outside.sites for part in parts.values()]))
    p = max(outside_p(above, float(shares.mean()) - above, groups, runs), min(LEAST_P, exact.level))
    # What a true model would give if the groups all moved as one, which is the most that it could.
    null = np.searchsorted(chances_outside(groups, runs).cumsum(), (np.arange(1000) + 0.5) / 1000) / groups
    counts = np.array([outside.observed - outside.above, outside.above])
    side = "outside the range of" if counts.min() else "above all" if counts[1] else "below all"
    fault = (
        f"The data lie {side} the runs far too often, in {np.count_nonzero(shares):,} of {groups:,} groups"
    )
    size = (
        f"{outside.observed:,} of {outside.sites:,} values do, where a true model leaves about "
        f"{number(outside.expected, 2)} outside"
    )
    test = monte_carlo_test("outside the runs", 100 * shares.mean(), 100 * null, level=exact.level)
    most = np.quantile(null, 0.95) * outside.sites  # which on one side is the 97.5% point
    low, middle, high = (np.full(2, value) for value in (0.0, outside.expected / 2, most))
    names = np.array(["Below all the runs", "Above all the runs"])
    picture = Profile(fault, "Where the value falls", "Number of values", names, counts, low, middle, high)
    return finding_from(
        Account(fault, size),
        Evidence("Values outside the runs (%), if all the groups move together", test, picture=picture),
        pd.Series(dtype=object),
        p=p,
        failed=p <= exact.level,
        question="Do too many values lie outside their runs, over all the groups?",
        topic="sites",
        output="",
        family="scatter",
    )


def _in_group(name: str, finding: Finding, p: float, *, failed: bool) -> Finding:
    lead = opening(name)
    sentence = lead + finding.sentence
    if finding.failed and not failed:
        sentence += " Among so many groups, that may be chance."
    question, fault = lead + finding.question, lead + finding.fault if failed else ""
    finding = replace(finding, remedy=finding.remedy if failed else "", group=name)
    return replace(finding, p=p, failed=failed, sentence=sentence, question=question, fault=fault)
