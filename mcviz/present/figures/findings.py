"""The picture of the data against the runs, and the evidence for each finding."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mcviz.core.study import Study
from mcviz.core.text import percent
from mcviz.diagnose.assessment import Assessment
from mcviz.diagnose.profiles import Profile
from mcviz.diagnose.result import Finding
from mcviz.present.figures.histograms import marker_chart
from mcviz.present.figures.map_panels import map_panels, mark_sites
from mcviz.present.figures.maps import map_chart, residual_scale
from mcviz.present.figures.profiles import profile_chart, single_runs_chart
from mcviz.present.figures.residuals import against_chart
from mcviz.present.figures.sites import boxplot_chart
from mcviz.present.figures.theme import Chart
from mcviz.present.sentences.statement import share_of_runs
from mcviz.stats.summaries import summarise

_MOST_MARKED = 40
_SAMPLED_RUNS = 2000


def picture_chart(result: Assessment, findings: Sequence[Finding] = (), height: int = 420) -> Chart:
    """The first finding's own picture, if it has one. Otherwise the plain one, with the findings' sites."""
    study = result.study
    if findings and not findings[0].group and (own := _own_picture(study, findings[0], height)):
        return replace(own, name="picture", title=_without_repeating(findings[0]) or own.title)
    return _plain_picture(result, findings, height)


def _own_picture(study: Study, finding: Finding, height: int) -> Chart | None:
    picture = finding.evidence.picture
    if isinstance(picture, Profile):
        return profile_chart(replace(picture, title=finding.fault), study.colour, height)
    return single_runs_chart(study, finding.fault, finding.output, height) if picture else None


def _without_repeating(finding: Finding) -> str:
    """A title for a chart that stands right under its finding."""
    picture = finding.evidence.picture
    if not isinstance(picture, Profile):
        return "The data move differently from single runs of the model"
    outside = int(picture.outside.sum()) if len(picture.x) > 3 else 0
    return (
        f"The data leave the runs' range at {outside:,} of these {len(picture.x):,} points" if outside else ""
    )


def _plain_picture(result: Assessment, findings: Sequence[Finding], height: int) -> Chart:
    """A map, a series or the sites in a row, whichever the study has."""
    study = result.study
    marked = positions(study, [site for finding in findings for site in finding.sites])
    if not is_one_map(study):
        outputs = list(dict.fromkeys([*(f.output for f in findings if f.output), *study.outputs]))
        shown = outputs[: max(2, height // 150)]
        chart = boxplot_chart(result, marked=marked, height=height, outputs=shown, compact=True)
        return replace(chart, name="picture")
    chart = map_chart(result, height=height)
    mark_sites(chart.figure, study, marked)
    reading = f"{chart.reading} The {study.terms.sites} that the findings name are outlined."
    title = chart.title + _one_sidedness(result)
    return replace(chart, name="picture", title=title, reading=reading if marked else chart.reading)


def _one_sidedness(result: Assessment) -> str:
    """A map that is nearly all one colour looks damning, though correlated runs often give one."""
    study, mean = result.study, result.moments.mean
    above = summarise(study.simulated[:_SAMPLED_RUNS], lambda runs: (runs > mean).mean(axis=1))
    seen = float(np.mean(study.observed > mean))
    if abs(seen - 0.5) < 0.2:
        return ""
    share = float(np.mean(np.abs(above - 0.5) >= abs(seen - 0.5)))
    return f". {percent(share)} of runs are as one-sided"


def evidence_charts(result: Assessment, finding: Finding, height: int = 400) -> list[Chart]:
    """Where the fault is, and how far the data are from the runs on the check that found it."""
    part = result.groups[finding.group] if finding.group else result
    test = finding.evidence.test
    noun = "Draws" if part.groups else "Runs"  # across groups there are no joint runs
    histogram = marker_chart(
        "evidence",
        f"On this check, {share_of_runs(test, noun.lower())} are as far out on that side",
        test,
        part.study.colour,
        finding.evidence.measure,
        "" if part.groups else "Every run is scored as if it were the data.",
        noun=noun,
        height=height,
    )
    return [replace(_where_chart(part, finding, height), name="evidence-where"), histogram]


def is_one_map(study: Study) -> bool:
    """There is a map, and one value for each place on it."""
    if study.outputs:
        return False
    if study.coordinates:
        return bool(study.sites.duplicated(list(study.coordinates)).mean() < 0.2)
    return study.observation.geography is not None


def _where_chart(result: Assessment, finding: Finding, height: int) -> Chart:
    study = result.study
    if own := _own_picture(study, finding, height):
        return own
    if finding.evidence.against:
        title, values = finding.evidence.against
        return against_chart(result, title, values.reindex(study.labels), height=height)
    marked = positions(study, finding.sites)
    beside_run = finding.topic == "correlation" or finding.check == "spread"
    if not is_one_map(study):
        outputs = [finding.output] if finding.output else None
        return boxplot_chart(
            result, 1 if beside_run else None, marked=marked, height=height, outputs=outputs, compact=True
        )
    if not beside_run:
        return _plain_picture(result, [finding], height)
    misses = result.moments.judge(np.array([study.observed, study.simulated[0]])).standardised
    titles = ["The data", "A run of the model"]
    figure = map_panels(study, list(misses), residual_scale(misses), titles=titles, columns=2, height=height)
    mark_sites(figure, study, marked)
    return Chart(
        "",
        "Misses from the model's average: in the data, and in one of its own runs",
        figure,
        result.per_site.assign(z_of_run_1=misses[1]),
        "Each map shows how far one data set lies from the model's average, in standard deviations. If the "
        "model were right, the two would have the same texture: equally patchy, and equally strong.",
    )


def positions(study: Study, labels: Sequence[str]) -> list[int]:
    wanted = list(dict.fromkeys(labels))[:_MOST_MARKED]
    found = study.sites["label"].isin(wanted).to_numpy()
    places = dict(zip(study.sites["label"][found], np.flatnonzero(found).tolist(), strict=True))
    return [places[label] for label in wanted if label in places]
