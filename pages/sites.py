"""Sites: where the model goes wrong, as boxplots, on a map and over time."""

from mcviz.ui import shell
from mcviz.ui.views import sites

sites.draw(shell.page())
