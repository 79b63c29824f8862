"""What the overall test returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mcviz.core.text import shorten
from mcviz.diagnose.declaration import Account, Family, Topic
from mcviz.diagnose.profiles import Picture
from mcviz.stats.monte_carlo import MonteCarloTest, Verdict, runs_needed

_FAR_BEYOND = 2.5  # in −log p: about twelve times as surprising


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a finding's charts are drawn from."""

    measure: str  # the statistic's name, for an axis
    test: MonteCarloTest  # the check by itself, with no allowance for the others
    against: tuple[str, pd.Series] | None = None  # a title, and a value for each site's label
    picture: Picture = None  # where the plain picture of the data against the runs would not show the fault


@dataclass(frozen=True, eq=False)
class Finding:
    """One check's result; or, among `Overall.findings`, that of the checks which fail for one cause."""

    check: str
    p: float  # allowing for all the checks
    sentence: str
    sites: tuple[str, ...]  # labels, the most notable first
    failed: bool
    question: str = field(repr=False)
    fault: str = field(repr=False)  # the first part of a failed check's sentence: what is off, and where
    topic: Topic = field(repr=False)
    evidence: Evidence = field(repr=False)
    output: str = ""  # where the study has several
    group: str = ""  # where runs are joint only within groups
    also: tuple[str, ...] = ()  # the other checks that fail for the same cause
    remedy: str = ""  # "noise", where observation noise would explain it
    too_close: bool = field(default=False, repr=False)
    family: Family = field(default="own", repr=False)


def opening(group: str, output: str = "") -> str:
    """What a finding's sentences begin with, to say which part of a study they are about."""
    within = f"In {shorten(group, 40)}: " if group else ""
    return f"{within}{shorten(output, 40)}: " if output else within


def finding_from(
    account: Account,
    evidence: Evidence,
    labels: pd.Series,
    *,
    p: float,
    failed: bool,
    question: str,
    topic: Topic,
    output: str,
    group: str = "",
    family: Family = "own",
) -> Finding:
    lead = opening(group, output)
    fault, cause = (
        (account.fault, account.cause and f"; {account.cause}") if failed else ("No fault found", "")
    )
    return Finding(
        evidence.test.name,
        p,
        f"{lead}{fault}: {account.size}{cause}.",
        tuple(labels.iloc[np.asarray(account.sites, int)]) if failed else (),
        failed,
        lead + question,
        lead + account.fault if failed else "",
        topic,
        evidence,
        output,
        group,
        remedy=account.remedy if failed else "",
        too_close=failed and account.too_close,
        family=family,
    )


@dataclass(frozen=True)
class Outside:
    """How many observations lie outside the range of the runs, and how many would under a true model."""

    observed: int
    expected: float
    sites: int
    above: int = 0  # of those observed


@dataclass(frozen=True)
class Reach:
    """The smallest faults that the test would find about four times in five."""

    bias: float  # at every site, in standard deviations
    bias_amount: str  # the same at a typical site, in the data's units
    scatter: float  # extra scatter, as a share of the runs' own
    output: str = ""


@dataclass(frozen=True, eq=False)
class Overall:
    """One test over all the checks, exact however the sites and the checks depend on each other.

    Attributes
    ----------
    p : float
        The share of data sets from the model, the observation among them, whose most surprising check is at
        least as surprising as the observation's.
    verdict : str
        "consistent", "not consistent", "closer than the model's own runs" or "too few runs to say".
    checks : tuple of Finding
        Every check that could run, the most surprising first, each with its adjusted `p`.
    findings : tuple of Finding
        Those that fail, with one entry for each cause.
    exact : bool
        False where the runs were too few for the exact test, and an approximate one rejected the model. `p`
        is then approximate too.
    """

    p: float
    verdict: Verdict
    checks: tuple[Finding, ...] = field(repr=False)
    findings: tuple[Finding, ...]
    level: float
    outside: Outside = field(repr=False)
    reach: Reach | None = field(default=None, repr=False)
    test: MonteCarloTest | None = field(default=None, repr=False)  # None where groups are combined
    groups_needed: int = field(default=1, repr=False)  # that must fail together, where groups are combined
    groups: int = field(default=1, repr=False)
    exact: bool = True

    @property
    def is_close_call(self) -> bool:
        """More runs could change the verdict. They could not where the data are far beyond all of these."""
        test = self.test
        if not (self.exact and test and test.is_close_call):
            return False
        many_fail = not test.extreme and sum(check.failed for check in self.checks) >= 4
        return not many_fail and test.observed < test.null.max() + _FAR_BEYOND

    @property
    def runs_needed(self) -> int:
        """For a fault in one group alone to be able to fail the model."""
        return runs_needed(self.level / self.groups)
