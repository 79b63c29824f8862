"""Keeping the address bar a link to what is on screen."""

import streamlit as st

from mcviz.assessment import MIN_RUNS
from mcviz.ui.workspace import Workspace


def follow_link(workspace: Workspace) -> None:
    """Once, when the tab opens. After that the settings lead and the address follows."""
    if not workspace.opened:
        workspace.opened = True
        workspace.messages += workspace.settings.follow(st.query_params.to_dict())


def write_link(workspace: Workspace) -> None:
    """A user's own study is not in any link, and neither are its labels."""
    settings, link = workspace.settings, {}
    if not workspace.own_study:
        held = workspace.simulation().held
        link = settings.to_link(max(held, MIN_RUNS) if held else settings.runs)
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
