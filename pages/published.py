"""Published results: the papers' figures beside those computed now."""

from mcviz.ui import controls, shell
from mcviz.ui.views import published

shell.page()
PARTS = {
    "rabies": ("Rabies", published.rabies),
    "field": ("Correlated field", published.field),
    "measles": ("Measles and run counts", published.measles),
    "distributions": ("Distributions", published.distributions),
}
controls.part(PARTS, "published")()
