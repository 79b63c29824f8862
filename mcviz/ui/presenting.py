"""Presenting: larger type, no sidebar, and a guided tour of the rabies story."""

from dataclasses import dataclass, field

import streamlit as st

from mcviz.ui import navigation
from mcviz.ui.workspace import Workspace

_STYLE = """<style>
html { font-size: 19px !important; }
[data-testid="stSidebar"], [data-testid="stExpandSidebarButton"] { display: none !important; }
</style>"""


@dataclass(frozen=True)
class Stop:
    page: str
    words: str  # says what to look at, never what the result is: that depends on the data loaded
    view: dict[str, str] = field(default_factory=dict)


TOUR = (
    Stop(
        "sites",
        "In 1991 raccoon rabies entered Connecticut from the west. Each town is coloured by how long it took "
        "to arrive.",
        {"sites": "map", "layer": "Observed"},
    ),
    Stop(
        "sites",
        "Our model passes rabies from town to town by chance, more slowly across rivers. Press Play to watch "
        "one run beside the data.",
        {"sites": "spread"},
    ),
    Stop(
        "sites",
        "No single run matches, so we make thousands. Each box is what the model expects for a town; the "
        "line is the data.",
        {"sites": "boxplots"},
    ),
    Stop(
        "correlation",
        "Neighbouring towns run early or late together. Textbook tests assume they do not, so we judge the "
        "data against the runs.",
    ),
    Stop(
        "overview",
        "Every run gets scores for how it strays, and so do the data. Many checks make one verdict: if the "
        "data score like a run on all of them, they are consistent with the model.",
    ),
    Stop(
        "overview",
        "Where a check objects, its finding says what is off and by how much. If that points to errors in "
        "the records, the button beside it fits them, and shows the verdict before and after.",
    ),
)


def draw(workspace: Workspace) -> None:
    st.html(_STYLE)
    step = workspace.tour
    target = None
    with st.container(key="presenting", horizontal=True, vertical_alignment="center"):
        if step is None:
            st.space("stretch")
            target = 0 if st.button("Start the rabies tour", icon=":material/tour:") else None
        else:
            st.markdown(f"**{step + 1} of {len(TOUR)}.** {TOUR[step].words}", width="stretch")
            if st.button("Back", disabled=step == 0):
                target = step - 1
            if step + 1 < len(TOUR) and st.button("Next", type="primary"):
                target = step + 1
        st.button("Stop presenting", type="tertiary", on_click=_leave, args=(workspace,))
    if target is not None:
        settings = workspace.settings
        workspace.tour, workspace.using_own, settings.model_name = target, False, "river"
        settings.view |= TOUR[target].view
        navigation.go_to(TOUR[target].page)


def _leave(workspace: Workspace) -> None:
    workspace.settings.presenting = False
    workspace.tour = None
