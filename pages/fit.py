"""Fit and compare: fit the parameters, allow for having done so, and weigh one model against another."""

from mcviz.experiments.nested import nested_pair
from mcviz.ui import controls, shell
from mcviz.ui.views import fitting

workspace = shell.page()
setup = workspace.setup
PARTS = {
    "fit": ("Fit, and allow for fitting", fitting.fit),
    **(
        {"nested": ("Is the larger model needed?", fitting.nested)}
        if setup and nested_pair(setup.model)
        else {}
    ),
    "scores": ("Studies side by side", fitting.side_by_side),
}
if setup is None:
    PARTS = {"scores": PARTS.pop("scores"), **PARTS}
controls.part(PARTS, "fit")(workspace)
