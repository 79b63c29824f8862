"""Intuition lab: small live experiments for teaching."""

from mcviz.ui import shell
from mcviz.ui.views import intuition

intuition.draw(shell.page())
