"""Intuition lab: small live experiments for teaching."""

from mcviz.ui import controls, shell
from mcviz.ui.views import intuition

shell.page()
PARTS = {
    "uniform": ("p-values of a true model", intuition.uniform_p_values),
    "refit": ("Forgetting to refit", intuition.forgetting_to_refit),
    "impostor": ("An impostor", intuition.impostor),
    "coins": ("Coin flips", intuition.coin_flips),
    "scatter": ("Which is random?", intuition.scatters),
    "distance": ("Two random points", intuition.two_points),
    "dimensions": ("Many dimensions", intuition.dimensions),
}
controls.part(PARTS, "lab")()
