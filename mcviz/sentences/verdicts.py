"""Does it fit, and where does it not?"""

from dataclasses import replace

from mcviz.assessment import GENEROUS, Assessment
from mcviz.checks.correlogram import Correlogram
from mcviz.checks.monte_carlo import MonteCarloTest, Verdict
from mcviz.checks.summaries import Placement
from mcviz.sentences.statement import TONES, Statement, share_of_runs, too_few
from mcviz.study import Study
from mcviz.text import capital, count, listing, number, p_equals, percent, shorten, span


def model_name(study: Study) -> str:
    """As it reads inside a sentence."""
    if study.origin and not study.origin.model.endswith(".py"):
        return f"the {study.name[0].lower()}{study.name[1:]}"
    return "the model" if study.name == "Your model" else f"the model “{shorten(study.name, 40)}”"


def subject(study: Study) -> str:
    return (
        f"{'simulated' if study.observation.source == 'simulated' else 'observed'} {study.terms.observation}"
    )


def verdict(result: Assessment, test: MonteCarloTest | None = None) -> Statement:
    """By Y², unless another test is given."""
    study, test = result.study, test or result.y2
    if result.groups:
        failed = [name for name, group in result.groups.items() if group.verdict is Verdict.NOT_CONSISTENT]
        return Statement(
            f"{len(failed)} of {len(result.groups)} groups are not consistent with {model_name(study)}.",
            "The runs are joint only within a group, so each group is judged by itself.",
            "bad" if failed else "neutral",
        )
    if test.verdict is Verdict.TOO_FEW_RUNS:
        return too_few(test)
    what, model = f"The {subject(study)}", model_name(study)
    headline = {
        Verdict.NOT_CONSISTENT: f"{what} is not consistent with {model}.",
        Verdict.TOO_CLOSE: f"{what} is closer to the average of {model} than the model's own runs.",
    }.get(test.verdict, f"{what} is consistent with {model}.")
    detail = (
        f"{capital(share_of_runs(test))} stray at least as far from the model's average ({p_equals(test.p)})."
    )
    if test.verdict is Verdict.TOO_CLOSE:
        detail += " The model may be too variable, or tuned to these data."
    elif test.is_close_call:
        detail += " That is a close call: more runs could change it."
    elif test.verdict is Verdict.CONSISTENT and result.ef.verdict is Verdict.NOT_CONSISTENT:
        detail += f" But EF is unusually low ({p_equals(result.ef.p)})."
    elif test.verdict is Verdict.CONSISTENT:
        detail += " That does not prove the model right."
    return Statement(headline, detail, TONES[test.verdict])


def verdict_with_caveat(result: Assessment) -> Statement:
    """For places where the verdict stands alone, without the Overview's link to the refit test."""
    found, origin = verdict(result), result.study.origin
    return replace(found, detail=f"{found.detail} {GENEROUS}") if origin and origin.fitted_to_data else found


def sites(result: Assessment) -> Statement:
    table, terms = result.per_site, result.study.terms
    if result.y2.verdict is Verdict.TOO_FEW_RUNS:
        return too_few(result.y2)
    outside = int(
        ((table["observed"] < result.boxes.low - 1e-6) | (table["observed"] > result.boxes.high + 1e-6)).sum()
    )
    worst = table.loc[table["z"].abs().idxmax()]
    detail = (
        f"If the model is right, about {number(0.05 * len(table), 2)} would on average, often in clusters."
    )
    if worst["z"]:
        detail += (
            f" The furthest off is {shorten(worst['site'])}: {number(worst['observed'])} against "
            f"{number(worst['mean'])} expected."
        )
    verb = "lies" if outside == 1 else "lie"
    return Statement(
        f"{outside:,} of {count(len(table), terms.site, terms.sites)} {verb} outside the middle 95% of the "
        "runs.",
        detail,
    )


def correlation(study: Study, found: Correlogram) -> Statement:
    test = found.envelope.test
    if test.verdict is Verdict.TOO_FEW_RUNS:
        return too_few(test)
    fits = test.verdict is Verdict.CONSISTENT
    detail = f"{capital(share_of_runs(test))} have a correlogram at least as unusual ({p_equals(test.p)})."
    if (outside := found.distance[found.envelope.outside]).size:
        where = listing([number(distance, 2) for distance in outside], 4)
        detail += f" It leaves the envelope at {where} {study.terms.distance_unit}".rstrip() + "."
    return Statement(
        f"The way neighbouring {study.terms.sites} miss together is {'' if fits else 'not '}consistent with "
        f"{model_name(study)}.",
        detail,
        TONES[test.verdict],
    )


def residual_tests(result: Assessment) -> list[tuple[str, MonteCarloTest, str]]:
    """Each test's name, its result and what it found."""
    noun = result.study.terms.sites
    wide, many = (test.observed > test.null_mean for test in (result.dispersion, result.zeros))
    tests = [
        ("Uniformity", result.uniformity, "Residuals spread evenly", "Residuals bunch together"),
        (
            "Dispersion",
            result.dispersion,
            "Scatter as expected",
            f"{'More' if wide else 'Less'} scatter than expected",
        ),
        (
            "Outliers",
            result.residuals.outliers,
            "No excess of outliers",
            f"Too many {noun} beyond every run",
        ),
        ("Zeros", result.zeros, "Zeros as expected", f"Too {'many' if many else 'few'} zeros"),
        ("Global envelope", result.envelope.test, f"All {noun} inside it", f"Some {noun} are too extreme"),
    ]
    return [
        (
            name,
            test,
            {Verdict.CONSISTENT: fine, Verdict.NOT_CONSISTENT: fault}.get(
                test.verdict, "Too few runs to say"
            ),
        )
        for name, test, fine, fault in tests
    ]


def residuals(result: Assessment) -> Statement:
    if result.y2.verdict is Verdict.TOO_FEW_RUNS:
        return too_few(result.y2)
    tests = residual_tests(result)
    if faults := [found.lower() for _, test, found in tests if test.verdict is Verdict.NOT_CONSISTENT]:
        return Statement(
            f"{len(faults)} of {len(tests)} residual checks found a fault: {listing(faults)}.",
            "Each check raises a false alarm up to 5% of the time, so one narrow failure is weak evidence.",
            "bad" if len(faults) > 1 else "caution",
        )
    return Statement(
        f"The residuals are consistent with {model_name(result.study)}.",
        "A residual here is the share of runs that fall below the observed value at one "
        f"{result.study.terms.site}. None of the {len(tests)} checks on them finds a fault.",
        "good",
    )


def placement(placed: Placement) -> Statement:
    test = placed.test
    inside = "inside" if placed.in_interquartile_range else "outside"
    return Statement(
        f"The observed {number(test.observed)} is {inside} the middle half of the runs "
        f"({span(*placed.quartiles)}).",
        f"It is above {percent(placed.percentile)} of them, counting half of any ties (two-sided "
        f"{p_equals(test.p)}). A true model puts it outside the middle half every other time.",
        (
            TONES[test.verdict]
            if placed.in_interquartile_range or test.verdict is not Verdict.CONSISTENT
            else "neutral"
        ),
    )
