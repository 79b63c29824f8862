"""Review: the checklist with the reviewer's notes, the line-up, and what people take away."""

from mcviz.ui import shell
from mcviz.ui.views import review

review.draw(shell.page())
