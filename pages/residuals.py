"""Residuals: in what way does the model miss?"""

import streamlit as st

from mcviz.checks import summaries
from mcviz.checks.rootogram import are_counts, rootogram
from mcviz.figures import residuals as figures
from mcviz.figures.histograms import marker_chart
from mcviz.figures.sites import envelope_chart
from mcviz.models.parameter import Parameter
from mcviz.sentences import verdicts
from mcviz.text import p_equals
from mcviz.ui import controls, results, shell, show

QUANTILE = "A quantile"

workspace = shell.page()
result = results.result(workspace)
study = result.study

with st.spinner("Ranking the runs…"):
    show.statement(verdicts.residuals(result))
show.figures(
    [(f"{name} ({p_equals(test.p)})", found, "") for name, test, found in verdicts.residual_tests(result)],
    small=True,
)
parts = {
    "spread": "Evenly spread?",
    "against": "Any pattern?",
    "envelope": f"Which {study.terms.sites}?",
    "coverage": "Coverage and counts",
    "summary": "A summary of your choice",
}
part = controls.tabs(parts, "residual_part")

if part == "spread":
    show.charts([figures.qq_chart(result), figures.ecdf_chart(result)])
elif part == "against":
    show.chart(
        figures.against_chart(
            result, controls.choice("Residuals against", figures.residual_axes(study), "against", width=280)
        )
    )
elif part == "envelope":
    show.chart(envelope_chart(result))
elif part == "coverage":
    charts = [figures.coverage_chart(result)]
    if are_counts(study.observed, study.simulated):
        charts.append(figures.rootogram_chart(study, rootogram(study.observed, study.simulated)))
    show.charts(charts, len(charts))
    show.notes(["A rootogram appears here when the data and the runs are counts."] * (len(charts) == 1))
else:
    with controls.row():
        name = controls.choice(
            f"Summary over all {study.terms.sites}", [*summaries.SUMMARIES, QUANTILE], "summary", width=280
        )
        share = (
            controls.amount(Parameter("Quantile", 0.9, 0, 1), "quantile", width=160)
            if name == QUANTILE
            else None
        )
    summary = summaries.SUMMARIES[name] if share is None else summaries.quantile_summary(share)
    label = name if share is None else f"{share:g} quantile"
    placed = workspace.memo(
        result, label, lambda: summaries.place_summary(label, study.observed, study.simulated, summary)
    )
    show.chart(
        marker_chart(
            "summary",
            f"{verdicts.placement(placed).headline[:-1]}: {p_equals(placed.test.p)}",
            placed.test,
            study.colour,
            label,
        )
    )

results.result_code(
    workspace,
    result,
    "print(result.residuals.values, result.uniformity.p, result.dispersion.p)",
    "print(result.residuals.outliers.p, result.zeros.p, result.envelope.p)",
    with_command=True,
)
