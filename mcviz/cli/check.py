"""`mcviz check`: could the observation have come from the runs?"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from mcviz.assessment import Assessment, assess
from mcviz.checks.monte_carlo import LEVEL
from mcviz.cli import arguments, sources
from mcviz.cli.output import Output, test_fields
from mcviz.cli.writing import write
from mcviz.report.study_file import SavedStudy, to_bytes
from mcviz.text import count


def register(commands: Any) -> None:
    parser = arguments.analysis(
        commands, "check", "test whether the data could have come from the model", run
    )
    sources.add_source(parser)
    parser.add_argument("--level", type=float, default=LEVEL, help="of the tests (default 0.05)")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a self-contained report")
    parser.add_argument("--save", type=Path, metavar="FILE.mcviz", help="write a study file")


def run(options: argparse.Namespace) -> Output:
    result = assess(sources.study_from(options), level=options.level)
    if options.report:
        from mcviz.report.document import html_report

        write(options.report, html_report(result).encode())
    if options.save:
        write(options.save, to_bytes(SavedStudy(result.study)))
    return Output(
        [] if options.json else _summary(result), _fields(result) if options.json else {}, result.notes
    )


def _summary(result: Assessment) -> list[Any]:
    from mcviz.figures.sites import surprising_sites
    from mcviz.report.sections import group_table, test_table
    from mcviz.sentences import verdicts

    study = result.study
    sites = count(len(study.observed), study.terms.site, study.terms.sites)
    opening = [
        verdicts.verdict(result),
        f"{study.name}, {count(study.runs, 'run')}, {sites}. {study.observation.description}.",
    ]
    if result.groups:
        return [*opening, group_table(result)]
    correlation = [verdicts.correlation(study, result.correlogram)] if result.correlogram else []
    return [
        *opening,
        test_table(result),
        verdicts.sites(result),
        surprising_sites(result).head(5),
        *correlation,
        verdicts.residuals(result),
    ]


def _fields(result: Assessment) -> dict[str, Any]:
    study, origin = result.study, result.study.origin
    fields = {
        "observed_source": study.observation.source,
        "model": origin.model if origin else None,
        "parameters": origin.values if origin else None,
        "seed": origin.seed if origin else None,
        "runs": study.runs,
        "sites": len(study.observed),
        "verdict": str(result.verdict),
        "y2": test_fields(result.y2),
        "ef": test_fields(result.ef),
        "per_site": result.per_site.to_dict("records"),
    }
    if result.groups:
        undefined = {
            name: {"p": None}
            for name in ("envelope", "correlogram_envelope", "uniformity", "dispersion", "outliers", "zeros")
        }
        groups = [{"group": name, **_fields(group)} for name, group in result.groups.items()]
        return {**fields, "correlogram": [], **undefined, "groups": groups}
    found = result.correlogram
    curve = (
        zip(found.distance, found.observed, found.envelope.lower, found.envelope.upper, strict=True)
        if found
        else ()
    )
    return {
        **fields,
        "correlogram": [
            dict(zip(("distance", "observed", "lower", "upper"), row, strict=True)) for row in curve
        ],
        "correlogram_envelope": {"p": found.envelope.p if found else None},
        "envelope": {"p": result.envelope.p, "outside": np.array(study.labels)[result.envelope.outside]},
        "uniformity": test_fields(result.uniformity),
        "dispersion": test_fields(result.dispersion),
        "outliers": test_fields(result.residuals.outliers),
        "zeros": test_fields(result.zeros),
    }
