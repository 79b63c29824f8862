"""The pictures that findings bring with them: a curve against the runs' band, or the data beside runs."""

import textwrap

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mcviz.core.study import Study
from mcviz.core.text import count, shorten
from mcviz.diagnose.profiles import Profile
from mcviz.present.figures import marks
from mcviz.present.figures.panels import stacked
from mcviz.present.figures.sites import site_figure, site_order
from mcviz.present.figures.theme import ALERT, OBSERVED, Chart, new_figure, safe, tint

_BAND, _OUTSIDE = "95% of runs (pointwise)", "Outside"
_HOVER = "%{text}: %{y:.4~g}"
_SINGLE_RUNS, _LONGEST_STRETCH = 2, 400


def profile_chart(found: Profile, colour: str, height: int = 400) -> Chart:
    are_names, many = found.x.dtype.kind not in "iuf", len(found.x) > 40
    x = np.arange(len(found.x)) if are_names else found.x
    figure = new_figure(
        found.x_title, found.y_title, height=height, x=_named_ticks(found) if are_names else {}
    )
    if are_names:
        least = 0.01 * np.ptp([found.low, found.high, found.observed])  # so that a range of one value shows
        lengths = np.maximum(found.high - found.low, least)
        marks.bars(figure, x, lengths, _BAND, tint(colour, 0.5), base=found.low, width=0.6, hoverinfo="skip")
        marks.points(
            figure, x, found.observed, "Observed", size=7 if many else 11, labels=found.x, hover=_HOVER
        )
    else:
        marks.band(figure, x, found.low, found.high, _BAND, colour, 0.4)
        marks.line(figure, x, found.middle, None, colour, width=1.5, hoverinfo="skip")
        marks.joined_points(
            figure, x, found.observed, "Observed", OBSERVED, marker={"size": 4 if many else 9}
        )
    if (outside := found.outside).any():
        size = 6 if many else 13
        marks.points(
            figure, x[outside], found.observed[outside], _OUTSIDE, ALERT, size=size, hoverinfo="skip"
        )
    columns = {"observed": found.observed, "low": found.low, "median": found.middle, "high": found.high}
    return Chart(
        "profile",
        found.title,
        figure,
        pd.DataFrame({found.x_title: found.x} | columns),
        "The dark marks are the data. Every run was summed up in the same way, and the pale range holds the "
        "middle 95% of them at each point. A true model leaves about one point in twenty outside.",
    )


def _named_ticks(found: Profile) -> dict[str, object]:
    """As many as fit side by side. A few are wrapped or slanted, so that each point keeps its name."""
    if len(found.x) <= 6:
        lines = [textwrap.wrap(shorten(name, 30), 66 // len(found.x)) for name in found.x]
        text = ["<br>".join(map(safe, own)) for own in lines]
        return {"tickvals": np.arange(len(text)), "ticktext": text, "tickangle": 0, "showgrid": False}
    names = [safe(name, 24) for name in found.x]
    room = max(2, 64 // (max(map(len, names)) + 1))
    at = np.arange(0, len(names), 1 if len(names) <= 12 else -(-len(names) // room))
    return {
        "tickvals": at,
        "ticktext": [names[place] for place in at],
        "tickangle": 0 if len(at) <= room else -30,
        "showgrid": False,
    }


def single_runs_chart(study: Study, title: str, output: str = "", height: int = 400) -> Chart:
    """On one scale, so that the eye can compare their textures."""
    order, x_title = site_order(study, study.observed, np.zeros(len(study.observed)), output, thin=False)
    order = order[:_LONGEST_STRETCH]
    rows = {"Observed": study.observed[order]}
    rows |= {f"Run {run + 1}": study.simulated[run, order] for run in range(_SINGLE_RUNS)}
    low, high = float(np.min(list(rows.values()))), float(np.max(list(rows.values())))

    def panel(name: str) -> go.Figure:
        figure = site_figure(study, order, x_title, name, height=height, compact=True)
        figure.update_yaxes(range=[low - 0.05 * (high - low), high + 0.05 * (high - low)], nticks=3)
        figure.update_xaxes(showticklabels=name == list(rows)[-1])
        colour = OBSERVED if name == "Observed" else study.colour
        marks.line(figure, np.arange(len(order)), rows[name], None, colour, width=2, hoverinfo="y")
        return figure

    return Chart(
        "single-runs",
        title,
        stacked({name: panel(name) for name in rows}, height, gap=14),
        pd.DataFrame({"site": study.sites["label"].to_numpy()[order], **rows}),
        f"The data above the model's first {count(_SINGLE_RUNS, 'run')}, on one scale. Runs need not rise "
        "and fall at the same times as the data, but a true model's would have the same texture.",
    )
