"""How many runs: the width of an estimate's interval against the run count."""

from mcviz.ui import shell
from mcviz.ui.views import run_count

run_count.draw(shell.page())
