"""Overview: the verdict, its findings, a picture of the data against the runs, and the histograms."""

from dataclasses import replace
from functools import partial

import streamlit as st

from mcviz.diagnose.assessment import GENEROUS, Assessment
from mcviz.diagnose.result import Overall
from mcviz.present.figures.correlation import covariance_chart, inflation_chart
from mcviz.present.figures.findings import picture_chart
from mcviz.present.figures.sites import one_site_chart
from mcviz.present.report.summary_tables import group_table
from mcviz.present.sentences import diagnosis
from mcviz.present.sentences.families import folded
from mcviz.present.sentences.statement import Statement
from mcviz.stats.monte_carlo import Verdict
from mcviz.ui import drop_zone, frame, navigation, results, show, source_bar
from mcviz.ui.markup import plain
from mcviz.ui.views import checked, live, remedy
from mcviz.ui.workspace import Workspace

_RUNNING = Statement(
    "Running the model…", "The histograms grow as runs arrive. The verdict waits for them all."
)
_TOP_FINDINGS = 2
# In pixels, so that Run is in sight at 1280×720.
_HISTOGRAM, _BESIDE_HISTOGRAMS, _LEAST_PICTURE, _LINE = 218, 422, 280, 22
_LETTERS = 72  # to a line


def draw(workspace: Workspace) -> None:
    screen, runs = st.container(), live.LiveRuns(workspace)
    with screen:
        runs.follow(partial(_results, workspace, runs))
    if not runs.running and runs.results:
        _details(workspace, runs.results[0], runs.statistic)


def _results(workspace: Workspace, runs: live.LiveRuns, found: list[Assessment]) -> None:
    if len(found) == 1:
        _one(workspace, runs, found[0])
    else:
        _both(workspace, runs, found)


def _one(workspace: Workspace, runs: live.LiveRuns, result: Assessment) -> None:
    whole = workspace.own_study.result if workspace.own_study else result
    with st.container(gap="xsmall"):
        banner = st.empty()
        with banner:
            show.statement(_RUNNING if runs.running else checked.CHECKING)
        if reading := whole.study.reading:
            show.note(reading.sentence)
        show.warnings([*whole.doubts, *([] if runs.running else result.warnings)])
        if whole.doubts and (workspace.own_study or drop_zone.slots(workspace)):
            navigation.link("your_data", "Settle how the files are read")
    left, right = st.columns(2, gap="medium")
    with right, st.container(key="histograms", gap=None):
        explanations = [show.plot(chart) for chart in runs.histograms(result, height=_HISTOGRAM)]
    if not (runs.running or whole.overall_so_far):
        frame.give_way()
    for explain in explanations:
        explain()
    with left, st.container(gap="xsmall"):
        with st.container(gap="xsmall"):
            overall = None if runs.running else checked.overall(workspace, whole)
            frame.draw()
            used = _diagnosis(workspace, whole, overall) if overall else 0
        if overall:
            with banner:
                show.statement(_with_caveat(whole))
        marked = overall.findings if overall else ()
        height = max(_LEAST_PICTURE, _BESIDE_HISTOGRAMS - used)
        if len(result.study.observed) == 1:
            show.chart(one_site_chart(result, 0))
        else:
            make = partial(picture_chart, result, marked, height)
            show.chart(workspace.memo(result, ("picture", height, bool(marked)), make))


def _with_caveat(result: Assessment) -> Statement:
    said, passed = diagnosis.headline(result), result.overall.verdict is Verdict.CONSISTENT
    return replace(said, detail=f"{said.detail} {GENEROUS}") if passed and result.is_generous else said


def _diagnosis(workspace: Workspace, result: Assessment, overall: Overall) -> int:
    """Returns roughly the height that it takes, so that the picture can have the rest."""
    found = folded(overall.findings)
    top = found[:_TOP_FINDINGS]
    checked.findings(result, top)
    texts = [finding.sentence + " " * 20 for finding in top]
    if len(found) > len(top):
        texts.append(f"{len(found) - len(top):,} more below the charts.")
        show.note(texts[-1])
    offered = remedy.offer(workspace, result)
    if overall.verdict is Verdict.CONSISTENT:
        texts.append(diagnosis.could_have_missed(result))
        st.markdown(plain(texts[-1]))
    return offered + sum(_LINE * (2 + len(text) // _LETTERS) for text in texts)


def _both(workspace: Workspace, runs: live.LiveRuns, found: list[Assessment]) -> None:
    banners = []
    for column, result in zip(st.columns(len(found), gap="medium"), found, strict=True):
        with column:
            banners.append(st.empty())
            with banners[-1]:
                show.statement(_RUNNING if runs.running else checked.CHECKING, f"waiting-{len(banners)}")
            for chart in runs.histograms(result, height=225):
                show.chart(chart, key=result.study.colour[1:])
    for place, (banner, result) in enumerate(zip(banners, found, strict=True)):
        if not runs.running and (overall := checked.overall(workspace, result, f"overall-{place}")):
            said = diagnosis.headline(result)
            faults = "".join(f" {finding.fault}." for finding in overall.findings[:1])
            with banner:
                show.say(said.headline, said.detail + faults, said.tone, key=str(place))


def _details(workspace: Workspace, result: Assessment, statistic: str) -> None:
    whole, study = workspace.own_study.result if workspace.own_study else result, result.study
    if whole.overall_so_far:
        checked.findings(whole, folded(whole.findings)[_TOP_FINDINGS:20], _TOP_FINDINGS)
        show.notes(diagnosis.single_test_contrast(result, name) for name in (statistic, "ef"))
        if whole.is_generous:
            label = "The model was fitted to these same data, so p-values are generous to it. Allow for that"
            navigation.link("fit", label)
        if whole.groups:
            show.warning(whole.warnings[0])
            show.table(group_table(whole), "groups")
    live.key_figures(result, statistic)
    if study.covariance is not None and study.coordinates:
        show.charts(
            [covariance_chart(study), *([inflation_chart(workspace.setup)] if workspace.setup else [])]
        )
    checked.table(workspace)
    show.notes(whole.remarks)
    with st.container(horizontal=True):
        source_bar.bundled_offers(workspace, "overview")
    results.result_code(
        workspace,
        result,
        "print(result.overall.verdict, result.overall.p, result.overall.findings)",
        f"print(result.{statistic}.observed, result.{statistic}.p, result.ef.observed)",
        with_command=True,
    )
