"""Failed checks that have one cause become one finding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcviz.checks.monte_carlo import Verdict
from mcviz.overall.declaration import Account, Check
from mcviz.overall.declared.scatter import OUTPUTS_TOGETHER
from mcviz.overall.result import Finding


def by_cause(failures: Sequence[tuple[Finding, Check, Account]]) -> tuple[Finding, ...]:
    """`failures` and the findings both have the most surprising first."""

    def precedence(place: int) -> tuple[bool, bool, int]:
        _, check, account = failures[place]
        return not account.explains, check.symptom and bool(account.explains), place

    def accounts_for(cause: int, place: int) -> bool:
        (leader, check, account), (other, other_check, _) = failures[cause], failures[place]
        if other_check.outcome:
            return any(_say_the_same(failures[member][0], other) for member in causes[cause])
        if other_check is OUTPUTS_TOGETHER:
            return True
        same = leader.output in ("", other.output)
        return same and (other.check in account.explains or (other.check in check.kin and cause < place))

    causes: dict[int, list[int]] = {}
    last = [
        place for place, (_, check, _) in enumerate(failures) if check.outcome or check is OUTPUTS_TOGETHER
    ]
    for place in [*sorted(set(range(len(failures))) - set(last), key=precedence), *last]:
        cause = next((cause for cause in causes if accounts_for(cause, place)), place)
        causes.setdefault(cause, []).append(place)
    # A cause that came early in that order may itself be a lesser sign of one that came late.
    for place in sorted(causes, reverse=True):
        greater = (c for c in sorted(causes) if c < place and failures[place][0].check in failures[c][1].kin)
        if (cause := next((c for c in greater if accounts_for(c, place)), None)) is not None:
            causes[cause] += causes.pop(place)
    ordered = sorted(causes.values(), key=min)
    return tuple(_merged([failures[place][0] for place in members]) for members in ordered)


def _say_the_same(first: Finding, second: Finding) -> bool:
    values = [np.append(f.evidence.test.null, f.evidence.test.observed) for f in (first, second)]
    return bool(abs(np.corrcoef(np.array(values))[0, 1]) > 0.9)


def _merged(members: list[Finding]) -> Finding:
    leader, *others = members
    # Other checks' sites are worth marking where they are the same kind of thing: single sites out of step.
    more = [site for other in others if leader.remedy and other.remedy for site in other.sites]
    return replace(
        leader,
        p=min(member.p for member in members),
        sites=tuple(dict.fromkeys([*leader.sites, *more])),
        also=tuple(other.check for other in others),
    )


def verdict_from(findings: Sequence[Finding]) -> Verdict:
    return Verdict.TOO_CLOSE if all(finding.too_close for finding in findings) else Verdict.NOT_CONSISTENT
