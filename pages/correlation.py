"""Spatial correlation: do neighbours miss together the way the model says they should?"""

from mcviz.errors import InputError
from mcviz.figures.correlation import correlogram_chart
from mcviz.models.parameter import Parameter
from mcviz.sentences import verdicts
from mcviz.ui import controls, results, shell, show

workspace = shell.page()
result = results.result(workspace)
study = result.study
if result.correlogram is None:
    show.needs(
        "Add coordinates or times for at least three sites to see this: a site table with x and y, lon and "
        "lat, or time."
    )

with controls.row():
    kinds = {"squared": "Size of the misses (squared residuals)", "plain": "Direction too (plain residuals)"}
    squared = controls.choice("Correlate", kinds, "residuals", style="buttons") == "squared"
    width = Parameter(
        "Class width",
        None,
        1e-9,
        1e9,
        unit=study.terms.distance_unit,
        help="Pairs of sites are grouped by distance in steps of this size.",
    )
    step = controls.amount(width, "step", width=170, placeholder=f"{result.correlogram.step:g}")

found = result.correlogram
if step or not squared:
    try:
        found = workspace.memo(
            result, ("correlogram", squared, step), lambda: result.correlogram_of(squared=squared, step=step)
        )
    except InputError as problem:
        show.error(problem)

show.statement(verdicts.correlation(study, found))
show.chart(correlogram_chart(study, found))
results.result_code(
    workspace,
    result,
    f"found = result.correlogram_of(squared={squared}, step={step})",
    "print(found.observed, found.envelope.p)",
)
