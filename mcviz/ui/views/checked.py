"""The overall test on a page: waiting for it, its findings, and their evidence."""

from pathlib import Path

import streamlit as st

from mcviz.core.text import count, listing, p_equals
from mcviz.diagnose.assessment import Assessment
from mcviz.diagnose.declaration import Topic
from mcviz.diagnose.result import Finding, Overall
from mcviz.present.figures.findings import evidence_charts
from mcviz.present.report.summary_tables import check_table, family_table
from mcviz.present.sentences import diagnosis
from mcviz.present.sentences.statement import Statement
from mcviz.stats.monte_carlo import MonteCarloTest
from mcviz.ui import results, show
from mcviz.ui.jobs import job
from mcviz.ui.markup import plain
from mcviz.ui.workspace import Workspace

CHECKING = Statement(
    "Checking the data against the runs…", "The verdict appears here once every check has run."
)


def overall(workspace: Workspace, result: Assessment, slot: str = "overall") -> Overall | None:
    """None while it runs in the background; the page is drawn again when it is done."""
    if result.overall_so_far:
        return result.overall
    token = workspace.memo(result, "token", object)  # names the result without keeping it alive
    return job(slot, token, "Running the checks", lambda _: result.overall, quiet=True)


def topic(workspace: Workspace, about: Topic, single: tuple[str, MonteCarloTest] | None = None) -> None:
    """A page's share of the verdict. Where runs are joint only within groups, it covers them all."""
    whole = results.whole_result(workspace)
    with st.container(gap=None):
        place = st.empty()
        with place:
            show.statement(CHECKING)
        if overall(workspace, whole):
            with place:
                show.statement(diagnosis.on_topic(whole, about, single), "topic")


def table(workspace: Workspace, about: Topic | None = None) -> None:
    whole = results.whole_result(workspace)
    if whole.overall_so_far and len(rows := check_table(whole, about)):
        title = f"What was looked for{' on this page' if about else ''}"
        with st.expander(title, type="compact", icon=":material/checklist:"):
            show.table(family_table(whole, about), "families")
            with st.expander(f"The {count(len(rows), 'check')}, one by one", type="compact"):
                show.table(rows, "checks")


def findings(result: Assessment, found: tuple[Finding, ...], first: int = 0) -> None:
    """Each is a button that opens its evidence."""
    st.html(Path(__file__).with_name("findings.css"))
    for place, finding in enumerate(found, first):
        rest = finding.sentence.removeprefix(f"{finding.fault}:")
        label = f"**{plain(finding.fault)}:** {plain(rest)} *See the evidence*"
        if st.button(label, key=f"finding-{place}", width="stretch", wrap=True):
            _evidence(result, finding)


@st.dialog("The evidence", width="large")
def _evidence(result: Assessment, finding: Finding) -> None:
    st.markdown(plain(finding.sentence))
    where, histogram = evidence_charts(result, finding)
    for column, chart in zip(st.columns([3, 2], gap="medium"), (where, histogram), strict=True):
        with column:
            show.chart(chart)
    others = listing([f"“{name}”" for name in finding.also], 12)
    also = f" The same cause also fails {others}." if others else ""
    allowing = f"allowing for all {count(len(result.overall.checks), 'check')}"
    allowing = allowing if result.overall.exact else "approximately"
    show.note(f"Found by the “{finding.check}” check ({p_equals(finding.p)}, {allowing}).{also}")
