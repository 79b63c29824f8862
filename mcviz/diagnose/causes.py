"""Failed checks that have one cause become one finding."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcviz.diagnose.checks.scatter import OUTPUTS_TOGETHER
from mcviz.diagnose.combiner import group_by_cause
from mcviz.diagnose.declaration import Account, Check
from mcviz.diagnose.result import Finding
from mcviz.stats.monte_carlo import Verdict


class Failure(NamedTuple):
    finding: Finding
    check: Check
    account: Account


def by_cause(failures: Sequence[Failure]) -> tuple[Finding, ...]:
    """`failures` and the findings both have the most surprising first."""
    failures = [Failure(*failure) for failure in failures]  # plain tuples will do

    def precedence(place: int) -> tuple[int, ...]:
        """Checks that account for the misses come first, and those that only repeat others last."""
        check, account = failures[place].check, failures[place].account
        repeats = check.outcome or check is OUTPUTS_TOGETHER
        return (
            repeats,
            not account.explains,
            "trend" not in account.explains,  # what explains a pattern goes before the pattern
            check.symptom and bool(account.explains),
            place,
        )

    def accounts_for(members: list[int], place: int) -> bool:
        cause, other = failures[members[0]], failures[place]
        if other.check.outcome:
            return any(_say_the_same(failures[member].finding, other.finding) for member in members)
        explained = (
            cause.finding.output == other.finding.output and other.check.kind in cause.account.explains
        )
        return other.check is OUTPUTS_TOGETHER or explained or is_lesser_sign(members[0], place)

    def is_lesser_sign(cause: int, place: int) -> bool:
        leader, other = failures[cause], failures[place]
        if cause >= place or leader.finding.output != other.finding.output:
            return False
        if leader.finding.sites and set(leader.finding.sites) == set(other.finding.sites):
            return True
        if (shape := other.account.pattern) is None:
            return other.check.kind in leader.check.kin
        if leader.account.pattern:
            return not shape.stands_apart_from(leader.account.pattern)
        return other.check.kind in leader.check.kin or not shape.stands_apart_from(None)

    groups = group_by_cause(sorted(range(len(failures)), key=precedence), accounts_for)
    causes = {members[0]: members for members in groups}
    # A cause that came early in that order may itself be a lesser sign of one that came late.
    for place in sorted(causes, reverse=True):
        if greater := [cause for cause in causes if is_lesser_sign(cause, place)]:
            causes[min(greater)] += causes.pop(place)
    ordered = sorted(causes.values(), key=min)
    return tuple(_merged([failures[place].finding for place in members]) for members in ordered)


def _say_the_same(first: Finding, second: Finding) -> bool:
    values = [np.append(f.evidence.test.null, f.evidence.test.observed) for f in (first, second)]
    return bool(abs(np.corrcoef(np.array(values))[0, 1]) > 0.9)


def _merged(members: list[Finding]) -> Finding:
    leader, *others = members
    # Other checks' sites are worth marking where they are the same kind of thing: single sites out of step.
    more = [
        site for other in others if leader.sites and leader.remedy and other.remedy for site in other.sites
    ]
    return replace(
        leader,
        p=min(member.p for member in members),
        sites=tuple(dict.fromkeys([*leader.sites, *more])),
        also=tuple(other.check for other in others),
    )


def verdict_from(findings: Sequence[Finding]) -> Verdict:
    return Verdict.TOO_CLOSE if all(finding.too_close for finding in findings) else Verdict.NOT_CONSISTENT
