"""Cross-validation: the model against a baseline, another study, or one observed number."""

from mcviz.ui import shell
from mcviz.ui.views import cross_validation

cross_validation.draw(shell.page())
