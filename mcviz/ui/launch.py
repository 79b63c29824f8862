"""Starting the server, and what the launcher tells the app."""

import gc
import hashlib
import os
import signal
import threading
from functools import cache
from pathlib import Path
from typing import Any

from mcviz.assessment import Assessment
from mcviz.checks.monte_carlo import LEVEL
from mcviz.models.backends import Backend
from mcviz.models.base import Model
from mcviz.models.parameter import Parameter
from mcviz.models.registry import built_in, find_model
from mcviz.report import study_file
from mcviz.version import __version__

# Code is named only here, by whoever starts the server. Nothing from a browser ever names a file.
MODEL_VARIABLE, SCHEDULER_VARIABLE = "MCVIZ_MODEL", "MCVIZ_SCHEDULER"
STUDY_VARIABLE, LEVEL_VARIABLE = "MCVIZ_STUDY", "MCVIZ_LEVEL"
CHILD_VARIABLE = "MCVIZ_CHILD"  # set by a program that holds the other end of standard input
PORT = Parameter("port", None, 1, 65535, integer=True)


def app_folder() -> Path:
    """Where app.py and pages/ are: inside the package when installed, beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    return package / "dashboard" if (package / "dashboard" / "app.py").exists() else package.parent


def serve(config: dict[str, Any]) -> None:
    gc.set_threshold(50_000)  # at the usual 700, collections keep interrupting the imports
    if os.environ.get(CHILD_VARIABLE):
        threading.Thread(target=_end_with_parent, daemon=True).start()
    import streamlit as st

    st.App(app_folder() / "app.py").run(config=config)


def _end_with_parent() -> None:
    """The pipe closes however the parent ends, as when a notebook's kernel is killed."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def opening_model() -> Model:
    return _load(os.environ.get(MODEL_VARIABLE) or "river")


def opening_study() -> study_file.SavedStudy | None:
    path = os.environ.get(STUDY_VARIABLE)
    return _read_study(path) if path else None


def check_opening_study() -> None:
    """Refuse at the command line what no page could show. After this the file is not needed."""
    if saved := opening_study():
        Assessment(saved.study, opening_level())
        opening()


def opening_level() -> float:
    return float(os.environ.get(LEVEL_VARIABLE) or LEVEL)


def opening() -> str:
    """Names what the server was started on. Work is taken up unasked only by a server started on the same."""
    path = os.environ.get(STUDY_VARIABLE)
    return f"{_digest(path)} {opening_level()}" if path else opening_model().name


def code_stamp() -> str:
    """Changes with mcviz and with the user's model file, and so with the results that they would give."""
    name = opening_model().name
    return __version__ if name in built_in() else f"{__version__} {_digest(name)}"


def offered_models() -> dict[str, Model]:
    return {opening_model().name: opening_model(), **built_in()}


def backend() -> Backend:
    return Backend(scheduler=os.environ.get(SCHEDULER_VARIABLE) or None)


_load = cache(find_model)


@cache
def _read_study(path: str) -> study_file.SavedStudy:
    return study_file.from_source(study_file.source_at(path))


@cache
def _digest(path: str) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
