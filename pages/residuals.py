"""Residuals: in what way does the model miss?"""

from mcviz.ui import shell
from mcviz.ui.views import residuals

residuals.draw(shell.page())
