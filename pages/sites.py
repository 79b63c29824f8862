"""Sites: where the model goes wrong, as boxplots, on a map and over time."""

import streamlit as st

from mcviz.figures import maps, sites
from mcviz.figures.map_panels import has_map
from mcviz.models.parameter import Parameter
from mcviz.sentences import verdicts
from mcviz.ui import controls, results, shell, show

workspace = shell.page()
result = results.result(workspace)
study, terms = result.study, result.study.terms
ranked = sites.surprising_sites(result)
can_play = has_map(study) and bool(terms.arrival_unit)


def pick(site: int) -> None:
    controls.remember("site", study.labels[site])


def pick_row() -> None:
    for row in st.session_state["surprising"]["selection"]["rows"]:
        pick(int(ranked.index[row]))


def site_histogram() -> None:
    labels = study.labels
    offered = (
        labels if len(labels) <= 3000 else [*ranked.iloc[:3000, 0], workspace.settings.view.get("site", "")]
    )
    label = controls.choice(
        f"One {terms.site}: click it, or choose it here",
        [name for name in offered if name],
        "site",
        ranked.iat[0, 0],
    )
    show.chart(sites.one_site_chart(result, labels.index(label) if label in labels else int(ranked.index[0])))


def table() -> None:
    show.sortable(
        ranked,
        "surprising",
        f"The most surprising {terms.sites} first",
        height=420,
        on_select=pick_row,
        selection_mode="single-row",
    )


if not workspace.settings.presenting:
    show.statement(verdicts.sites(result))
with controls.row():
    part = controls.tabs(
        {"boxplots": "Boxplots", "map": "Map", **({"spread": "Watch it spread"} if can_play else {})}, "sites"
    )
    st.space("stretch")
    if part == "map":
        layer = controls.choice("Colour by", maps.LAYERS, "layer", style="buttons", hide_label=True)
    elif part == "spread" or controls.switch("Add one run", "one_run"):
        st.markdown("Run number", width="content")
        which = Parameter("run", 1, 1, study.runs, label="Run number", integer=True)
        run = controls.amount(which, "run", width=150, label_visibility="collapsed")
    else:
        run = None

if part == "boxplots":
    show.chart(sites.boxplot_chart(result, run), on_pick=pick)
    left, right = st.columns(2, gap="medium")
    with left:
        site_histogram()
    with right:
        table()
elif part == "spread":
    show.chart(workspace.memo(result, ("spread", run), lambda: maps.spread_chart(study, run)))
elif has_map(study):
    left, right = st.columns([3, 2], gap="medium")
    with left:
        show.chart(
            workspace.memo(result, ("map", layer), lambda: maps.map_chart(result, layer)), on_pick=pick
        )
    with right:
        site_histogram()
    table()
else:
    show.needs("Add coordinates to see this: a site table with x and y or lon and lat, or GeoJSON outlines.")

results.result_code(workspace, result, "print(result.per_site)", with_command=True)
