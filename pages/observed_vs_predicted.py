"""Observed vs predicted: Mayer and Butler's measures and tests, for the study or a plain table of pairs."""

from mcviz.ui import shell
from mcviz.ui.views import pairs

pairs.draw(shell.page())
