"""The Overview's verdict and histograms, which build up as runs arrive."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from mcviz.assessment import Assessment
from mcviz.checks.monte_carlo import MonteCarloTest
from mcviz.checks.summaries import place
from mcviz.errors import InputError
from mcviz.figures.histograms import bin_edges, statistic_chart
from mcviz.figures.sites import one_site_chart
from mcviz.models.parameter import RUNS
from mcviz.models.registry import relatives
from mcviz.sentences import verdicts
from mcviz.text import number, p_value, percent
from mcviz.ui import controls, results, show
from mcviz.ui.jobs import PATIENCE, TICK
from mcviz.ui.simulation import Simulation
from mcviz.ui.workspace import Workspace

STATISTICS = {"y2": "Y²", "pearson": "Pearson's X²", "feldman": "Feldman's U"}
_ADDED = 1000


def draw(workspace: Workspace) -> tuple[Assessment | None, str]:
    """Returns the result once it has stopped changing, and the statistic on show."""
    simulations = [] if workspace.own_study else [workspace.simulation()]
    family = relatives(workspace.settings.model) if simulations else []
    if len(family) > 1 and workspace.settings.view.get("both") == "1":
        simulations += [workspace.simulation(model) for model in family[1:]]
    for simulation in simulations:
        simulation.aim(workspace.settings.runs)
    for simulation in simulations:
        simulation.wait(PATIENCE / len(simulations))
    running = any(simulation.running for simulation in simulations)

    with controls.row():
        slow = _run_buttons(workspace, simulations, running) if simulations else False
        own = None if simulations else results.result(workspace)
        if len(family) > 1:
            controls.switch("Both models", "both", help="Show the related model beside this one.")
        st.space("stretch")
        statistic = controls.choice("Statistic", STATISTICS, "statistic", style="buttons", hide_label=True)

    if own:
        return own, _results([own], statistic, [])

    on_show = statistic

    # The buttons are outside the fragment, so that Stop is never lost in a redraw.
    @st.fragment(run_every=TICK if running else None)
    def live() -> None:
        nonlocal on_show
        if running and not any(simulation.running for simulation in simulations):
            st.rerun()
        found = [result for simulation in simulations if (result := simulation.result())]
        if len(found) == len(simulations):
            previews = [preview for s in simulations if running and (preview := s.preview)]
            on_show = _results(found, statistic, previews)
        elif not running:
            st.info("There are too few runs to show anything. Press Run.")
        if arriving := results.arrival(simulations[0]):
            st.progress(*arriving)
        for simulation in simulations:
            simulation.advance(slowly=slow)

    for simulation in simulations:
        results.report_shortfall(workspace, simulation)
    live()
    return (None if running else simulations[0].result()), on_show


def _run_buttons(workspace: Workspace, simulations: list[Simulation], running: bool) -> bool:
    settings = workspace.settings

    def for_each(action: Callable[[Simulation], None]) -> None:
        for simulation in simulations:
            action(simulation)

    def run(simulation: Simulation) -> None:
        simulation.resume() if simulation.held or simulation.failure else simulation.build_up()

    def add() -> None:
        shown = simulations[0].shown
        settings.chosen_runs = int(min(shown + _ADDED, RUNS.high))
        for_each(lambda simulation: simulation.build_up(shown))

    about = "Carry on after a stop, or watch the runs arrive again from the first."
    st.button(
        "Run",
        icon=":material/play_arrow:",
        type="primary",
        on_click=partial(for_each, run),
        disabled=running,
        help=about,
    )
    st.button(
        "Stop", icon=":material/stop:", on_click=partial(for_each, Simulation.stop), disabled=not running
    )
    st.button(
        f"Add {_ADDED:,} runs",
        icon=":material/add:",
        on_click=add,
        disabled=running or simulations[0].shown >= RUNS.high,
    )
    return controls.switch("Slow pace", "slow", help="For demos: runs arrive a few at a time.")


def _results(found: list[Assessment], statistic: str, previews: list[Assessment]) -> str:
    """Returns the statistic shown. `previews` are fuller results, to fix the axes while runs arrive."""
    try:
        tests: list[MonteCarloTest] = [getattr(result, statistic) for result in found]
    except InputError as problem:
        show.warning(f"{problem} Y² is shown.")
        statistic, tests = "y2", [result.y2 for result in found]
    axes = previews or found
    edges = {}
    for name in (statistic, "ef"):
        references = [getattr(result, name) for result in axes]
        edges[name] = bin_edges(
            np.concatenate([test.null for test in references]), tuple(t.observed for t in references)
        )

    if len(found) == 1:
        result, study = found[0], found[0].study
        show.statement(verdicts.verdict(result, tests[0]))
        _key_figures(result, tests[0])
        height = 410 if study.covariance is None else 260  # the field has two more charts below
        charts = [
            statistic_chart(getattr(result, name), study.colour, edges=edges[name], height=height)
            for name in edges
        ]
        if len(study.observed) == 1:
            show.statement(verdicts.placement(place("", study.observed[0], study.simulated[:, 0])), "number")
            charts[1] = one_site_chart(result, 0)
        show.charts(charts)
        return statistic
    for column, result, test in zip(st.columns(len(found), gap="medium"), found, tests, strict=True):
        with column:
            study = result.study
            show.statement(verdicts.verdict(result, test), study.colour[1:])
            for name in edges:
                show.chart(
                    statistic_chart(getattr(result, name), study.colour, edges=edges[name], height=265),
                    key=study.colour[1:],
                )
    return statistic


def _key_figures(result: Assessment, test: MonteCarloTest) -> None:
    low, high = test.interval
    show.figures(
        [
            (
                "Monte Carlo p",
                p_value(test.p),
                (
                    f"The share of runs that stray as far as the data. {percent(test.level)} or less "
                    "counts against the model."
                ),
            ),
            (
                "Its 95% interval",
                f"{p_value(low) if low else 0} to {p_value(high)}",
                "The doubt that comes from having only so many runs.",
            ),
            (
                f"Observed {test.name}",
                number(test.observed),
                f"The data's distance from the model's average. Runs average {number(test.null_mean)}.",
            ),
            (
                "Observed EF",
                number(result.ef.observed),
                "The share of the observed pattern that the model's average explains. 1 is perfect.",
            ),
            ("Runs", f"{result.study.runs:,}", ""),
        ]
    )
