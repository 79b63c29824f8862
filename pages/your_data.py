"""Your data: from files to a study that every page can use."""

from mcviz.ui import controls, shell
from mcviz.ui.views import review, your_data

workspace = shell.page()
PARTS = {
    "files": ("Observed values and runs", your_data.draw),
    "saved": ("A saved study", review.reopen),
    "model": ("Your own Python model", your_data.python_model),
}
controls.part(PARTS, "your_data")(workspace)
