"""Rejection rates and histograms of p-values."""

import numpy as np
import pandas as pd

from mcviz.core.arrays import Array
from mcviz.core.text import number, percent
from mcviz.experiments.power import OVERALL, TEXTBOOK, PowerStudy
from mcviz.models.parameter import Parameter
from mcviz.present.figures import marks
from mcviz.present.figures.theme import ALERT, OBSERVED, SYMBOLS, Chart, new_figure, safe, series_colour, tint
from mcviz.stats.monte_carlo import LEVEL

_MOST_CHECKS = 12
_SHARE = {"tickformat": ".1~%", "rangemode": "tozero"}


def rates_chart(study: PowerStudy, colour: str) -> Chart:
    rates = study.rates
    figure = new_figure(
        "False alarms" if study.model_is_true else "Wrong model caught",
        "",
        x=_SHARE,
        y={"autorange": "reversed"},
    )
    colours = [
        tint(ALERT if test == TEXTBOOK else colour, 1 if test == OVERALL else 0.5) for test in rates["test"]
    ]
    tests = rates["test"].replace("Y²", "Y², with “too close”")
    names = [f"{test}: {percent(rate)}" for test, rate in zip(tests, rates["rate"], strict=True)]
    marks.bars_across(figure, names, rates["rate"], None, colours, rates["low"], rates["high"])
    marks.rule(figure, x=LEVEL, colour=OBSERVED)
    sound = rates[rates["test"] != TEXTBOOK]["rate"]
    return Chart(
        "rejection-rates",
        f"The Monte Carlo tests reject {percent(sound.min())} to {percent(sound.max())} of the data sets",
        figure,
        rates,
        "Each bar is how often a test rejected the tested model, with its 95% interval. The dashed line is "
        "5%. With a true model a sound test stays near it; with a wrong one, longer is better. The textbook "
        "χ² test rejects true models too, so its rejections mean little. Y²'s bar includes its verdict “too "
        "close”, which adds 2.5% to its false alarms.",
    )


def checks_chart(study: PowerStudy, colour: str) -> Chart:
    rates = study.check_rates.head(_MOST_CHECKS)
    figure = new_figure(
        "Data sets on which it fails",
        "",
        height=90 + 24 * len(rates),
        x=_SHARE,
        y={"autorange": "reversed", "dtick": 1},
    )
    questions = [safe(question, 70) for question in rates["test"]]
    marks.bars_across(figure, questions, rates["rate"], None, tint(colour, 0.7))
    most = rates["rate"].max() if len(rates) else 0
    return Chart(
        "check-rates",
        f"Within the overall test, the check that fails most often does so {percent(most)} of the time",
        figure,
        study.check_rates,
        "The bars are the checks that fail most often, after allowing for all the others. With a true model "
        "the checks share the 5% of false alarms. With a wrong one, the long bars show how its fault would "
        "come to light.",
    )


def p_histogram(name: str, label: str, p_values: Array, colour: str, height: int = 360) -> Chart:
    edges = np.linspace(0, 1, 21)
    # Bins are closed on the right, so that the first is exactly p ≤ 0.05.
    counts = np.bincount(np.clip(np.ceil(p_values * 20 - 1e-9).astype(int) - 1, 0, 19), minlength=20)
    figure = new_figure(
        "p-value",
        "Data sets",
        height=height,
        x={"range": [0, 1]},
        y={"range": [0, 1.15 * max(counts.max(), len(p_values) / 12)]},
    )
    marks.bars(figure, edges[1:] - 0.025, counts, None, [colour, *[tint(colour, 0.45)] * 19], width=0.046)
    marks.rule(figure, y=len(p_values) / 20, colour=OBSERVED)
    return Chart(
        name,
        f"{label}: {percent(counts[0] / len(p_values))} of p-values are 0.05 or less",
        figure,
        pd.DataFrame({"above": edges[:-1], "up_to": edges[1:], "data_sets": counts}),
        "Each simulated data set gives one p-value. If the model is true and the test sound, all bars are "
        "near the dashed line. A wrong model piles them up in the solid bar on the left.",
    )


def power_curve_chart(table: pd.DataFrame, parameter: Parameter, truth: float | None) -> Chart:
    figure = new_figure(
        f"{parameter.title_with_unit} in the tested model",
        "Rejected",
        height=420,
        x={"type": "log"} if parameter.log else {},
        y={**_SHARE, "range": [0, 1.1]},
    )
    for index, (test, rows) in enumerate(table.groupby("test", sort=False)):
        colour = ALERT if test == TEXTBOOK else series_colour(index)
        if test == OVERALL:  # six bands would hide each other
            marks.band(figure, rows["value"], rows["low"], rows["high"], None, colour, 0.2)
        marks.joined_points(
            figure,
            rows["value"],
            rows["rate"],
            str(test),
            colour,
            width=4.5 if test == OVERALL else 2,
            dash="dash" if test == TEXTBOOK else "solid",
            marker={"symbol": SYMBOLS[index], "size": 9},
        )
    marks.rule(figure, y=LEVEL)
    if truth:
        marks.rule(figure, x=truth, label=f"Truth {number(truth)}", colour=OBSERVED)
    rates = table["rate"][table["test"] == OVERALL]
    return Chart(
        "power-curve",
        f"The overall test rejects {percent(rates.min())} to {percent(rates.max())} of the time here",
        figure,
        table,
        "The data always come from the true model, while the tested model's parameter moves. Where a line "
        "stays low, that test cannot tell the wrong value from the right one. Shading is the overall test's "
        "95% interval, and the table has the others'.",
    )
