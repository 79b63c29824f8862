"""Cross-validation: the model against a baseline, another study, or one observed number."""

from mcviz.ui import controls, shell
from mcviz.ui.views import cross_validation as views

workspace = shell.page()
model = workspace.setup.model if workspace.setup else None
PARTS = {
    **(
        {"equations": ("Against the equations", views.against_baseline)}
        if model and model.has_baseline
        else {}
    ),
    **({"variants": (model.variants.title, views.variants)} if model and model.variants else {}),
    "study": ("Against another study", views.against_study),
    "number": ("Against one observed number", views.against_number),
}
controls.part(PARTS, "cross")(workspace)
