"""Overview: the verdict, and the histograms behind it."""

import streamlit as st

from mcviz.figures.correlation import covariance_chart, inflation_chart
from mcviz.report.sections import group_table
from mcviz.sentences import verdicts
from mcviz.ui import navigation, results, shell, show, source_bar
from mcviz.ui.views import live

workspace = shell.page()

if workspace.own_study and (whole := workspace.own_study.result).groups:
    show.statement(verdicts.verdict(whole), "groups")
    show.table(group_table(whole), "groups")

result, statistic = live.draw(workspace)
if result:
    study = result.study
    show.warnings(result.warnings)
    if study.covariance is not None and study.coordinates:
        show.charts(
            [covariance_chart(study), *([inflation_chart(workspace.setup)] if workspace.setup else [])]
        )
    with st.container(horizontal=True, vertical_alignment="center"):
        navigation.link("sites", "Where does it go wrong?")
        if study.origin and study.origin.fitted_to_data:
            navigation.link(
                "fit", "This p-value is generous: the model was fitted to these same data. Allow for that"
            )
        st.space("stretch")
        source_bar.bundled_offers(workspace, "overview")

    show.notes(result.remarks)
    results.result_code(
        workspace,
        result,
        f"print(result.{statistic}.observed, result.{statistic}.p, result.ef.observed)",
        with_command=True,
    )
