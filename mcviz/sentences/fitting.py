"""Fits, comparisons and power."""

from mcviz.checks.monte_carlo import Verdict
from mcviz.experiments.nested import NestedComparison
from mcviz.experiments.power import TEXTBOOK, PowerStudy
from mcviz.experiments.refit import FitReport
from mcviz.experiments.scoring import Scoreboard
from mcviz.sentences.statement import TONES, Statement, share_of_runs
from mcviz.text import number, p_equals, p_value, percent, shorten, span

SCORES = (
    "CRPS and the energy score are typical misses, site by site and over all sites together; lower is "
    "better. Y² is no way to rank models, because a vaguer model scores lower. The last two columns should "
    "be near 50% and 90%."
)


def refit(report: FitReport) -> Statement:
    fixed, test = report.fixed, report.refit
    found = {
        Verdict.NOT_CONSISTENT: "not consistent with the model",
        Verdict.TOO_CLOSE: "closer to the model than its own runs",
    }.get(test.verdict, "consistent with the model")
    if abs(fixed.p - test.p) < 0.02 and test.p > 0.05:
        why = "They barely differ, because fitting hardly changes Y² for this model."
    else:
        why = (
            "They differ because fitting pulls the model toward the data. The refit test gives every "
            "simulated data set that same advantage."
        )
    return Statement(
        f"Allowing for fitting, the data are {found} ({p_equals(test.p)}).",
        f"Treating the fitted parameters as known gives {p_equals(fixed.p)}. {why}",
        TONES[test.verdict],
    )


def nested(comparison: NestedComparison) -> Statement:
    simple, full, test = comparison.simple, comparison.full, comparison.test
    small, large = simple.setup.model, full.setup.model
    better = comparison.preferred is large
    headline = (
        f"The {large.title.lower()} fits better than chance would explain: {large.claim}."
        if better
        else f"These data give no clear sign that {large.claim}; the {small.title.lower()} will do."
    )
    return Statement(
        headline,
        f"{simple.criterion_name} goes from {number(simple.value, 4)} to {number(full.value, 4)}. When the "
        f"{small.title.lower()} is true, {share_of_runs(test, 'data sets')} improve as much in that "
        f"direction ({p_equals(test.p)}; in either direction, {p_value(comparison.p_either_direction)}).",
        "good" if better else "neutral",
    )


def scoreboard(board: Scoreboard) -> Statement:
    best, terms = board.best, next(iter(board.studies.values())).terms
    wins = int((board.site_crps.idxmin(axis=1) == best).sum())
    return Statement(
        f"{shorten(best)} has the lowest average error (CRPS {number(board.scores['CRPS'][best])}).",
        f"It does best at {wins:,} of {len(board.site_crps):,} {terms.sites}. {board.notes[0]}",
    )


def power(study: PowerStudy) -> Statement:
    rates = study.rates.set_index("test")
    y2, tries = rates.loc["Y²"], f"{len(study.p_values):,} simulated data sets"
    interval = f"95% interval {span(100 * y2['low'], 100 * y2['high'], 2)}%"
    if study.model_is_true:
        return Statement(
            f"When the model is true, Y² raises a false alarm {percent(y2['rate'])} of the time.",
            f"It should be about 5% ({interval}, from {tries}). The textbook χ² test raises one "
            f"{percent(rates['rate'][TEXTBOOK])} of the time.",
            "good" if y2["low"] <= 0.05 else "caution",
        )
    best = rates["rate"].drop(TEXTBOOK).idxmax()
    worth = "is weak evidence against" if y2["rate"] < 0.5 else "is real evidence against"
    return Statement(
        f"Y² catches this wrong model {percent(y2['rate'])} of the time.",
        f"So passing it {worth} an error of this size ({interval}, from {tries})."
        + (
            "" if best == "Y²" else f" The sharpest test here is “{best}”, at {percent(rates['rate'][best])}."
        ),
        "caution" if y2["rate"] < 0.5 else "good",
    )
