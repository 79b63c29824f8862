"""The tables that sum up an assessment, for the pages, the report, the command and notebooks."""

import contextlib

import pandas as pd

from mcviz.core.errors import InputError
from mcviz.core.text import capital
from mcviz.diagnose.assessment import Assessment
from mcviz.diagnose.declaration import with_nouns
from mcviz.present.sentences import verdicts
from mcviz.present.sentences.families import FAMILIES, by_family, folded
from mcviz.stats.monte_carlo import Verdict

SINGLE_TESTS = "Single tests, with no allowance for there being many"


def family_table(result: Assessment, topic: str | None = None, *, brief: bool = False) -> pd.DataFrame:
    """What was looked for and what was found, with a row for each family of checks."""
    overall, terms, rows = result.overall, result.study.terms, []
    for family, checks in by_family([c for c in overall.checks if topic in (None, c.topic)]).items():
        faults = [f"{finding.fault}." for finding in folded(overall.findings) if finding.family == family]
        if faults or any(check.failed for check in checks):
            found = " ".join(faults[:2]) or "Fails too, for the same cause"
            found = "See the findings" if brief and faults else found
        else:
            found = (
                "Too few runs to say"
                if overall.verdict is Verdict.TOO_FEW_RUNS or not overall.exact
                else "No fault found"
            )
        title, asks = (with_nouns(text, terms) for text in (FAMILIES[family].title, FAMILIES[family].asks))
        rows.append((title, asks, len(checks), min(check.p for check in checks), found))
    table = pd.DataFrame(rows, columns=["Family", "What it asks", "Checks", "Adjusted p", "Result"])
    return table.drop(columns="What it asks") if brief else table


def check_table(result: Assessment, topic: str | None = None) -> pd.DataFrame:
    """The overall test's checks, or one page's."""
    rows = [
        (check.question, check.p, check.sentence)
        for check in result.overall.checks
        if topic in (None, check.topic)
    ]
    return pd.DataFrame(rows, columns=["Check", "Adjusted p", "Result"])


def test_table(result: Assessment) -> pd.DataFrame:
    tests = [result.y2, result.ef]
    with contextlib.suppress(InputError):  # `why_no_u` says why
        tests.append(result.feldman)
    rows = [(t.name, t.observed, t.p, *t.interval, t.p_chi2, capital(t.verdict)) for t in tests]
    p_values = ["Monte Carlo p", "Lowest likely p", "Highest likely p", "Textbook χ² p"]
    return pd.DataFrame(rows, columns=["Statistic", "Observed", *p_values, "Verdict"])


def why_no_u(result: Assessment) -> str:
    """Empty where Feldman's U can be computed."""
    try:
        _ = result.feldman
    except InputError as problem:
        return problem.text
    return ""


def residual_table(result: Assessment) -> pd.DataFrame:
    rows = [(entry.name, entry.test.p, entry.found) for entry in verdicts.residual_tests(result)]
    return pd.DataFrame(rows, columns=["Check", "p", "Finding"])


def group_table(result: Assessment) -> pd.DataFrame:
    rows = []
    for name, group in result.groups.items():
        size, alone = group.study.simulated.shape, (group.y2.observed, group.y2.p, group.ef.observed)
        rows.append((name, *size, *alone, group.p, capital(group.overall.verdict)))
    columns = ["Group", "Runs", "Sites", "Y²", "p", "EF", "Overall p", "Verdict by itself"]
    return pd.DataFrame(rows, columns=columns)
