"""Scenarios: named settings side by side, on common random numbers."""

from mcviz.ui import results, shell
from mcviz.ui.views import scenarios

workspace = shell.page()
setup = results.setup(workspace)
scenarios.compare(workspace, setup, scenarios.choose(workspace, setup), topic="scenarios", title="Scenarios")
