"""The runs and the observation, site by site."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mcviz.arrays import Array
from mcviz.assessment import Assessment
from mcviz.checks.summaries import place
from mcviz.figures import marks
from mcviz.figures.histograms import marker_chart
from mcviz.figures.theme import ALERT, OBSERVED, Chart, new_figure, safe
from mcviz.study import Study
from mcviz.text import capital, count, number, p_equals, shorten

MAX_BOXES = 250
MAX_POINTS = 1200
_TICKS = 24


def site_order(study: Study, expected: Array, priority: Array) -> tuple[Array, str]:
    """The sites to draw, in order, and the axis title. Of thousands, an even sample and the most notable."""
    order, by = np.arange(len(expected)), study.terms.order
    if "time" in study.sites:
        keys = [
            study.sites["time"],
            *([pd.factorize(study.sites["group"])[0]] if "group" in study.sites else []),
        ]
        order = np.lexsort(keys)
    elif len(order) > MAX_BOXES and not by:
        order, by = np.argsort(expected, kind="stable"), "expected value"
    title = capital(study.terms.sites) + (f", in order of {by}" if by else "")
    if len(order) > MAX_POINTS:
        kept = np.zeros(len(order), bool)
        kept[order[np.linspace(0, len(order) - 1, MAX_POINTS - 50).astype(int)]] = True
        kept[np.argsort(-priority)[:50]] = True
        order, title = order[kept[order]], f"{title} ({kept.sum():,} of {len(kept):,} drawn)"
    return order, title


def site_figure(study: Study, order: Array, x_title: str, y_title: str) -> go.Figure:
    labels, at = study.labels, np.arange(0, len(order), -(-len(order) // _TICKS))
    text = [safe(labels[order[position]], 20) for position in at]
    upright = len(at) * max(map(len, text)) < 3.4 * _TICKS
    x = {
        "tickvals": at,
        "ticktext": text,
        "tickangle": 0 if upright else -40,
        "range": [-0.8, len(order) - 0.2],
        "showgrid": False,
    }
    return new_figure(x_title, y_title, height=440, x=x)


def observed_line(figure: go.Figure, study: Study, order: Array, values: Array) -> None:
    """Each point carries its site's number, for clicks. Many sites get dots: a line would be a smear."""
    labels, many = study.labels, len(order) > MAX_BOXES
    marks.line(
        figure,
        np.arange(len(order)),
        values[order],
        "Observed",
        OBSERVED,
        width=1.8,
        mode="markers" if many else "lines+markers",
        marker={"size": 3 if many else 5 if len(order) > 60 else 9, "color": OBSERVED},
        customdata=order.tolist(),
        text=[safe(labels[site]) for site in order],
        hovertemplate="%{text}: %{y:.4~g}<extra></extra>",
        unselected={"marker": {"opacity": 1}},
    )


def boxplot_chart(result: Assessment, run: int | None = None) -> Chart:
    """`run` counts from 1."""
    study, boxes, terms = result.study, result.boxes, result.study.terms
    order, x_title = site_order(study, result.moments.mean, result.per_site["z"].abs().to_numpy())
    figure, x = site_figure(study, order, x_title, terms.value), np.arange(len(order))
    if len(study.observed) > MAX_BOXES:
        marks.band(figure, x, boxes.low[order], boxes.high[order], "Middle 95% of runs", study.colour)
        marks.band(figure, x, boxes.q1[order], boxes.q3[order], "Middle half", study.colour, 0.55)
    else:
        marks.box_row(figure, x, boxes, order, "Runs: middle half, whiskers to 95%", study.colour, 0.66)
    table = result.per_site[["site", "observed"]].assign(**vars(boxes))
    if run:
        marks.line(
            figure, x, study.simulated[run - 1, order], f"Run {run:,}", ALERT, width=1.4, hoverinfo="skip"
        )
        table[f"run {run}"] = study.simulated[run - 1]
    observed_line(figure, study, order, study.observed)
    observed = study.observed.astype(study.simulated.dtype)
    inside = int(((boxes.q1 <= observed) & (observed <= boxes.q3)).sum())
    return Chart(
        "sites",
        f"The observation is in the middle half of the runs at {inside:,} of "
        f"{count(len(observed), terms.site, terms.sites)}",
        figure,
        table,
        f"At each {terms.site}, the box holds the middle half of the runs and the whiskers the middle 95%. "
        "These are pointwise: a true model leaves one in twenty outside. The dark line is the observation. "
        "Add one run to see how far the model's own output wanders from its average.",
    )


def one_site_chart(result: Assessment, site: int) -> Chart:
    study = result.study
    observed = float(study.observed.astype(study.simulated.dtype)[site])
    test = place("", observed, study.simulated[:, site].astype(float)).test
    title = (
        f"{shorten(study.labels[site], 40)}: observed {number(observed)}, expected "
        f"{number(result.moments.mean[site])} ({p_equals(test.p)})"
    )
    reading = f"The p-value is two-sided, and is for this {study.terms.site} alone."
    return marker_chart("one-site", title, test, study.colour, study.terms.value, reading, height=400)


def envelope_chart(result: Assessment) -> Chart:
    study, envelope, terms = result.study, result.envelope, result.study.terms
    order, x_title = site_order(study, result.moments.mean, envelope.outside.astype(float))
    figure, x = site_figure(study, order, x_title, terms.value), np.arange(len(order))
    marks.band(
        figure, x, envelope.lower[order], envelope.upper[order], "95% global envelope", study.colour, 0.35
    )
    observed_line(figure, study, order, study.observed)
    marks.outside_marks(
        figure, x, study.observed[order], envelope.outside[order], np.array(study.labels)[order]
    )
    outside = int(envelope.outside.sum())
    finding = (
        f"leaves the envelope at {count(outside, terms.site, terms.sites)}"
        if outside
        else "stays inside the envelope"
    )
    table = result.per_site[["site", "observed"]].assign(
        lower=envelope.lower, upper=envelope.upper, outside=envelope.outside
    )
    return Chart(
        "envelope",
        f"The observation {finding} ({p_equals(envelope.p)})",
        figure,
        table,
        f"About 95% of the runs stay inside this band at every {terms.site} at once, so leaving it anywhere "
        "counts against the model, and shows where. It needs many more runs than there are sites to be "
        "sharp.",
    )


def surprising_sites(result: Assessment) -> pd.DataFrame:
    """By p; sites that tie, as all beyond every run do, by the size of the miss."""
    table = result.per_site.iloc[np.lexsort([-result.per_site["z"].abs(), result.per_site["p"]])]
    names = [
        capital(result.study.terms.site),
        "Observed",
        "Expected",
        "Spread (sd)",
        "Miss, in sd",
        "p",
    ]
    return table.set_axis(names, axis=1)
