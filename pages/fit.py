"""Fit and compare: fit the parameters, allow for having done so, and weigh one model against another."""

from mcviz.ui import shell
from mcviz.ui.views import comparing

comparing.draw(shell.page())
