"""An assessment's report, and all its tables as one workbook."""

from dataclasses import replace
from datetime import date

import pandas as pd

from mcviz.core.errors import text_of
from mcviz.core.paths import by_file_names, without_folders
from mcviz.core.text import percent
from mcviz.diagnose.assessment import Assessment
from mcviz.present.report import reproduce, sections
from mcviz.present.report.page import Report, Section
from mcviz.present.report.sections import GENERAL_NOTE, Review
from mcviz.present.report.summary_tables import SINGLE_TESTS, group_table, test_table, why_no_u
from mcviz.present.report.tables import to_workbook
from mcviz.present.sentences import diagnosis
from mcviz.present.sentences.statement import Statement
from mcviz.version import __version__

_ON_FRONT_PAGE = 600  # characters of the reviewer's conclusion
_BRIEF = ["Statistic", "Observed", "Monte Carlo p", "Verdict"]


def html_report(result: Assessment, review: Review | None = None) -> str:
    review = review or Review()
    study = replace(result.study, origin=by_file_names(result.study.origin))
    conclusion = review.notes.get(GENERAL_NOTE, "")
    is_long = len(conclusion) > _ON_FRONT_PAGE
    brief = f"{conclusion[:_ON_FRONT_PAGE]}…" if is_long else conclusion
    said = Statement("Reviewer's conclusion.", brief) if conclusion else None
    singles = group_table(result).head(6) if result.groups else test_table(result).filter(_BRIEF)
    footnote = "" if result.groups else why_no_u(result)
    parts = [Section("Summary", said, sections.summary_charts(result), {SINGLE_TESTS: singles}, footnote)]
    if is_long:
        parts.append(Section("Reviewer's conclusion", Statement("", conclusion)))
    parts += _sections(result, review)
    notes = [without_folders(note) for note in result.notes]
    parts.append(Section("Notes, and what was left out", bullets=notes or ["Nothing was left out."]))
    if study.observation.credits:
        parts.append(Section("Data credits", bullets=study.observation.credits))
    settings = pd.DataFrame(_settings(result), columns=["Item", "Value"]).astype(str)
    code = reproduce.command(study, result.level) or reproduce.python_result(study, level=result.level)
    tables = {"Settings": settings}
    parts.append(Section("To get these numbers again", tables=tables, code=code, most_rows=len(settings)))
    model = f"{study.name}, fitted to these data" if result.is_generous else study.name
    about = [model, study.observation.description, study.reading.sentence if study.reading else ""]
    cautions = [*diagnosis.caveats(result), *result.warnings[:3]]
    return Report(
        study.name,
        diagnosis.headline(result),
        parts,
        about=" · ".join(filter(None, about)),
        findings=diagnosis.finding_sentences(result),
        cautions=[without_folders(caution) for caution in cautions],
        doubts=[without_folders(doubt) for doubt in result.doubts],
    ).as_html()


def workbook(result: Assessment, review: Review | None = None) -> bytes:
    review = review or Review()
    notes = [
        review.notes.get(GENERAL_NOTE, ""),
        *map(without_folders, result.notes),
        *result.study.observation.credits,
    ]
    summary = [
        ("Verdict", str(diagnosis.headline(result))),
        *(("Finding", finding.sentence) for finding in result.findings),
        *([("Reading", result.study.reading.sentence)] if result.study.reading else []),
        *_settings(result),
        *(("Note", text_of(note)) for note in notes if note),
    ]
    tables = {"Summary": pd.DataFrame(summary, columns=["Item", "Value"])}
    for section in [Section("Summary", charts=sections.summary_charts(result)), *_sections(result, review)]:
        for name, table in [*section.tables.items(), *((c.name, c.table) for c in section.charts)]:
            tables[f"{section.title} {name}" if name in tables else name] = table
    return to_workbook(tables)


def _sections(result: Assessment, review: Review) -> list[Section]:
    found = sections.findings(result, review)
    fit = [found.pop("fit")] if result.is_generous and "fit" in found else []  # the rest is at its values
    return [
        *fit,
        *sections.finding_sections(result),
        *sections.core_sections(result),
        *(section for step, section in found.items() if step != "data"),
        Section("Review checklist", tables={"Checklist": sections.checklist_table(found, review.notes)}),
        sections.every_check_section(result),
    ]


def _settings(result: Assessment) -> list[tuple[str, object]]:
    study, origin = result.study, result.study.origin
    rows: list[tuple[str, object]] = [("Model", study.name), ("Observation", study.observation.description)]
    rows += [("Runs", study.runs), (f"{study.terms.sites.capitalize()} used", len(study.observed))]
    rows.append(("Level of the tests", percent(result.level)))
    rows += [(key.capitalize(), value) for key, value in study.layer.as_text().items()]
    if origin:
        rows += [("Seed", origin.seed), *reproduce.given_values(origin).items()]
    return [*rows, ("Made by", f"mcviz {__version__} on {date.today().isoformat()}")]
