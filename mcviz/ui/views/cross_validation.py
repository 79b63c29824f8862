"""The parts of Cross-validation."""

import math

from mcviz.assessment import outcomes_of
from mcviz.checks.summaries import place
from mcviz.experiments.cross_validation import cross_validate
from mcviz.experiments.scenarios import Contrast
from mcviz.figures.histograms import marker_chart
from mcviz.figures.theme import tint
from mcviz.figures.validation import compartment_chart
from mcviz.models.parameter import Parameter
from mcviz.report.sections import Section
from mcviz.sentences import validation, verdicts
from mcviz.text import percent
from mcviz.ui import controls, results, show
from mcviz.ui.jobs import job
from mcviz.ui.views import scenarios
from mcviz.ui.workspace import Workspace

_TOPIC, _TITLE = "cross-validation", "Cross-validation"
_RUNS = 200
_HEADINGS = {
    "feature": "Feature",
    "baseline": "Equations",
    "median": "Typical run",
    "low": "95% of runs from",
    "high": "to",
    "agrees": "Agrees",
}


def draw(workspace: Workspace) -> None:
    model = workspace.setup.model if workspace.setup else None
    parts = {}
    if model and model.has_baseline:
        parts["equations"] = ("Against the equations", against_baseline)
    if model and model.variants:
        parts["variants"] = (model.variants.title, variants)
    parts["study"] = ("Against another study", against_study)
    parts["number"] = ("Against one observed number", against_number)
    controls.part(parts, "cross")(workspace)


def against_baseline(workspace: Workspace) -> None:
    setup = results.setup(workspace)
    simplified = controls.switch(
        "Simplify the model to the equations' assumptions",
        "simplified",
        True,
        help=(
            "Everyone mixes evenly, periods are exponential, and nobody stays home. Only then should the two "
            "agree closely."
        ),
    )
    found = job(
        "baseline",
        (workspace.key, simplified),
        "Running the model",
        lambda _: cross_validate(setup, runs=_RUNS, simplified=simplified),
    )
    if found is None:
        return
    statement, table = validation.cross_validation(found), found.features.rename(columns=_HEADINGS)
    charts = [compartment_chart(found, name, setup.model.colour) for name in found.baseline.curves]
    charts = [*charts[1:3], charts[0], *charts[3:]]
    show.statement(statement)
    show.charts(charts[:2])
    show.table(table, "features")
    show.charts(charts[2:])
    show.note(
        f"{percent(float(found.took_off.mean()))} of {_RUNS} runs are compared. The rest died out early, "
        "which equations cannot do."
    )
    workspace.record(
        _TOPIC,
        Section(_TITLE + " (simplified model)" * simplified, statement, charts[:2], {"Features": table}),
    )
    call = f"print(cross_validate(setup, runs={_RUNS}, simplified={simplified}).features)"
    results.setup_code(setup, "from mcviz.experiments.cross_validation import cross_validate", call)


def variants(workspace: Workspace) -> None:
    setup = results.setup(workspace)
    assert setup.model.variants
    scenarios.compare(workspace, setup, setup.model.variants, topic=_TOPIC, title=_TITLE)


def against_study(workspace: Workspace) -> None:
    studies = results.all_studies(workspace)
    own, *others = studies
    with controls.row():
        baseline = controls.choice("Baseline", others, "own.baseline", width=360) if others else None
        results.keep_button(workspace)
    if baseline is None:
        show.needs(
            "This needs a second study as the baseline. Keep this one and change the settings, or upload "
            "other runs."
        )
    found = {
        name: outcomes_of(studies[name].simulated, studies[name].outcomes, studies[name])
        for name in (baseline, own)
    }
    origins = [studies[name].origin for name in found]
    # Runs of related models under one seed share their random numbers, run for run.
    contrast = Contrast(
        found, paired=all(origins) and len({origin.seed for origin in origins if origin}) == 1
    )
    if not contrast.outcome_names or any(studies[name].joint_within_groups for name in found):
        show.needs(
            "These two studies have no outcome in common, or their runs are joint only within groups.", None
        )
    outcome = scenarios.show_contrast(workspace, contrast, studies[own].colour, _TOPIC, _TITLE)
    call = f"print(estimate(result.outcomes[{outcome!r}][1]))  # and the same for the baseline"
    results.result_code(
        workspace, results.whole_result(workspace), "from mcviz.checks.intervals import estimate", call
    )


def against_number(workspace: Workspace) -> None:
    result = results.result(workspace)
    with controls.row():
        name = controls.choice("Outcome", list(result.outcomes), "outcome", width=280)
        known, runs = result.outcomes[name]
        box = Parameter(
            "Observed value",
            None if math.isnan(known) else known,
            -1e100,
            1e100,
            help="From the data, or type your own.",
        )
        observed = controls.amount(box, f"own.number.{name}", width=170)
    if observed is None:
        show.needs("Type the value that was observed.", None)
    placed = place(name, observed, runs)
    chart = marker_chart(
        "one-number",
        f"It is above {percent(placed.percentile)} of the runs",
        placed.test,
        result.study.colour,
        name,
        "The shaded stretch is the runs' interquartile range: their middle half.",
        height=420,
    )
    chart.figure.add_vrect(
        *placed.quartiles, fillcolor=tint(result.study.colour, 0.15), line_width=0, layer="below"
    )
    show.statement(verdicts.placement(placed))
    show.chart(chart)
    workspace.record(
        "number", Section(f"{name}, observed and simulated", verdicts.placement(placed), [chart])
    )
    results.result_code(
        workspace,
        result,
        "from mcviz.checks.summaries import place",
        f"print(place('', {observed}, result.outcomes[{name!r}][1]).percentile)",
    )
