"""Your data: from files to a study that every page can use."""

from mcviz.ui import shell
from mcviz.ui.views import your_data

your_data.draw(shell.page())
