"""What a report holds: the sections that any study has, and the steps of a review."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from mcviz.core.text import capital, p_equals
from mcviz.diagnose.assessment import Assessment
from mcviz.present.figures import convergence, correlation, histograms, maps, residuals, sites
from mcviz.present.figures.findings import evidence_charts, is_one_map, picture_chart
from mcviz.present.figures.map_panels import has_map
from mcviz.present.figures.theme import Chart
from mcviz.present.report.page import Section
from mcviz.present.report.summary_tables import (
    check_table,
    family_table,
    group_table,
    residual_table,
    test_table,
)
from mcviz.present.sentences import diagnosis, verdicts
from mcviz.present.sentences.families import folded
from mcviz.present.sentences.power import enough_runs
from mcviz.present.sentences.statement import Statement
from mcviz.stats.convergence import p_value_convergence

# Hunter and Kelleher's framework. The keys are stored in study files.
STEPS = {
    "runs": "Enough runs",
    "cross-validation": "Cross-validated",
    "sensitivity": "Sensitivity as expected",
    "data": "Compared with data",
    "scenarios": "Scenarios tested",
}
GENERAL_NOTE = "general"
_MOST_FINDINGS = 8  # with charts of their own


@dataclass(frozen=True, eq=False)
class Review:
    """What a reviewer adds to a study."""

    findings: Mapping[str, Section] = field(default_factory=dict)  # by step, or by any other topic
    notes: Mapping[str, str] = field(default_factory=dict)


def summary_charts(result: Assessment) -> list[Chart]:
    """For the report's first page."""
    findings = result.findings
    if result.groups:
        result = result.groups[
            findings[0].group if findings and findings[0].group else next(iter(result.groups))
        ]
    return [picture_chart(result, findings, height=380)]


def finding_sections(result: Assessment) -> list[Section]:
    sections = [Section("The overall test", tables={"What was looked for": family_table(result)})]
    for place, finding in enumerate(folded(result.findings)[:_MOST_FINDINGS], 1):
        charts = [replace(c, name=f"{c.name}-{place}") for c in evidence_charts(result, finding, height=340)]
        sections.append(Section(f"Evidence for finding {place}", Statement("", finding.sentence), charts))
    return sections


def every_check_section(result: Assessment) -> Section:
    return Section("Every check", tables={"All the checks": check_table(result)})


def core_sections(result: Assessment) -> list[Section]:
    if result.groups:
        parts = [
            Section(
                f"Group {name}",
                Statement(
                    f"Taken by itself: {group.overall.verdict}.", f"Its overall {p_equals(group.overall.p)}."
                ),
                [histograms.statistic_chart(group.y2, group.study.colour), sites.boxplot_chart(group)],
            )
            for name, group in list(result.groups.items())[:30]
        ]
        return [Section("Each group", tables={"Groups": group_table(result)}), *parts]
    study = result.study
    # One map is the summary's picture already.
    mapped = has_map(study) and not is_one_map(study)
    site_charts = [sites.boxplot_chart(result), *([maps.map_chart(result)] if mapped else [])]
    sections = [
        Section(
            "Y², EF and U",
            Statement("", diagnosis.y2_contrast(result)),
            [histograms.statistic_chart(test, study.colour) for test in (result.y2, result.ef)],
            {"Tests": test_table(result)},
        ),
        Section(
            capital(study.terms.sites),
            _with_detail(diagnosis.on_topic(result, "sites"), verdicts.sites(result)),
            site_charts,
            {"Most surprising first": sites.surprising_sites(result)},
        ),
    ]
    if result.correlogram:
        chart = correlation.correlogram_chart(study, result.correlogram, height=400)
        single = ("The correlogram of squared residuals", result.correlogram.envelope.test)
        sections.append(Section("Correlation", diagnosis.on_topic(result, "correlation", single), [chart]))
    residual_charts = [residuals.ecdf_chart(result), sites.envelope_chart(result)]
    return [
        *sections,
        Section(
            "Residuals",
            _with_detail(diagnosis.on_topic(result, "residuals"), verdicts.residuals(result)),
            residual_charts,
            {"Residual checks": residual_table(result)},
        ),
    ]


def _with_detail(statement: Statement, more: Statement) -> Statement:
    if more.headline == statement.headline:
        return statement
    return replace(statement, detail=f"{statement.detail} {more}")


def run_count_section(result: Assessment) -> Section:
    assert result.overall.test, "groups have no one p-value to follow"
    found = p_value_convergence(result.overall.test)
    charts = convergence.convergence_charts(found, "the p-value", result.study.colour)
    return Section("How many runs", enough_runs(result.overall, found), charts)


def findings(result: Assessment, review: Review) -> dict[str, Section]:
    """The reviewer's findings, with the two steps that need no page visited."""
    automatic = {"data": Section(STEPS["data"], diagnosis.standing_alone(result))}
    if not result.groups and "runs" not in review.findings:
        automatic["runs"] = run_count_section(result)
    return {**review.findings, **automatic}


def checklist_table(found: Mapping[str, Section], notes: Mapping[str, str]) -> pd.DataFrame:
    rows = [
        (title, str(found[step].statement) if step in found else "Not done.", notes.get(step, ""))
        for step, title in STEPS.items()
    ]
    return pd.DataFrame(rows, columns=["Step", "Result", "Notes"])
