"""The overall verdict in words, for every surface that a person reads."""

from mcviz.core.text import capital, count, listing, number, p_equals, percent, shorten, uncapital
from mcviz.diagnose.assessment import GENEROUS, Assessment
from mcviz.diagnose.declaration import Topic, with_nouns
from mcviz.diagnose.few_runs import LEAST_P
from mcviz.present.sentences.families import FAMILIES, by_family, folded
from mcviz.present.sentences.layer import phrase
from mcviz.present.sentences.statement import TONES, Statement, share_of_runs
from mcviz.present.sentences.verdicts import model_name, verdict_in_words
from mcviz.stats.monte_carlo import MonteCarloTest, Verdict

_CLEAR = {
    "sites": "No single {site} or patch is too far off.",
    "correlation": "The {sites} move together as they do in the model.",
    "residuals": "The misses have the size and shape that the model expects.",
}


def headline(result: Assessment) -> Statement:
    """The verdict, how sure it is, and why Y² differs where it does."""
    study, overall = result.study, result.overall
    if overall.verdict is Verdict.TOO_FEW_RUNS:
        return Statement("Too few runs to say.", f"{_runs_wanted(result)} {outside_the_runs(result)}")
    title = verdict_in_words(overall.verdict, study, f"{model_name(study)} {phrase(study)}".strip())
    detail, tone = [_how_unusual(result), y2_contrast(result)], TONES[overall.verdict]
    if not overall.exact:
        title = f"{title[:-1]}, by an approximate test."
    if overall.is_close_call:
        detail.insert(1, "That is a close call: more runs could change it.")
    if result.failed_statistics and tone == "good":
        detail.append("Not all of your own statistics could be used.")
        tone = "caution"
    if result.doubts:
        title = f"If the files were read rightly, {uncapital(title)}"
        tone = "caution" if tone == "good" else tone
    return Statement(title, " ".join(filter(None, detail)), tone)


def finding_sentences(result: Assessment) -> list[str]:
    return [finding.sentence for finding in folded(result.findings)]


def standing_alone(result: Assessment) -> Statement:
    """The headline with its findings and caveats, for places that show nothing beside it."""
    found = headline(result)
    faults = [f"{finding.fault}." for finding in folded(result.findings)[:3]]
    parts = [found.detail, *faults, *caveats(result)]
    return Statement(found.headline, " ".join(parts), found.tone)


def caveats(result: Assessment) -> list[str]:
    """What a pass does not show."""
    if result.overall.verdict is not Verdict.CONSISTENT:
        return []
    return [could_have_missed(result), GENEROUS] if result.is_generous else [could_have_missed(result)]


def could_have_missed(result: Assessment) -> str:
    reach, terms = result.overall.reach, result.study.terms
    if reach is None:
        return "That is not proof: one data set can miss a small fault."
    within = f" in {shorten(reach.output, 40)}" if reach.output else ""
    return (
        f"That is not proof. The test could have missed a bias{within} of under {number(reach.bias, 2)} "
        f"standard deviations (about {reach.bias_amount} at a typical {terms.site}), or under "
        f"{percent(reach.scatter)} more scatter."
    )


def y2_contrast(result: Assessment) -> str:
    """Empty where Y² and the overall test agree."""
    y2, passed = result.y2, result.overall.verdict is Verdict.CONSISTENT
    about_size = any(f.too_close or f.check == "spread" for f in result.findings[:1])
    if y2.verdict is Verdict.CONSISTENT and about_size:
        return (
            f"Y² alone passes ({p_equals(y2.p)}): it weighs the misses differently, and is less sharp here."
        )
    if y2.verdict is Verdict.CONSISTENT and not passed:
        return f"Y² alone passes ({p_equals(y2.p)}): it asks only how large the misses are."
    if y2.verdict in (Verdict.NOT_CONSISTENT, Verdict.TOO_CLOSE) and passed:
        found = "would object" if y2.verdict is Verdict.NOT_CONSISTENT else "finds the data too close"
        return f"Y² alone {found} ({p_equals(y2.p)}), but one test among several can do that by chance."
    if y2.verdict is Verdict.TOO_CLOSE and result.overall.verdict is Verdict.NOT_CONSISTENT:
        return "Y² alone finds the misses unusually small; it does not see their pattern."
    return ""


def single_test_contrast(result: Assessment, name: str) -> str:
    """For EF, X² or U, by its attribute's name. Empty unless it objects where the overall test does not."""
    test: MonteCarloTest = getattr(result, name)
    if name == "y2" or test.verdict is not Verdict.NOT_CONSISTENT or result.findings:
        return ""
    return _objects_alone(test.name, test)


def beside_single_tests(result: Assessment) -> str:
    """For a page of tests that are no part of the overall one."""
    overall = result.overall
    return (
        f"These tests each stand by themselves; the overall verdict is “{overall.verdict}” "
        f"({p_equals(overall.p)})."
    )


def outside_the_runs(result: Assessment) -> str:
    outside, terms = result.overall.outside, result.study.terms
    return (
        f"The data lie outside the range of the runs at {outside.observed:,} of "
        f"{terms.count(outside.sites)} ({percent(outside.observed / outside.sites)}), "
        f"where a true model would leave about {percent(outside.expected / outside.sites)}."
    )


def on_topic(result: Assessment, topic: Topic, single: tuple[str, MonteCarloTest] | None = None) -> Statement:
    """What the overall test found among one page's checks. `single` names the page's own unadjusted test."""
    overall, terms = result.overall, result.study.terms
    if overall.verdict is Verdict.TOO_FEW_RUNS:
        return headline(result)
    checks = [check for check in overall.checks if check.topic == topic]
    if not (overall.exact or any(check.failed for check in checks)):
        return Statement("Too few runs for the checks of this kind.", str(standing_alone(result)))
    allowing = f"allowing for all {count(len(overall.checks), 'check')}"
    if checks and checks[0].failed:
        allowing = allowing if overall.exact else "approximately"
        leaders = [finding for finding in overall.findings if finding.topic == topic]
        worst = (leaders or checks)[0]
        rest = worst.sentence.removeprefix(f"{worst.fault}: ").removesuffix(".")
        detail = f"{capital(rest)} ({p_equals(worst.p)}, {allowing})."
        if single and single[1].verdict is Verdict.CONSISTENT:
            detail += f" {single[0]} asks another question, and passes ({p_equals(single[1].p)})."
        return Statement(f"{worst.fault}.", detail, "caution" if worst.too_close else "bad")
    title = with_nouns(_CLEAR[topic], terms)
    parts = [f"The most surprising check of this kind has {p_equals(c.p)}, {allowing}." for c in checks[:1]]
    if single and single[1].verdict is Verdict.NOT_CONSISTENT:
        parts.append(_objects_alone(*single))
    if overall.findings:
        parts.append(f"But the model fails for another reason. {overall.findings[0].fault}.")
    if not checks:
        return Statement("None of the overall test's checks of this kind can run here.", " ".join(parts))
    return Statement(title, " ".join(parts), "neutral" if overall.findings else "good")


def _objects_alone(name: str, test: MonteCarloTest) -> str:
    return (
        f"{name} would object by itself ({p_equals(test.p)}), but that does not allow for having asked many "
        "questions."
    )


def _how_unusual(result: Assessment) -> str:
    overall = result.overall
    if not overall.exact:
        runs = "in each group " if overall.groups > 1 else ""
        p = p_equals(overall.p).replace("=", "≈") + (" or less" if overall.p <= LEAST_P else "")
        return f"There are too few runs {runs}for the exact test, but the miss is overwhelming ({p})."
    if not overall.checks:
        return "The data and all the runs are identical, so no check could fail."
    if overall.verdict is Verdict.CONSISTENT:
        looked = [
            with_nouns(FAMILIES[family].in_a_list, result.study.terms) for family in by_family(overall.checks)
        ]
        return f"No fault was found ({p_equals(overall.p)}) in {listing(looked, len(looked), 'or')}."
    checks = count(len(overall.checks), "check")
    if overall.test is None:
        return f"That is across {checks} in {count(overall.groups, 'group')} ({p_equals(overall.p)})."
    look = "looks" if overall.test.extreme == 1 else "look"
    only = "only " if overall.test.extreme else ""
    return f"Across {checks}, {only}{share_of_runs(overall.test)} {look} as unusual ({p_equals(overall.p)})."


def _runs_wanted(result: Assessment) -> str:
    overall = result.overall
    if overall.groups > 1:
        return (
            f"With {count(overall.groups, 'group')} judged apart, a fault in one of them cannot count "
            f"against the model until each has {overall.runs_needed:,} runs."
        )
    return (
        f"With {count(result.study.runs, 'run')} no result could count against the model at the "
        f"{percent(overall.level)} level; {overall.runs_needed:,} runs are needed."
    )
