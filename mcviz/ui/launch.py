"""Starting the server, and what the launcher tells the app."""

import gc
import os
from functools import cache
from pathlib import Path
from typing import Any

from mcviz.models.backends import Backend
from mcviz.models.base import Model
from mcviz.models.registry import built_in, find_model

# Code is named only here, by whoever starts the server. Nothing from a browser ever names a file.
MODEL_VARIABLE, SCHEDULER_VARIABLE = "MCVIZ_MODEL", "MCVIZ_SCHEDULER"


def app_folder() -> Path:
    """Where app.py and pages/ are: inside the package when installed, beside it in a clone."""
    package = Path(__file__).resolve().parents[1]
    return package / "dashboard" if (package / "dashboard" / "app.py").exists() else package.parent


def serve(config: dict[str, Any]) -> None:
    gc.set_threshold(50_000)  # at the usual 700, collections keep interrupting the imports
    import streamlit as st

    st.App(app_folder() / "app.py").run(config=config)


def opening_model() -> Model:
    return _load(os.environ.get(MODEL_VARIABLE) or "river")


def offered_models() -> dict[str, Model]:
    return {opening_model().name: opening_model(), **built_in()}


def backend() -> Backend:
    return Backend(scheduler=os.environ.get(SCHEDULER_VARIABLE) or None)


_load = cache(find_model)
