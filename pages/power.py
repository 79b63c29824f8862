"""Power and false alarms: how much is "consistent with the model" worth?"""

from functools import partial

import streamlit as st

from mcviz.experiments.power import power_curve, power_study
from mcviz.experiments.sobol import usual_range
from mcviz.figures import power as figures
from mcviz.models.base import numeric
from mcviz.models.parameter import Parameter
from mcviz.models.registry import relatives
from mcviz.report.sections import Section
from mcviz.sentences import fitting
from mcviz.ui import controls, results, shell, show
from mcviz.ui.jobs import job
from mcviz.ui.sidebar import parameter_control

DATA_SETS = Parameter(
    "Data sets", 200, 20, 5000, integer=True, help="How many are simulated from the true model and tested."
)
TEST_RUNS = Parameter(
    "Runs for each test",
    199,
    19,
    5000,
    integer=True,
    help="Every data set meets fresh runs of the tested model.",
)

workspace = shell.page()
current = results.setup(workspace)
family = {model.name: model for model in relatives(current.model)}
titles = {name: model.title for name, model in family.items()}
setups = {
    name: (
        current if name == current.model.name else current.for_model(model, workspace.settings.values(model))
    )
    for name, model in family.items()
}

with controls.row():
    true = setups[controls.choice("The data really come from", titles, "power_true", width=220)]
    changes = workspace.drafts.setdefault(f"power-{true.model.name}", {})
    with controls.popover("True values" + " (changed)" * bool(changes)):
        for parameter in true.model.numeric_parameters(true.values):
            value = changes.get(parameter.name, true.values[parameter.name])
            parameter_control(
                parameter,
                value,
                f"power-{true.model.name}-{parameter.name}",
                partial(changes.__setitem__, parameter.name),
            )
        st.button("Back to the sidebar's values", on_click=changes.clear, disabled=not changes)
    true = true.at(changes)
    tested = setups[controls.choice("and are tested against", titles, "power_tested", width=220)]
    data_sets, runs = (
        controls.amount(DATA_SETS, "data_sets", width=150, step=100),
        controls.amount(TEST_RUNS, "test_runs", width=170, step=100),
    )

key = (
    workspace.key,
    true.model.name,
    tuple(true.values.items()),
    tested.model.name,
    tuple(tested.values.items()),
    data_sets,
    runs,
)
code = [f"true = setup.for_model(mcviz.prepare({true.model.name!r}).model, {dict(true.values)})"]
if (
    controls.tabs({"rates": "How often does each test reject?", "curve": "As one parameter moves"}, "power")
    == "rates"
):
    found = job(
        "power",
        key,
        "Testing simulated data sets",
        lambda progress: power_study(true, tested, data_sets=data_sets, runs=runs, progress=progress),
    )
    if found:
        colour, rates = tested.model.colour, figures.rates_chart(found, tested.model.colour)
        show.statement(fitting.power(found))
        tests = [
            figures.p_histogram(f"p-values-{index}", str(name), p.dropna().to_numpy(), colour)
            for index, (name, p) in enumerate(found.p_values.items())
        ]
        show.charts([rates, tests[0]])
        show.charts(tests[1:])
        workspace.record("power", Section("Power and false alarms", fitting.power(found), [rates]))
    code += [
        "from mcviz.experiments.power import power_study",
        f"print(power_study(true, setup, data_sets={data_sets}, runs={runs}).rates)",
    ]
else:
    parameters = {p.name: p for p in tested.model.numeric_parameters(tested.values)}
    moved = parameters[
        controls.choice(
            "Parameter of the tested model",
            {name: p.title for name, p in parameters.items()},
            "power_parameter",
            width=280,
        )
    ]
    centre = numeric(
        true.model.embed(true.values) if moved.name in true.model.embed(true.values) else tested.values,
        moved.name,
    )
    grid = moved.spread(7, *usual_range(moved, centre)).tolist()
    grid[min(range(len(grid)), key=lambda index: abs(moved.to_unit(grid[index]) - moved.to_unit(centre)))] = (
        centre
    )
    curve = job(
        "power-curve",
        (*key, moved.name),
        "Testing",
        lambda progress: power_curve(
            true, tested, moved, grid, data_sets=data_sets, runs=runs, progress=progress
        ),
    )
    if curve is not None:
        show.chart(figures.power_curve_chart(curve, moved, centre))
    code += [
        "from mcviz.experiments.power import power_curve",
        (
            f"print(power_curve(true, setup, setup.model.parameter({moved.name!r}), {grid}, "
            f"data_sets={data_sets}, runs={runs}))"
        ),
    ]
results.setup_code(tested, *code)
