"""Sensitivity: does the model answer to its parameters as it should?"""

from mcviz.ui import shell
from mcviz.ui.views import sensitivity

sensitivity.draw(shell.page())
