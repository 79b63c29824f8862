"""Overview: the verdict, and the histograms behind it."""

from mcviz.ui import shell
from mcviz.ui.views import overview

overview.draw(shell.page())
