"""`mcviz check`: could the observation have come from the runs?"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from mcviz.cli import arguments, sources
from mcviz.cli.output import Printout, overall_fields, reading_fields, test_fields
from mcviz.cli.writing import spare_inputs, write
from mcviz.core.errors import InputError
from mcviz.core.text import count
from mcviz.diagnose.assessment import Assessment, assess
from mcviz.io.study_file import SavedStudy, to_bytes
from mcviz.measure.notes import noise_share
from mcviz.present.sentences.diagnosis import caveats, finding_sentences, headline
from mcviz.stats.correlogram import Correlogram
from mcviz.stats.monte_carlo import LEVEL, Verdict

_JOINT_TESTS = ("envelope", "correlogram_envelope", "uniformity", "dispersion", "outliers", "zeros")


def register(commands: Any) -> None:
    parser = arguments.analysis(
        commands, "check", "test whether the data could have come from the model", run
    )
    sources.add_source(parser)
    parser.add_argument("--level", type=float, help="of the tests (default 0.05, or a saved study's own)")
    arguments.add_report_and_strict(parser)
    parser.add_argument("--save", type=Path, metavar="FILE.mcviz", help="write a study file")


def run(options: argparse.Namespace) -> Printout:
    inputs = [
        getattr(options, name) for name in ("observed", "simulated", "sites", "outlines", "study", "model")
    ]
    spare_inputs({"--report": options.report, "--save": options.save}, inputs)
    study = sources.study_from(options)
    result = assess(study, level=LEVEL if options.level is None else options.level)
    if options.report:
        from mcviz.present.report.document import html_report

        write(options.report, html_report(result).encode())
    if options.save:
        write(options.save, to_bytes(SavedStudy(result.study, level=result.level)))
    status = 1 if options.strict and not result.passed else 0
    if options.json:
        return Printout([], _fields(result), result.notes, status)
    said = (*result.doubts, *caveats(result))  # beside the verdict
    return Printout(_summary(result), {}, [note for note in result.notes if note not in said], status)


def _summary(result: Assessment) -> list[Any]:
    from mcviz.present.figures.sites import surprising_sites
    from mcviz.present.report.summary_tables import (
        SINGLE_TESTS,
        family_table,
        group_table,
        test_table,
        why_no_u,
    )
    from mcviz.present.sentences import verdicts

    study = result.study
    sites = study.terms.count(len(study.observed))
    reading = [study.reading.sentence] if study.reading else []
    opening = [
        "\n".join([*headline(result).lines, *reading, *(f"Doubt: {doubt}" for doubt in result.doubts)]),
        "\n".join(f"{place}. {sentence}" for place, sentence in enumerate(finding_sentences(result), 1)),
        " ".join(caveats(result)),
        family_table(result, brief=True),
        f"{study.name}, {count(study.runs, 'run')}, {sites}. {study.observation.description}.",
    ]
    if result.groups:
        return [*opening, group_table(result)]
    return [
        *opening,
        f"{SINGLE_TESTS}:",
        test_table(result),
        why_no_u(result),
        verdicts.sites(result),
        surprising_sites(result).head(5),
    ]


def _outputs(result: Assessment) -> list[dict[str, Any]]:
    study, overall, table = result.study, result.overall, result.study.sites
    name = study.reading.values[0] if study.reading and len(study.reading.values) == 1 else study.terms.value
    if not study.outputs:
        return [{"name": name, "sites": len(table), "p": overall.p, "verdict": str(overall.verdict)}]
    entries = []
    for output in study.outputs:
        p = min((check.p for check in overall.checks if check.output == output), default=1.0)
        failed = any(check.failed for check in overall.checks if check.output == output)
        verdict = overall.verdict if failed or not overall.findings else Verdict.CONSISTENT
        sites = int((table["output"] == output).sum())
        entries.append({"name": output, "sites": sites, "p": p, "verdict": str(verdict)})
    return entries


def _optional_test(result: Assessment, name: str) -> dict[str, Any]:
    try:
        return test_fields(getattr(result, name))
    except InputError:
        return {"observed": None, "p": None}


def _curve(found: Correlogram) -> list[dict[str, float]]:
    rows = zip(found.distance, found.observed, found.envelope.lower, found.envelope.upper, strict=True)
    return [dict(zip(("distance", "observed", "lower", "upper"), row, strict=True)) for row in rows]


def _fields(result: Assessment) -> dict[str, Any]:
    study, origin = result.study, result.study.origin
    fields = {
        "observed_source": study.observation.source,
        "model": origin.model if origin else None,
        "parameters": origin.values if origin else None,
        "seed": origin.seed if origin else None,
        "runs": study.runs,
        "sites": len(study.observed),
        "overall": overall_fields(result.overall),
        "reading": reading_fields(study.reading),
        "outputs": _outputs(result),
        "unobserved_outputs": study.unobserved_outputs,
        **{key: study.layer.as_text().get(key) for key in ("noise", "round", "keep")},
        "noise_share": noise_share(study),
        "share_kept": study.share_kept,
        "verdict": str(result.verdict),
        "feldman": _optional_test(result, "feldman"),
        "y2": test_fields(result.y2),
        "ef": test_fields(result.ef),
        "per_site": result.per_site.to_dict("records"),
    }
    if result.groups:
        undefined = {name: {"p": None} for name in _JOINT_TESTS}
        groups = [{"group": name, **_fields(group)} for name, group in result.groups.items()]
        return {**fields, "correlogram": [], **undefined, "groups": groups}
    found = result.correlogram
    return {
        **fields,
        "correlogram": _curve(found) if found else [],
        "correlogram_envelope": {"p": found.envelope.p if found else None},
        "envelope": {"p": result.envelope.p, "outside": np.array(study.labels)[result.envelope.outside]},
        "uniformity": test_fields(result.uniformity),
        "dispersion": test_fields(result.dispersion),
        "outliers": test_fields(result.residuals.outliers),
        "zeros": test_fields(result.zeros),
    }
