"""What a report holds: the sections that any study has, and the steps of a review."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from mcviz.assessment import Assessment
from mcviz.checks.convergence import p_value_convergence
from mcviz.figures import convergence, correlation, histograms, maps, residuals, sites
from mcviz.figures.map_panels import has_map
from mcviz.figures.theme import Chart
from mcviz.report.summary_tables import group_table, residual_table, test_table
from mcviz.sentences import validation, verdicts
from mcviz.sentences.statement import Statement
from mcviz.text import capital

# Hunter and Kelleher's framework. The keys are stored in study files.
STEPS = {
    "runs": "Enough runs",
    "cross-validation": "Cross-validated",
    "sensitivity": "Sensitivity as expected",
    "data": "Compared with data",
    "scenarios": "Scenarios tested",
}
GENERAL_NOTE = "general"


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    statement: Statement | None = None
    charts: Sequence[Chart] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Review:
    """What a reviewer adds to a study."""

    findings: Mapping[str, Section] = field(default_factory=dict)  # by step, or by any other topic
    notes: Mapping[str, str] = field(default_factory=dict)


def core_sections(result: Assessment) -> list[Section]:
    if result.groups:
        parts = [
            Section(
                f"Group {name}",
                verdicts.verdict(group),
                [histograms.statistic_chart(group.y2, group.study.colour), sites.boxplot_chart(group)],
            )
            for name, group in list(result.groups.items())[:30]
        ]
        return [Section("Each group", tables={"Groups": group_table(result)}), *parts]
    study = result.study
    site_charts = [sites.boxplot_chart(result), *([maps.map_chart(result)] if has_map(study) else [])]
    sections = [
        Section(
            "Does it fit?",
            None,
            [histograms.statistic_chart(test, study.colour) for test in (result.y2, result.ef)],
            {"Tests": test_table(result)},
        ),
        Section(
            capital(study.terms.sites),
            verdicts.sites(result),
            site_charts,
            {"Most surprising first": sites.surprising_sites(result)},
        ),
    ]
    if result.correlogram:
        chart = correlation.correlogram_chart(study, result.correlogram, height=400)
        sections.append(Section("Correlation", verdicts.correlation(study, result.correlogram), [chart]))
    residual_charts = [residuals.ecdf_chart(result), sites.envelope_chart(result)]
    return [
        *sections,
        Section(
            "Residuals",
            verdicts.residuals(result),
            residual_charts,
            {"Residual checks": residual_table(result)},
        ),
    ]


def run_count_section(result: Assessment) -> Section:
    found = p_value_convergence(result.y2)
    charts = convergence.convergence_charts(found, "the p-value", result.study.colour)
    return Section("How many runs", validation.runs_needed(found, "the p-value"), charts)


def findings(result: Assessment, review: Review) -> dict[str, Section]:
    """The reviewer's findings, with the two steps that need no page visited."""
    automatic = {"data": Section(STEPS["data"], verdicts.verdict_with_caveat(result))}
    if not result.groups and "runs" not in review.findings:
        automatic["runs"] = run_count_section(result)
    return {**review.findings, **automatic}


def checklist_table(found: Mapping[str, Section], notes: Mapping[str, str]) -> pd.DataFrame:
    rows = [
        (title, str(found[step].statement) if step in found else "Not done.", notes.get(step, ""))
        for step, title in STEPS.items()
    ]
    return pd.DataFrame(rows, columns=["Step", "Result", "Notes"])
