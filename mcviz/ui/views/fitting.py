"""The parts of Fit and compare."""

import shlex

import streamlit as st

from mcviz.experiments.fit import MAX_FREE, default_free
from mcviz.experiments.nested import compare_nested, nested_pair
from mcviz.experiments.refit import REPLICATES, FitReport, fit_and_test
from mcviz.experiments.scoring import same_observations, score_studies
from mcviz.figures import fitting as figures
from mcviz.models.setup import Setup
from mcviz.report import reproduce
from mcviz.report.sections import Section
from mcviz.sentences import fitting as sentences
from mcviz.text import listing, number, p_value, percent
from mcviz.ui import controls, results, show
from mcviz.ui.jobs import job
from mcviz.ui.workspace import Workspace

_UNTOUCHED = "The parameters in the sidebar are unchanged."


def fit(workspace: Workspace) -> None:
    setup = results.setup(workspace)
    titles = {p.name: p.title for p in setup.model.numeric_parameters(setup.values)}
    with controls.row():
        free = controls.several(
            "Parameters to fit", titles, "free", default_free(setup), max_selections=MAX_FREE
        )
        replicates = _replicates()
    held = tuple((name, value) for name, value in setup.values.items() if name not in free)
    found = job(
        "fit",
        (*_data_key(setup), setup.model.name, held, replicates),
        "Fitting",
        lambda progress: (setup, fit_and_test(setup, free, replicates=replicates, progress=progress)),
        button="Fit and run the refit test",
        safe=_UNTOUCHED,
        about="Finds the values that fit best, with intervals, and a p-value that allows for the fitting.",
    )
    if found is None:
        st.markdown(
            "A model that was tuned to the data has an unfair advantage when it is tested on them. The "
            "**refit test** takes that away: it simulates many data sets from the fitted model, fits the "
            "model again to each one, and asks whether the real data fit worse than those do."
        )
        return
    start, report = found
    profiles = [figures.profile_chart(report, fitted) for fitted in report.parameters]
    show.statement(sentences.refit(report))
    _fit_figures(workspace, report)
    show.charts(profiles, min(3, max(2, len(profiles))))
    show.notes(report.notes)
    show.chart(test_chart := figures.refit_chart(report))
    workspace.record(
        "fit", Section("Fit, and the refit test", sentences.refit(report), [test_chart, *profiles])
    )
    command = reproduce.command_for(
        start.origin,
        "fit",
        *(word for name in free for word in ("--free", name)),
        "--replicates",
        str(replicates),
    )
    results.setup_code(
        start,
        "from mcviz.experiments.refit import fit_and_test",
        f"found = fit_and_test(setup, {free}, replicates={replicates})",
        "print(found.fit.parameters, found.refit.p)",
        command=command,
    )


def _fit_figures(workspace: Workspace, report: FitReport) -> None:
    settings, fitted = workspace.settings, report.fit

    def apply() -> None:
        workspace.using_own, settings.model_name = False, fitted.setup.model.name
        settings.set_values(fitted.setup.values)
        if fitted.setup.truth:
            settings.truths[settings.model.family] = fitted.setup.truth
        elif (observation := fitted.setup.observation).drawn_from:
            # It was drawn at the old values, and must not be drawn again at the new ones.
            settings.truths[settings.model.family] = observation.drawn_from
        settings.fitted.add(settings.fingerprint())

    figures_, button = st.columns([3, 1], vertical_alignment="center")
    with figures_:
        show.figures(
            [
                (
                    "p, allowing for fitting",
                    p_value(report.refit.p),
                    "From the refit test. This is the one to quote.",
                ),
                ("p, ignoring it", p_value(report.fixed.p), "As on the Overview, but from the replicates."),
                (
                    f"{fitted.criterion_name} at the fit",
                    number(fitted.value, 4),
                    "What the fit makes as small as it can.",
                ),
            ]
        )
    applied = (
        not workspace.own_study
        and settings.fingerprint() in settings.fitted
        and all(settings.values()[name] == value for name, value in fitted.parameters.items())
    )
    button.button(
        "These values are in use" if applied else "Use the fitted values",
        type="primary",
        on_click=apply,
        disabled=applied,
    )


def nested(workspace: Workspace) -> None:
    setup = results.setup(workspace)
    pair = nested_pair(setup.model)
    assert pair
    replicates = _replicates()
    found = job(
        "nested",
        (*_data_key(setup), setup.model.family, replicates),
        "Fitting both models",
        lambda progress: compare_nested(setup, replicates=replicates, progress=progress),
        button="Compare the two models",
        safe=_UNTOUCHED,
        about=(
            f"The {pair[1].title.lower()} adds one idea to the {pair[0].title.lower()}: that "
            f"{pair[1].claim}. Does it improve the fit by more than luck would?"
        ),
    )
    if found:
        chart = figures.nested_chart(found)
        show.statement(sentences.nested(found))
        show.chart(chart)
        show.notes(
            f"{fit.setup.model.title}: "
            + ", ".join(f"{p.title} = {number(fit.parameters[p.name])}" for p in fit.free)
            + "."
            for fit in (found.simple, found.full)
        )
        workspace.record("nested", Section("Nested comparison", sentences.nested(found), [chart]))
        words = [
            "mcviz",
            "compare",
            pair[0].name,
            pair[1].name,
            "--replicates",
            str(replicates),
            "--seed",
            str(setup.seed),
        ]
        results.setup_code(
            setup,
            "from mcviz.experiments.nested import compare_nested",
            f"print(compare_nested(setup, replicates={replicates}).test.p)",
            command=None if setup.truth else shlex.join(words),
        )


def side_by_side(workspace: Workspace) -> None:
    result, everything = results.whole_result(workspace), results.all_studies(workspace)
    studies = {name: study for name, study in everything.items() if same_observations(result.study, study)}
    with controls.row():
        names = controls.several(
            "Studies of these same observations",
            {name: name for name in studies},
            "own.compared",
            list(studies),
        )
        results.keep_button(workspace)
    if len(studies) < len(everything):
        show.note(
            f"Not offered, because their observations differ: {listing(everything.keys() - studies.keys())}."
        )
    if len(names) < 2:
        show.needs(
            "This needs two studies of the same observations. Keep this one and change the settings, or "
            "upload other runs."
        )
    chosen = {name: studies[name] for name in names}
    if result.groups:
        group = controls.choice("Group", list(result.groups), "group", width=260)
        chosen = {
            name: study.groups().get(group, study) if study.joint_within_groups else study
            for name, study in chosen.items()
        }
    with st.spinner("Scoring…"):
        board = workspace.memo(
            result,
            (*(studies[name] for name in names), workspace.settings.view.get("group")),
            lambda: score_studies(chosen),
        )
    table = board.scores.rename_axis("Study").reset_index()
    table[table.columns[-2:]] = table[table.columns[-2:]].map(percent)
    show.statement(sentences.scoreboard(board))
    show.table(table, "scores")
    rivals = [name for name in names if name != board.best]
    rival = (
        controls.choice("Against the best", rivals, "own.rival", width=320) if len(rivals) > 1 else rivals[0]
    )
    show.chart(chart := figures.better_where_chart(board, board.best, rival))
    show.notes([sentences.SCORES, *board.notes[1:]])
    workspace.record(
        "scores", Section("Studies side by side", sentences.scoreboard(board), [chart], {"Scores": table})
    )
    results.result_code(
        workspace,
        result.groups[group] if result.groups else result,
        "from mcviz.checks.scores import crps, energy_score",
        "print(crps(study.observed, study.simulated).mean(), energy_score(study.observed, study.simulated, "
        "seed=study.seed))",
    )


def _replicates() -> int:
    return int(
        controls.amount(
            REPLICATES, "replicates", width=160, step=100, help="How many simulated data sets are refitted."
        )
    )


def _data_key(setup: Setup) -> tuple[bytes, int]:
    """A fit belongs to the observation, so it stays on show when its values are applied."""
    return setup.observation.values.tobytes(), setup.seed
