"""Keeping the address bar a link to what is on screen."""

import streamlit as st

from mcviz.ui.workspace import Workspace


def follow_link(workspace: Workspace) -> None:
    if not workspace.opened:
        workspace.follow(st.query_params.to_dict())


def write_link(workspace: Workspace) -> None:
    if workspace.link != st.query_params.to_dict():
        st.query_params.from_dict(workspace.link)
