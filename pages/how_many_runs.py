"""How many runs: the width of an estimate's interval against the run count."""

from mcviz.ui import controls, shell
from mcviz.ui.views import run_count

workspace = shell.page()
PARTS = {
    "p": ("The p-value", run_count.p_value),
    "site": (f"One {workspace.observation.terms.site}", run_count.one_site),
    "outcome": ("An outcome", run_count.outcome),
    "difference": ("A difference between scenarios", run_count.difference),
    "file": ("A column in a file", run_count.file_column),
}
controls.part(PARTS, "runs_of")(workspace)
