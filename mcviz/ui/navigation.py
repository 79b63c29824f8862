"""The pages, grouped by the question they answer. A page's address is its file's name."""

from pathlib import Path

import streamlit as st

from mcviz.ui.launch import app_folder

HOME = "overview"
GROUPS = {
    "Does it fit?": {
        HOME: "Overview",
        "sites": "Sites",
        "correlation": "Spatial correlation",
        "observed_vs_predicted": "Observed vs predicted",
        "residuals": "Residuals",
    },
    "Can I trust that?": {
        "how_many_runs": "How many runs",
        "power": "Power and false alarms",
        "sensitivity": "Sensitivity",
        "cross_validation": "Cross-validation",
    },
    "Which model?": {"fit": "Fit and compare", "scenarios": "Scenarios"},
    "One sample": {"distribution": "Distribution fit", "intuition": "Intuition lab"},
    "Mine": {"your_data": "Your data", "review": "Review", "published": "Published results"},
}
TITLES = {name: title for pages in GROUPS.values() for name, title in pages.items()}


def path(name: str) -> Path:
    return app_folder() / "pages" / f"{name}.py"


def navigate() -> tuple[st.Page, str]:
    """Draw the menu. Returns the page to run, and its name."""
    menu = {
        group: [
            st.Page(path(name), title=title, url_path="home" if name == HOME else name, default=name == HOME)
            for name, title in pages.items()
        ]
        for group, pages in GROUPS.items()
    }
    # Streamlit serves the default page at / only, so a hidden twin answers to the file's own name.
    menu["Mine"].append(st.Page(path(HOME), title=TITLES[HOME], url_path=HOME, visibility="hidden"))
    page = st.navigation(menu, position="top")
    return page, page.url_path or HOME


def link(name: str, label: str | None = None) -> None:
    st.page_link(
        path(name), label=label or TITLES[name], icon=":material/arrow_forward:", icon_position="right"
    )


def go_to(name: str) -> None:
    st.switch_page(path(name))
