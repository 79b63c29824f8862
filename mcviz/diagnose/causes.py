"""Failed checks that have one cause become one finding."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcviz.diagnose.checks.scatter import OUTPUTS_TOGETHER
from mcviz.diagnose.combiner import group_by_cause
from mcviz.diagnose.declaration import BARE_SCORE, SYMPTOMS, Account, Check
from mcviz.diagnose.patterns import explain
from mcviz.diagnose.pool import Pool
from mcviz.diagnose.result import Finding
from mcviz.stats.monte_carlo import Verdict

_LEAST_SITES = 16  # to tell one shape from another
_BY_CHANCE = "patterns that arise by chance"
# The kinds of fault that can make those.
_BROAD = frozenset({"spread", "joint", "rough", "correlation", "dynamics", "direction", "scatter"})


class Failure(NamedTuple):
    finding: Finding
    check: Check
    account: Account


def by_cause(failures: Sequence[Failure], pools: Sequence[Pool] = ()) -> tuple[Finding, ...]:
    """`failures` and the findings both have the most surprising first.

    With the `pools` that the checks ran on, the shapes that they propose are put to the test.
    """
    failures = [Failure(*failure) for failure in failures]  # plain tuples will do
    clear: list[int] = []
    for pool in pools:
        clear += _weigh_patterns(failures, pool)

    def precedence(place: int) -> tuple[int, ...]:
        """A mark on the record or a shift in time comes first, then shapes, and last what only repeats."""
        check, account = failures[place].check, failures[place].account
        is_root = "bias" in account.explains or (check.family == "record" and bool(account.explains))
        return (
            check.outcome or check is OUTPUTS_TOGETHER or _is_second_hand(failures[place]),
            not is_root or account.pattern is not None,
            clear.index(place) if place in clear else len(clear),
            not _explains(failures[place]),
            not account.explains,
            not (check.kind == "scatter" and _explains(failures[place])),  # it says where the scatter is
            check.symptom and bool(account.explains),
            place,
        )

    def accounts_for(members: list[int], place: int) -> bool:
        cause, other = failures[members[0]], failures[place]
        if other.check.outcome:
            return any(_say_the_same(failures[member].finding, other.finding) for member in members)
        if cause.finding.output != other.finding.output or (place in clear and members[0] in clear):
            return other.check is OUTPUTS_TOGETHER
        makes_patterns = members[0] in clear or _BY_CHANCE in cause.account.explains
        is_echo = makes_patterns and other.account.pattern is not None and place not in clear
        if _is_second_hand(other) and (cause.account.pattern or not other.account.pattern):
            return True
        if members[0] in clear and other.check.kind == "scatter":  # a patch that is off has an edge
            is_echo |= bool(set(cause.finding.sites[:1]) & set(other.finding.sites))
        explained = is_echo or other.check.kind in cause.account.explains
        return other.check is OUTPUTS_TOGETHER or explained or is_lesser_sign(members[0], place)

    def is_lesser_sign(cause: int, place: int) -> bool:
        leader, other = failures[cause], failures[place]
        if cause >= place or place in clear or leader.finding.output != other.finding.output:
            return False
        if _is_second_hand(leader) and not _is_second_hand(other):
            return False
        if _explains(other) and not _explains(leader) and other.check.kind == "dynamics" != leader.check.kind:
            return False
        same_sites = bool(leader.finding.sites) and set(leader.finding.sites) == set(other.finding.sites)
        is_faint = other.account.pattern is not None and leader.check.family != "record"
        return same_sites or is_faint or other.check.kind in leader.check.kin

    groups = group_by_cause(sorted(range(len(failures)), key=precedence), accounts_for)
    causes = {members[0]: members for members in groups}
    # A cause that came early in that order may itself be a lesser sign of one that came late.
    for place in sorted(causes, reverse=True):
        greater = [cause for cause in causes if is_lesser_sign(cause, place)]
        if len(causes[place]) == 1 and place not in clear:  # a mark on the record leaves stray signs
            greater += [
                cause for cause in causes if cause < place and _is_a_mark(failures[cause], failures[place])
            ]
        if greater:
            causes[min(greater)] += causes.pop(place)
    # Among findings that are as sure as each other, a side effect that nothing explains goes last.
    ordered = sorted(
        causes.values(),
        key=lambda members: (
            failures[min(members)].finding.p,
            not (members[0] in clear or _explains(failures[members[0]]) or len(members) > 2),
            min(members),
        ),
    )
    return tuple(_merged([failures[place].finding for place in members]) for members in ordered)


def _is_second_hand(failure: Failure) -> bool:
    """Another check would say it better: nothing plain shows it, or a check on scatter found a level off."""
    is_level = failure.check.kind == "scatter" and failure.account.pattern is not None
    return is_level or failure.account.size.startswith(BARE_SCORE)


def _is_a_mark(failure: Failure, beside: Failure) -> bool:
    is_same_output = failure.finding.output == beside.finding.output
    return (
        failure.check.family == "record" and _explains(failure) and is_same_output and not _explains(beside)
    )


def _explains(failure: Failure) -> bool:
    return bool(set(failure.account.explains) - {_BY_CHANCE})


def _weigh_patterns(failures: list[Failure], pool: Pool) -> list[int]:
    """The failures whose shapes stand. It also notes in the accounts what each then explains."""
    own = [place for place, failure in enumerate(failures) if failure.finding.output == pool.output]
    proposed = {place: pattern for place in own if (pattern := failures[place].account.pattern)}
    proposed = {place: pattern for place, pattern in proposed.items() if not _is_second_hand(failures[place])}
    throughout = [place for place in proposed if failures[place].check.kind in ("bias", "total")]
    for place in throughout[1:]:  # they propose the same shape
        del proposed[place]
    if len(own) < 2 or not proposed or pool.size < _LEAST_SITES:
        return []
    found = explain(pool, [pattern() for pattern in proposed.values()])
    clear = [list(proposed)[at] for at in (found.clear if found.plain is None else [found.plain])]
    for place in own:
        finding, check, account = failures[place]
        explains = frozenset(account.explains)
        if place in clear:
            explains = (
                SYMPTOMS | {"peak", "zeros"}
                if found.is_whole or found.plain is not None
                else frozenset({"peak"})
            )
        elif place in proposed and (clear or found.is_unsteady):
            explains = frozenset()
        elif check.kind in _BROAD and found.is_unsteady:
            explains |= {_BY_CHANCE}
        failures[place] = Failure(finding, check, replace(account, explains=explains))
    return clear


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
