"""Every part of every page, with each kind of study."""

import pytest

from mcviz.datasets import examples
from tests.conftest import ROOT
from tests.pages import PARTS, QUICK, App

ABOUT_NO_STUDY = ("intuition", "published", "distribution")
SLOW = ("power", "sensitivity", "scenarios", "cross_validation")
# Parts that wait for a file or a button, or that are only text.
MAY_BE_EMPTY = {
    "table",
    "file",
    "files",
    "saved",
    "model",
    "open",
    "checklist",
    "fit",
    "nested",
    "rates",
    "curve",
}


def tour(app, pages):
    """Yields each part's name once it is on show."""
    for page in pages:
        key, parts = PARTS[page]
        for part in parts:
            app.visit(page, **{key: part})
            assert not app.errors, (page, part)
            drawn = app.at.get("plotly_chart") or app.at.get("html")[1:]
            assert drawn or app.at.info or part in MAY_BE_EMPTY, (page, part)
            yield page, part


def study_pages(but=()):
    return [page for page in PARTS if page not in (*ABOUT_NO_STUDY, *but)]


def test_a_simulated_outbreak_is_labelled_on_every_page():
    app = App(runs=199, **QUICK)
    for place in tour(app, PARTS):
        assert ("Simulated outbreak" in app.text) == bool(app.at.sidebar.selectbox), place


@pytest.mark.parametrize(
    ("link", "but"),
    [
        ({"model": "mvn"}, ()),
        ({"model": "measles"}, ()),
        ({"model": "measles", "output": "map"}, SLOW),
        ({"model": "measles", "population": "county", "output": "map"}, SLOW),
    ],
    ids=["field", "weeks", "houses", "county"],
)
def test_every_page_takes_every_model(link, but):
    app = App(runs=40, **link, **QUICK)
    assert not app.errors
    assert len(list(tour(app, study_pages(but)))) > 20


def test_every_page_takes_a_python_model(monkeypatch):
    monkeypatch.setenv("MCVIZ_MODEL", str(ROOT / "examples" / "beetles.py"))
    app = App(runs=60, **QUICK)
    assert "beetle model" in app.text.lower()
    assert len(list(tour(app, study_pages()))) > 30


def test_every_page_takes_an_upload():
    app = App("your_data")
    for slot, name in (("simulated", "runs.csv"), ("observed", "observed.csv"), ("sites", "sites.csv")):
        app.upload(slot, name, examples.content(name))
    app.press("Judge these data")
    for page, part in tour(app, study_pages()):
        if page in ("power", "scenarios"):
            assert "uploaded runs cannot" in app.text, (page, part)


def test_every_page_takes_runs_that_are_joint_only_within_groups(external):
    app = App("your_data")
    for slot, pattern in (("simulated", "2022*.csv"), ("observed", "time-series.csv")):
        path = next((external / "hubverse").glob(pattern))
        app.upload(slot, path.name, path.read_bytes())
    app.press("Judge these data").visit("overview")
    assert "joint only within" in app.text
    assert len(list(tour(app, study_pages()))) > 30
