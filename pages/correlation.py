"""Correlogram: do neighbours miss together the way the model says they should?"""

from mcviz.ui import shell
from mcviz.ui.views import correlation

correlation.draw(shell.page())
