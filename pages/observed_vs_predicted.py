"""Observed vs predicted: Mayer and Butler's measures and tests, for the study or a plain table of pairs."""

import shlex

import streamlit as st

from mcviz.checks.pairs import compare_pairs
from mcviz.checks.split_plot import split_plot
from mcviz.errors import InputError
from mcviz.experiments.strata import by_stratum, pairs_of
from mcviz.figures import pairs as figures
from mcviz.readers.standalone.pairs import guess_pair_columns, read_pairs
from mcviz.report.sections import Section
from mcviz.sentences import pairs as sentences
from mcviz.study import OWN_COLOUR, Terms
from mcviz.ui import controls, results, shell, show, uploads

NONE = "(none)"

workspace = shell.page()
with controls.row():
    from_study = (
        controls.tabs({"study": "The current study", "table": "A table of pairs"}, "pairs") == "study"
    )
    st.space("stretch")
    fitted_line = controls.switch("Fitted line", "fitted_line")

if from_study:
    result = results.whole_result(workspace)
    study, moments = result.study, None if result.groups else result.moments
    frame, terms, colour, notes = pairs_of(result), study.terms, study.colour, ()
    if strata := [
        c
        for c in study.sites
        if (c not in ("label", "date") and 1 < study.sites[c].nunique() <= min(9, len(frame) / 3))
        or c == "group"
    ]:
        by = controls.choice("Strata", [NONE, *strata], "strata", "group", width=240)
        frame = (
            frame.drop(columns="group", errors="ignore")
            if by == NONE
            else frame.assign(group=study.sites[by])
        )
else:
    table = uploads.table_input(
        "pairs", "A row for each pair, with an observed and a predicted column", example="pairs.csv"
    )
    if table is None:
        st.stop()
    guesses = guess_pair_columns(table)
    with controls.row():
        observed = controls.choice("Observed", table.columns, "own.observed", guesses[0] or table.columns[0])
        predicted = controls.choice(
            "Predicted", table.columns, "own.predicted", guesses[1] or table.columns[-1]
        )
        by = controls.choice("Strata", [NONE, *table.columns], "own.strata")
    pairs = read_pairs(table, observed, predicted, None if by == NONE else by)
    frame, terms, colour, notes, moments = pairs.frame, Terms("pair", "pairs"), OWN_COLOUR, pairs.notes, None  # type: ignore[assignment]

values = frame["observed"].to_numpy(), frame["predicted"].to_numpy()
found = (
    workspace.memo(result, "pairs", lambda: compare_pairs(*values, moments))
    if from_study
    else compare_pairs(*values)
)
charts = [
    figures.series_chart(frame, found, terms, colour),
    figures.one_to_one_chart(frame, found, terms, fitted_line=fitted_line),
]
tables = {
    "Measures of agreement": sentences.measure_table(found),
    "Tests for bias": sentences.test_table(found),
}
if "group" in frame:
    tables["Each stratum"] = sentences.strata_table(by_stratum(frame, moments))
if "group" in frame and "time" in frame:
    try:
        tables["Repeated measures: split-plot analysis of variance"] = split_plot(
            *values, frame["group"].to_numpy(), frame["time"].to_numpy(), moments
        )
        notes += (sentences.SPLIT_PLOT,)  # type: ignore[assignment]
    except InputError as problem:
        notes += (str(problem),)  # type: ignore[assignment]

show.statement(sentences.summary(found))
show.charts(charts)
for index, (title, rows) in enumerate(tables.items()):
    show.table(rows, f"pairs-{index + 1}", title)
show.notes([*notes, *found.notes, sentences.INDEPENDENCE + sentences.MONTE_CARLO * (moments is not None)])

if from_study:
    workspace.record("pairs", Section("Observed vs predicted", sentences.summary(found), charts[1:], tables))
    arguments = "table['observed'].to_numpy(), table['mean'].to_numpy()" + ", result.moments" * (
        moments is not None
    )
    results.result_code(
        workspace,
        result,
        "from mcviz.checks.pairs import compare_pairs",
        "table = result.per_site",
        f"print(compare_pairs({arguments}))",
    )
elif table:
    show.code(
        shlex.join(
            [
                "mcviz",
                "pairs",
                table.name,
                "--observed",
                observed,
                "--predicted",
                predicted,
                *(["--by", by] if by != NONE else []),
            ]
        )
    )
