"""What is drawn around every page: the menu, the sidebar, the title, the link and any messages.

Its place is held at the top, so that a page can send what the user is waiting for ahead of it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import streamlit as st

from mcviz.ui import address_bar, menu, presenting, show, sidebar, source_bar
from mcviz.ui.background import Job
from mcviz.ui.keeping import tabs
from mcviz.ui.simulation import Simulation
from mcviz.ui.workspace import Workspace

_AT_ONCE = 0.2  # seconds for which the frame may be held back by each piece of work
_undrawn: ContextVar[Callable[[], None] | None] = ContextVar("undrawn_frame", default=None)


@contextmanager
def around(workspace: Workspace, pages: dict[str, st.Page], name: str, *, last: bool) -> Iterator[None]:
    """If `last`, the frame is drawn after the page, or as soon as the page has to wait for something."""
    place, about_the_study = st.container(), menu.is_about_the_study(workspace, name)

    def fill() -> None:
        with place:
            _fill(workspace, pages, name, about_the_study)

    token = _undrawn.set(fill)
    try:
        if not last:
            _draw()
        yield
    except Exception:  # the sidebar is the way out of a page that fails
        _draw()
        raise
    else:
        _draw()
    finally:
        _undrawn.reset(token)
    if about_the_study and workspace.tour is None:
        menu.next_step(workspace, name)


def wait_for(work: Job[Any] | Simulation, seconds: float) -> None:
    work.wait(min(seconds, _AT_ONCE))
    if work.running:
        _draw()
        work.wait(max(seconds - _AT_ONCE, 0))


def _draw() -> None:
    if fill := _undrawn.get():
        _undrawn.set(None)
        fill()


def _fill(workspace: Workspace, pages: dict[str, st.Page], name: str, about_the_study: bool) -> None:
    workspace.save()
    address_bar.write_link(workspace)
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


def _warn_if_unkept(workspace: Workspace) -> None:
    if workspace.keeper is None:
        return
    workspace.keeper.wait(0.01)  # a failure is quick, so this run can already tell of it
    if workspace.keeper.problem:
        show.warning(
            f"Not all of your work could be kept for a restart: {workspace.keeper.problem}. Save the study "
            "on the Review page, or forget older work under Tools."
        )
