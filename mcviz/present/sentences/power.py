"""What a verdict is worth: false alarms, power, and whether there are enough runs."""

from mcviz.core.text import count, p_value, percent, span
from mcviz.diagnose.result import Overall
from mcviz.experiments.power import OVERALL, TEXTBOOK, PowerStudy
from mcviz.present.sentences.statement import Statement, too_few
from mcviz.present.sentences.validation import runs_needed
from mcviz.stats.convergence import Convergence
from mcviz.stats.monte_carlo import Verdict


def power(study: PowerStudy) -> Statement:
    rates = study.rates.set_index("test")
    overall, tries = rates.loc[OVERALL], f"{len(study.p_values):,} simulated data sets"
    interval = f"95% interval of {span(100 * overall['low'], 100 * overall['high'], 2)}%, from {tries}"
    y2 = percent(rates["rate"]["Y²"])
    if study.model_is_true:
        return Statement(
            f"When the model is true, the overall test raises a false alarm "
            f"{percent(overall['rate'])} of the time.",
            f"That has a {interval}; it should be about 5%. Y² alone objects or says “too close” {y2} of "
            f"the time, and the textbook χ² test {percent(rates['rate'][TEXTBOOK])}.",
            "good" if overall["low"] <= 0.05 else "caution",
        )
    worth = "weak" if overall["rate"] < 0.5 else "real"
    return Statement(
        f"The overall test catches this wrong model {percent(overall['rate'])} of the time.",
        f"That has a {interval}. So passing is {worth} evidence against an error of this size. Y² alone "
        f"catches it {y2} of the time.",
        "caution" if overall["rate"] < 0.5 else "good",
    )


def enough_runs(overall: Overall, found: Convergence) -> Statement:
    """A verdict is settled once its p-value's interval is clear of the level, however wide it still is."""
    test = overall.test
    assert test
    if not overall.exact:
        advice = "The miss is overwhelming, but only more runs would let the exact test confirm it."
        return Statement(f"{count(test.runs, 'run')} give only an approximate verdict.", advice, "caution")
    if test.verdict is Verdict.TOO_FEW_RUNS:
        return too_few(test)
    precision, (low, high) = runs_needed(found, "the p-value"), test.interval
    if found.runs_needed is None:
        return precision
    interval = f"{p_value(low) if low > 1e-9 else 0} to {p_value(high)}"
    where = f"The p-value is {p_value(test.p)} (95% interval {interval})"
    if overall.is_close_call:
        return Statement(
            f"{count(test.runs, 'run')} do not settle the verdict.",
            f"{where}, which could be on either side of {test.level:g}. Add runs.",
            "caution",
        )
    clear = "and the data lie far beyond every run" if test.is_close_call else f"clear of {test.level:g}"
    return Statement(
        f"{count(test.runs, 'run')} are enough to settle the verdict.",
        f"{where}, {clear}. {precision.headline}",
        "good",
    )
