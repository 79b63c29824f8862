"""Published results: the papers' figures beside those computed now."""

from mcviz.ui import shell
from mcviz.ui.views import published

published.draw(shell.page())
