"""Sensitivity: does the model answer to its parameters as it should?"""

from mcviz.ui import controls, shell
from mcviz.ui.views import sensitivity

workspace = shell.page()
PARTS = {
    "one": ("One parameter", sensitivity.one_parameter),
    "two": ("Two parameters", sensitivity.two_parameters),
    "sobol": ("Which matters most?", sensitivity.shares),
    "file": ("A sweep in a file", sensitivity.file_sweep),
}
if workspace.setup is None:
    PARTS = {"file": PARTS.pop("file"), **PARTS}
controls.part(PARTS, "sensitivity")(workspace)
