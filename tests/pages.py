"""Driving the pages without a browser."""

import time
from pathlib import Path

from streamlit.testing.v1 import AppTest

from mcviz.ui.keeping import tabs

ROOT = Path(__file__).parents[1]

# Each page's parts, as the link key that chooses them and its values.
PARTS = {
    "overview": ("statistic", ["y2", "pearson", "feldman"]),
    "sites": ("sites", ["boxplots", "map", "spread"]),
    "correlation": ("residuals", ["squared", "plain"]),
    "observed_vs_predicted": ("pairs", ["study", "table"]),
    "residuals": ("residual_part", ["spread", "against", "envelope", "coverage", "summary"]),
    "how_many_runs": ("runs_of", ["p", "site", "outcome", "difference", "file"]),
    "power": ("power", ["rates", "curve"]),
    "sensitivity": ("sensitivity", ["one", "two", "sobol", "file"]),
    "cross_validation": ("cross", ["equations", "variants", "study", "number"]),
    "fit": ("fit", ["fit", "nested", "scores"]),
    "scenarios": ("scenario_set", [""]),
    "distribution": ("sample", ["example", "file", "site"]),
    "intuition": ("lab", ["uniform", "refit", "impostor", "coins", "scatter", "distance", "dimensions"]),
    "your_data": ("your_data", ["files", "saved", "model"]),
    "review": ("review", ["checklist", "lineup", "open"]),
    "published": ("published", ["rabies", "field", "measles", "distributions"]),
}
QUICK = {
    "view.data_sets": 20,
    "view.test_runs": 19,
    "view.sweep_runs": 32,
    "view.grid_runs": 10,
    "view.sobol_samples": 64,
}


class App:
    def __init__(self, page=None, *, browser=None, **link):
        """Apps with the same `browser` stand for one browser before and after a restart."""
        self.at = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
        if browser:
            tabs._in_memory.clear()
            self.at.session_state["browser"] = browser
        self.at.query_params.update({key: str(value) for key, value in link.items()})
        if page:
            self.at.switch_page(f"pages/{page}.py")
        self.settle()

    @property
    def workspace(self):
        return self.at.session_state["workspace"]

    def settle(self):
        """Run, and again until background work is done."""
        self.at.run()
        deadline = time.monotonic() + 120
        while self.at.get("progress") or self._quiet_work:
            assert time.monotonic() < deadline
            self._let_work_finish()
            self.at.run()
        if self.workspace.keeper:
            self.workspace.keeper.wait()
        assert not self.at.exception
        assert "went wrong inside" not in self.errors
        return self

    @property
    def _quiet_work(self):
        """Whether a job has been started or is running that the page has yet to show."""
        blocks = self.at.get("flex_container")
        return any("-quiet-" in block.proto.id for block in blocks)

    def visit(self, page, **view):
        """Go to a page as a link with these view keys would."""
        self.workspace.settings.view.update(view)
        self.workspace.settings.linked, self.workspace.page = dict(view), ""
        self.at.switch_page(f"pages/{page}.py")
        return self.settle()

    def press(self, label):
        next(button for button in self.at.button if label in button.label).click()
        return self.settle()

    def upload(self, slot, name, content):
        box = next(box for box in self.at.file_uploader if box.key.startswith(f"upload-{slot}-"))
        box.set_value((name, content, "text/csv"))
        return self.settle()

    def _let_work_finish(self):
        """Running the page again and again would only take the processor from the work."""
        running = [job for jobs in self.workspace.jobs.values() for job in jobs.values() if job.running]
        running[0].wait(10) if running else time.sleep(0.05)

    @property
    def errors(self):
        return _unescaped(self.at.error)

    @property
    def text(self):
        return _unescaped([*self.at.markdown, *self.at.caption, *self.at.info, *self.at.warning])

    @property
    def figures(self):
        return {metric.label: metric.value for metric in self.at.metric}


def _unescaped(elements):
    return "\n".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")
