"""Under the findings: one button that tries the usual cure, and then what it changed."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from mcviz.core.errors import InputError
from mcviz.core.study import Values
from mcviz.core.text import capital, number, p_equals, percent
from mcviz.diagnose.assessment import Assessment
from mcviz.measure.keep import Keep
from mcviz.measure.layer import Layer
from mcviz.measure.notes import noise_in_words, noise_share, split_in_words, take_off_rule
from mcviz.models.base import numeric
from mcviz.models.parameter import Parameter
from mcviz.models.setup import Setup
from mcviz.present.report.sections import Section
from mcviz.present.sentences.statement import Statement
from mcviz.stats.monte_carlo import Verdict
from mcviz.ui import show
from mcviz.ui.jobs import job
from mcviz.ui.markup import plain
from mcviz.ui.workspace import Workspace

_CACHE = "remedy"
_ROW_HEIGHT, _PANEL_HEIGHT = 56, 165


@dataclass(frozen=True)
class _Before:
    verdict: Verdict
    p: float
    layer: Layer
    values: Values
    after: Hashable  # the workspace's key once the remedy was applied


def offer(workspace: Workspace, result: Assessment) -> int:
    """Call it once the overall test is done, whatever the verdict. Returns about how many pixels it took."""
    state = workspace.caches.setdefault(_CACHE, {})
    before: _Before | None = state.get("before")
    height = 0
    if before and before.after == workspace.key and workspace.can_undo:
        height = _PANEL_HEIGHT
        _before_and_after(workspace, before, result)
    if rule := workspace.memo(result, "take-off", lambda: take_off_rule(result.study)):
        _offer_rule(workspace, result, rule)
    elif _points_to_noise(workspace, result):
        _offer_noise(workspace, result)
    else:
        return height
    return height + _ROW_HEIGHT


def _points_to_noise(workspace: Workspace, result: Assessment) -> bool:
    layer, setup = result.study.layer, workspace.setup
    already_fitted = layer.fitted or (layer.noise and setup and setup.fitted)
    noisy = {check.check for check in result.overall.checks if check.remedy == "noise"}
    # One wild value can lead a finding that noise also lies behind. A wrong rate only looks like noise.
    is_a_shape = any(f.family in ("level", "pattern", "record") and not f.remedy for f in result.findings[:1])
    return bool(noisy) and not (already_fitted or (is_a_shape and "total" not in noisy))


def _row(sentence: str, button: str, key: str, about: str) -> bool:
    with st.container(horizontal=True, vertical_alignment="center", key=f"remedy-{key}"):
        pressed = st.button(button, key=f"try-{key}", type="primary", help=plain(about))
        st.markdown(plain(sentence), width="stretch")
    return pressed


def _offer_rule(workspace: Workspace, result: Assessment, rule: Keep) -> None:
    about = (
        "An outbreak is studied because it took off, so it should be compared with runs that did: those with "
        f"{rule.in_words}. Runs that die out widen every range, and can hide a misfit."
    )
    if _row(split_in_words(result.study, rule), "Keep runs that took off", "keep", about):
        _apply(workspace, result, result.study.layer.changed(keep=rule))


def _offer_noise(workspace: Workspace, result: Assessment) -> None:
    from mcviz.fit.remedy import allow_for_noise

    state, setup = workspace.caches[_CACHE], workspace.setup
    place = st.empty()
    if state.get("asked") != workspace.key:
        about = (
            "Models give the true state, and data are reported late, roughly or in part. This adds such "
            "error to the runs and fits its size. You can undo it."
        )
        with place:
            if not _row("See whether noise in the data explains it.", "Fit reporting error", "noise", about):
                return
        state["asked"] = workspace.key
    with place.container():
        found = job(
            "remedy",
            (workspace.key, result.study.runs),
            "Fitting",
            lambda progress: allow_for_noise(result.study, setup, progress),
            safe="Nothing has changed.",
            patience=0.2,
            keep=True,
        )
    if found:
        del state["asked"]
        _apply(workspace, result, found)


def _apply(workspace: Workspace, result: Assessment, remedy: Setup | Layer) -> None:
    study, overall = result.study, result.overall
    try:
        if isinstance(remedy, Setup):
            workspace.use_fit(remedy)
        else:
            workspace.use_layer(remedy, fitted=remedy.fitted)
    except InputError as problem:
        show.error(problem)
        return
    values = study.origin.values if study.origin else {}
    workspace.caches[_CACHE]["before"] = _Before(
        overall.verdict, overall.p, study.layer, values, workspace.key
    )
    st.rerun()


def _before_and_after(workspace: Workspace, before: _Before, result: Assessment) -> None:
    said, overall, moved = _what_changed(before, result), result.overall, _moved(workspace, before)
    verdicts = [f"{before.verdict} ({p_equals(before.p)})", f"{overall.verdict} ({p_equals(overall.p)})"]
    with st.container(border=True, key="remedy-result", gap=None):
        st.markdown(f"**{plain(said.headline)}**")
        text, button = st.columns([4, 1], vertical_alignment="center", gap=None)
        text.markdown(f"Before: {plain(verdicts[0])}  \nAfter: {plain(verdicts[1])}")
        button.button("Undo", key="undo-remedy", icon=":material/undo:", on_click=workspace.undo)
        changes = "; ".join(f"{title} {old} → {new}" for title, old, new in moved)
        show.note(said.detail + (f" Refitted: {changes}." if moved else ""))
    table = pd.DataFrame([("Verdict", *verdicts), *moved], columns=["What", "Before", "After"])
    workspace.record("remedy", Section("Before and after", said, [], {"Before and after": table}))


def _what_changed(before: _Before, result: Assessment) -> Statement:
    study, passed = result.study, result.overall.verdict is Verdict.CONSISTENT
    if study.layer.keep != before.layer.keep or not study.layer.noise:
        return Statement(
            "Now only runs that took off count.", f"That is {percent(study.share_kept)} of the runs."
        )
    noise = capital(noise_in_words(study.layer.noise, study.terms))
    return Statement(
        f"{noise} {'would explain' if passed else 'does not explain all of'} the misfit.",
        f"It carries {percent(noise_share(study))} of the variance.",
    )


def _moved(workspace: Workspace, before: _Before) -> list[tuple[str, str, str]]:
    """Each parameter that the fit changed: its title, and its old and new values."""
    if (setup := workspace.setup) is None:
        return []

    def shown(parameter: Parameter, values: Values) -> str:
        value = numeric(values, parameter.name)
        return "about 0" if parameter.floor and value < 10 * parameter.floor else number(value, 2)

    return [
        (parameter.title, shown(parameter, before.values), shown(parameter, setup.values))
        for parameter in setup.model.numeric_parameters(setup.values)
        if before.values[parameter.name] != setup.values[parameter.name]
    ]
