"""What surrounds every page: the menu, the sidebar, the link, and the handling of errors."""

import gc
import logging
from contextvars import ContextVar
from functools import cache
from pathlib import Path

import streamlit as st

from mcviz.errors import InputError
from mcviz.ui import controls, jobs, navigation, presenting, show, sidebar, source_bar
from mcviz.ui.address_bar import follow_link, write_link
from mcviz.ui.background import UNEXPECTED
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
    chosen, name = navigation.navigate()
    st.set_page_config(page_title=f"{navigation.TITLES[name]} · mcviz")
    st.logo((_FOLDER / "logo.svg").read_text(), size="large")
    st.html(_FOLDER / "style.css")
    token = _inside.set(True)
    try:
        workspace = current()
        follow_link(workspace)
        controls.begin(new_page=name != workspace.page)
        if name != workspace.page:
            workspace.page = name
            jobs.leave_page()
        with st.container():
            if workspace.settings.presenting:
                presenting.draw(workspace)
            sidebar.draw(workspace)
            source_bar.draw(workspace, name)
            while workspace.messages:
                show.error(workspace.messages.pop(0))
        write_link(workspace)
        chosen.run()
    except InputError as error:
        show.error(error)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        show.error(UNEXPECTED)
    finally:
        _inside.reset(token)
        _freeze_libraries()


@cache
def _freeze_libraries() -> None:
    """Streamlit collects garbage after every run, which is slow unless the libraries are exempt."""
    gc.freeze()
