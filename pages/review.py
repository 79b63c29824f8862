"""Review: the checklist with the reviewer's notes, the line-up, and what people take away."""

from mcviz.ui import controls, shell
from mcviz.ui.views import lineup, review

workspace = shell.page()
PARTS = {
    "checklist": ("Checklist, report and saving", review.checklist),
    "lineup": ("Line-up: spot the observation", lineup.draw),
    "open": ("Open a saved study", review.reopen),
}
controls.part(PARTS, "review")(workspace)
