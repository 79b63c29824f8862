"""The runs and the observation, site by site."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from mcviz.core.arrays import Array, in_precision_of
from mcviz.core.study import Study
from mcviz.core.text import capital, number, p_equals, percent, shorten, without_output
from mcviz.diagnose.assessment import Assessment
from mcviz.io.cells.instants import briefly
from mcviz.present.figures import marks
from mcviz.present.figures.histograms import marker_chart
from mcviz.present.figures.panels import stacked
from mcviz.present.figures.theme import ALERT, OBSERVED, Chart, new_figure, safe
from mcviz.stats.summaries import place

MAX_BOXES = 250
MAX_POINTS = 1200
_TICKS = 24
_MAX_PANELS = 12


def site_order(
    study: Study, expected: Array, priority: Array, output: str = "", *, thin: bool = True
) -> tuple[Array, str]:
    """The sites to draw, in order, and the axis title. Of thousands, an even sample and the most notable."""
    order, by = np.arange(len(expected)), study.terms.order
    if "time" in study.sites:
        order = np.lexsort([study.sites["time"], _series(study)])
    elif len(order) > MAX_BOXES and not by:
        order, by = np.argsort(expected, kind="stable"), "expected value"
    if output:
        order = order[study.sites["output"].to_numpy()[order] == output]
    title = capital(study.terms.sites) + (f", in order of {by}" if by else "")
    if title == "Sites" and "time" in study.sites and not _series(study).any():
        title = study.terms.time
    if thin and len(order) > MAX_POINTS:
        kept = np.zeros(len(order), bool)
        kept[np.linspace(0, len(order) - 1, MAX_POINTS - 50).astype(int)] = True
        kept[np.argsort(-priority[order])[:50]] = True
        order, title = order[kept], f"{title} ({kept.sum():,} of {len(kept):,} drawn)"
    return order, title


def _series(study: Study) -> Array:
    """A number for each site, shared by those that make one curve in time."""
    keys = [name for name in ("output", "group", *(study.coordinates or ())) if name in study.sites]
    if not keys or "time" not in study.sites or study.sites["time"].is_unique:
        return np.zeros(len(study.sites), int)
    return np.asarray(study.sites.groupby(keys, sort=False, dropna=False).ngroup())


def site_figure(
    study: Study, order: Array, x_title: str, y_title: str, *, height: int = 440, compact: bool = False
) -> go.Figure:
    """Slanted labels take room that small charts and stacked panels lack, so those get fewer, upright."""

    def ticks(most: int) -> tuple[Array, list[str]]:
        step = -(-len(order) // most)
        at = np.arange(step // 2 if most < 5 else 0, len(order), step)  # a long label is cut at the edge
        return at, [safe(_short_label(study, order[position], x_title), 20) for position in at]

    at, text = ticks(_TICKS)
    room = max(2, (56 if compact else 106) // (max(map(len, text)) + 1))  # labels that fit side by side
    if compact or study.outputs:
        at, text = ticks(min(room, _TICKS))
    upright = len(at) <= room
    x = {
        "tickvals": at,
        "ticktext": text,
        "tickangle": 0 if upright else -40,
        "range": [-0.8, len(order) - 0.2],
        "showgrid": False,
    }
    return new_figure(x_title, y_title, height=height, x=x)


def _short_label(study: Study, site: int, x_title: str) -> str:
    """Without the output's name, which its panel gives. On an axis of time, a site's number gives way."""
    is_numbered = str(study.sites["label"].iat[site]).isdigit() and "date" not in study.sites
    if is_numbered and "time" in study.sites and x_title.startswith(study.terms.time):
        return f"{study.sites['time'].iat[site]:.8g}"
    output = str(study.sites["output"].iat[site]) if "output" in study.sites else ""
    return briefly(without_output(str(study.sites["label"].iat[site]), output))


def by_output(
    study: Study, draw: Callable[[str, int], go.Figure], height: int, outputs: Sequence[str] | None = None
) -> go.Figure:
    """`draw` takes an output and a height. With several outputs, each gets a panel with its own axes."""
    if not study.outputs:
        return draw("", height)
    shown = list(outputs or study.outputs[:_MAX_PANELS])
    height = height if outputs else max(height, 230 * len(shown))
    return stacked({output: draw(output, height) for output in shown}, height)


def observed_line(figure: go.Figure, study: Study, order: Array, values: Array) -> None:
    """Each point carries its site's number, for clicks. Many sites get dots: a line would be a smear."""
    labels, many = study.sites["label"].to_numpy()[order], len(order) > MAX_BOXES
    breaks = np.flatnonzero(np.diff(_series(study)[order])) + 1  # one series' end is not joined to the next

    def broken(items: Any) -> list[Any]:
        return list(np.insert(np.asarray(items, object), breaks, np.array(None)))

    marks.line(
        figure,
        broken(np.arange(len(order))),
        broken(values[order]),
        "Observed",
        OBSERVED,
        width=1.8,
        mode="markers" if many else "lines+markers",
        marker={"size": 3 if many else 5 if len(order) > 60 else 9, "color": OBSERVED},
        customdata=broken(order),
        text=broken([safe(label) for label in labels]),
        hovertemplate="%{text}: %{y:.4~g}<extra></extra>",
        unselected={"marker": {"opacity": 1}},
    )


def boxplot_chart(
    result: Assessment,
    run: int | None = None,
    *,
    marked: Sequence[int] = (),
    height: int = 440,
    outputs: Sequence[str] | None = None,
    compact: bool = False,
) -> Chart:
    """`run` counts from 1. `marked` sites are ringed, and `compact` suits half a page's width."""
    study, boxes, terms = result.study, result.boxes, result.study.terms
    priority = result.per_site["z"].abs().to_numpy().copy()
    priority[list(marked)] = np.inf

    def draw(output: str, height: int) -> go.Figure:
        order, x_title = site_order(study, result.moments.mean, priority, output)
        figure = site_figure(study, order, x_title, terms.value, height=height, compact=compact)
        x = np.arange(len(order))
        if len(order) > (60 if compact else MAX_BOXES):
            marks.band(figure, x, boxes.low[order], boxes.high[order], "Middle 95% of runs", study.colour)
            marks.band(figure, x, boxes.q1[order], boxes.q3[order], "Middle half", study.colour, 0.55)
        else:
            marks.box_row(figure, x, boxes, order, "Runs: middle half, whiskers to 95%", study.colour, 0.66)
        if run:
            values = study.simulated[run - 1, order]
            marks.line(figure, x, values, f"Run {run:,}", ALERT, width=1.4, hoverinfo="skip")
        observed_line(figure, study, order, study.observed)
        if (ringed := np.isin(order, marked)).any():
            ring = {"size": 17, "symbol": "circle-open", "hoverinfo": "skip", "marker_line_width": 2.5}
            marks.points(figure, x[ringed], study.observed[order][ringed], "In a finding", ALERT, **ring)  # type: ignore[arg-type]
        return figure

    figure = by_output(study, draw, height, outputs)
    table = result.per_site[["site", "observed"]].assign(**vars(boxes))
    if run:
        table[f"run {run}"] = study.simulated[run - 1]
    observed = in_precision_of(study.simulated, study.observed)
    inside = int(((boxes.q1 <= observed) & (observed <= boxes.q3)).sum())
    sites = terms.count(len(observed))
    title = f"The observation is in the middle half of the runs at {inside:,} of {sites}"
    if len(marked):  # beside a finding, that count would sound like a pass
        outside = int(((observed < boxes.low) | (observed > boxes.high)).sum())
        title = f"The observation is outside the middle 95% of the runs at {outside:,} of {sites}"
        if not outside:
            title = f"Rings mark the {terms.sites} in a finding; none is unusual by itself"
    return Chart(
        "sites",
        title,
        figure,
        table,
        f"At each {terms.site}, the box holds the middle half of the runs and the whiskers the middle 95%. "
        "These are pointwise: a true model leaves one in twenty outside. The dark line is the observation."
        + (" The thin one shows how far the model's own output wanders from its average." if run else ""),
    )


def one_site_chart(result: Assessment, site: int) -> Chart:
    study = result.study
    observed = float(in_precision_of(study.simulated, study.observed)[site])
    test = place("", observed, study.simulated[:, site].astype(float)).test
    title = (
        f"{shorten(study.labels[site], 40)}: observed {number(observed)}, expected "
        f"{number(result.moments.mean[site])} ({p_equals(test.p)} by itself)"
    )
    reading = f"The p-value is two-sided, and is for this {study.terms.site} alone."
    title_of_values = study.sites["output"].iat[site] if study.outputs else study.terms.value
    return marker_chart("one-site", title, test, study.colour, title_of_values, reading, height=400)


def envelope_chart(result: Assessment) -> Chart:
    study, envelope, terms = result.study, result.envelope, result.study.terms
    share, labels = percent(1 - result.level), study.sites["label"].to_numpy()

    def draw(output: str, height: int) -> go.Figure:
        order, x_title = site_order(study, result.moments.mean, envelope.outside.astype(float), output)
        figure, x = site_figure(study, order, x_title, terms.value, height=height), np.arange(len(order))
        name = f"{share} global envelope"
        marks.band(figure, x, envelope.lower[order], envelope.upper[order], name, study.colour, 0.35)
        observed_line(figure, study, order, study.observed)
        marks.outside_marks(figure, x, study.observed[order], envelope.outside[order], labels[order])
        return figure

    figure = by_output(study, draw, 440)
    outside = int(envelope.outside.sum())
    finding = (
        f"leaves the envelope at {terms.count(outside)}"
        if outside
        else "passes by rank, although one value is very far out"
        if result.far_out
        else "stays inside the envelope"
    )
    table = result.per_site[["site", "observed"]].assign(
        lower=envelope.lower, upper=envelope.upper, outside=envelope.outside
    )
    return Chart(
        "envelope",
        f"The observation {finding} ({p_equals(envelope.p)} by itself)",
        figure,
        table,
        f"About {share} of the runs stay inside this band at every {terms.site} at once, so leaving it "
        "anywhere counts against the model, and shows where. It needs many more runs than there are sites "
        f"to be sharp. {result.far_out}".strip(),
    )


def surprising_sites(result: Assessment) -> pd.DataFrame:
    """By p; sites that tie, as all beyond every run do, by the size of the miss."""
    table = result.per_site.iloc[np.lexsort([-result.per_site["z"].abs(), result.per_site["p"]])]
    names = [capital(result.study.terms.site), "Observed", "Expected", "Spread (sd)", "Miss, in sd", "p"]
    return table.set_axis(names, axis=1)
