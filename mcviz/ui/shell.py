"""What surrounds every page: the menu, the sidebar, the link, and the handling of errors."""

import logging
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from urllib.parse import quote

import streamlit as st

from mcviz.errors import InputError
from mcviz.ui import (
    address_bar,
    binding,
    jobs,
    menu,
    navigation,
    presenting,
    show,
    sidebar,
    source_bar,
    warming,
)
from mcviz.ui.background import UNEXPECTED
from mcviz.ui.keeping import tabs
from mcviz.ui.workspace import Workspace, current

_FOLDER = Path(__file__).parent
_inside = ContextVar("inside_shell", default=False)


def page() -> Workspace:
    """Every page begins with this. On a cold deep link Streamlit runs the page's file alone, so the
    shell is run from here, and runs the page again inside itself."""
    if not _inside.get():
        run()
        st.stop()
    return current()


def run() -> None:
    st.set_page_config(page_icon=(_FOLDER / "icon.svg").read_text(), layout="wide")
    pages = navigation.all_pages()
    chosen, name = navigation.navigate(pages)
    st.set_page_config(page_title=f"{navigation.TITLES[name]} · mcviz")
    st.html(_style())
    token = _inside.set(True)
    try:
        workspace = tabs.enter()
        binding.take_changes()
        workspace.save()
        if name != workspace.page:
            if workspace.page:
                workspace.settings.linked.clear()
            workspace.page = name
            jobs.leave_page()
        try:
            _draw(workspace, pages, name, chosen)
        finally:
            _save(workspace)
    except InputError as error:
        show.error(error)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        show.error(UNEXPECTED)
    finally:
        _inside.reset(token)
        warming.after_each_page()


def _draw(workspace: Workspace, pages: dict[str, st.Page], name: str, chosen: st.Page) -> None:
    about_the_study = menu.is_about_the_study(workspace, name)
    address_bar.write_link(workspace)
    with st.container():
        menu.draw(workspace, pages, name)
        tabs.mark_browser(workspace)
        if workspace.settings.presenting:
            presenting.draw(workspace)
        if about_the_study:
            sidebar.draw(workspace)
        source_bar.draw(workspace, name, about_the_study=about_the_study)
        while workspace.messages:
            show.error(workspace.messages.pop(0))
        _warn_if_unkept(workspace)
    with suppress(show.PageEndedError):
        chosen.run()
    if about_the_study and workspace.tour is None:
        menu.next_step(workspace, name)


def _warn_if_unkept(workspace: Workspace) -> None:
    if workspace.keeper is None:
        return
    workspace.keeper.wait(0.01)  # a failure is quick, so this run can already tell of it
    if workspace.keeper.problem:
        show.warning(
            f"Not all of your work could be kept for a restart: {workspace.keeper.problem}. Save the study "
            "on the Review page, or forget older work under Tools."
        )


def _save(workspace: Workspace) -> None:
    """Again after the page, which may have changed the work. Small saves are done before the run ends."""
    workspace.save()
    if workspace.keeper:
        workspace.keeper.wait(0.2)


@cache
def _style() -> str:
    logo = quote((_FOLDER / "logo.svg").read_text("utf-8"))
    sheet = (_FOLDER / "style.css").read_text("utf-8")
    return f"<style>{sheet.replace('logo.svg', f'data:image/svg+xml,{logo}')}</style>"
