"""Scenarios: named settings side by side, on common random numbers."""

from mcviz.ui import shell
from mcviz.ui.views import scenarios

scenarios.draw(shell.page())
