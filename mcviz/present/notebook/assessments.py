"""The views of an assessment and of a study."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from mcviz.core.study import Study
from mcviz.core.text import capital, count, listing, shorten
from mcviz.diagnose.assessment import Assessment
from mcviz.present.notebook.card import Card
from mcviz.present.notebook.view import Charts, View
from mcviz.present.sentences import diagnosis
from mcviz.present.sentences.families import folded
from mcviz.present.sentences.layer import phrase
from mcviz.present.sentences.statement import Statement


def _size(study: Study) -> str:
    sites = study.terms.count(len(study.observed))
    return f"{shorten(study.name)}: {count(study.runs, 'run')} at {sites}"


@dataclass(frozen=True)
class AssessmentView(View):
    result: Assessment

    def card(self) -> Card:
        result = self.result
        cautions = [*result.doubts, *diagnosis.caveats(result), *result.warnings]
        notes = [f"{_size(result.study)}.", *(note for note in result.notes if note not in cautions)]
        findings = diagnosis.finding_sentences(result)
        return Card(diagnosis.headline(result), findings, cautions, notes=notes)

    def summary(self) -> pd.DataFrame:
        columns = ["check", "output", "group", "p", "failed", "sentence", "sites", "family"]
        rows = [[getattr(check, name) for name in columns] for check in self.result.overall.checks]
        table = pd.DataFrame(rows, columns=columns)
        return table.drop(columns=[name for name in ("output", "group") if not table[name].any()])

    def charts(self) -> Charts:
        from mcviz.present.figures import correlation, findings, histograms, maps, residuals, sites

        result, study, found = self.result, self.result.study, folded(self.result.findings)
        evidence: Charts = {
            f"finding {place}": lambda finding=finding: findings.evidence_charts(result, finding)[0]  # type: ignore[misc]
            for place, finding in enumerate(found, 1)
        }
        if result.groups:
            # The runs are joint only within a group, so a chart is of one: the most unusual, or a named one.
            worst = min(result.groups.values(), key=lambda group: group.p)
            named = {name: partial(sites.boxplot_chart, group) for name, group in result.groups.items()}
            return AssessmentView(worst).charts() | evidence | named
        charts: Charts = {
            "overview": partial(findings.picture_chart, result, found),
            "sites": partial(sites.boxplot_chart, result),
            "envelope": partial(sites.envelope_chart, result),
            "y2": partial(histograms.statistic_chart, result.y2, study.colour),
            "ef": partial(histograms.statistic_chart, result.ef, study.colour),
            "residuals": partial(residuals.ecdf_chart, result),
            "qq": partial(residuals.qq_chart, result),
            "coverage": partial(residuals.coverage_chart, result),
        }
        if not result.ef.runs:
            del charts["ef"]
        if findings.is_one_map(study):
            charts["map"] = partial(maps.map_chart, result)
        if study.coordinates or "time" in study.sites:
            charts["correlation"] = lambda: correlation.correlogram_chart(study, result.correlogram_of())
        return charts | evidence

    def report(self) -> str:
        from mcviz.present.report.document import html_report

        return html_report(self.result)

    def dashboard(self, **options: Any) -> Any:
        from mcviz.ui.handle import open_dashboard

        return open_dashboard(self.result.study, **{"level": self.result.level, **options})


@dataclass(frozen=True)
class StudyView(View):
    """Printing a study judges nothing, so it is quick and cannot fail."""

    study: Study

    def card(self) -> Card:
        study, observation = self.study, self.study.observation
        detail = [f"{observation.description}.", *([f"{capital(phrase(study))}."] if phrase(study) else [])]
        known = [name for name in study.sites if name != "label"]
        notes = [
            f"{capital(study.terms.sites)}: {listing(study.labels, 4)}."
            + (f" Described by {listing(known)}." if known else ""),
            study.reading.sentence if study.reading else "",
            *observation.notes,
            "mcviz.assess(study) gives the verdict.",
        ]
        doubts = study.reading.doubts if study.reading else ()
        return Card(Statement(f"{_size(study)}.", " ".join(detail)), cautions=doubts, notes=notes)

    def summary(self) -> pd.DataFrame:
        runs = pd.DataFrame(self.study.simulated, dtype=float)
        low, median, high = runs.quantile([0.025, 0.5, 0.975]).to_numpy()
        columns = {"mean": runs.mean(), "sd": runs.std(), "2.5%": low, "median": median, "97.5%": high}
        return pd.DataFrame({"site": self.study.labels, "observed": self.study.observed, **columns})

    def charts(self) -> Charts:
        return AssessmentView(Assessment(self.study)).charts()

    def report(self) -> str:
        return AssessmentView(Assessment(self.study)).report()

    def dashboard(self, **options: Any) -> Any:
        return AssessmentView(Assessment(self.study)).dashboard(**options)
