"""`mcviz check`: could the observation have come from the runs?"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from mcviz.assessment import MIN_RUNS, Assessment, assess
from mcviz.checks.monte_carlo import LEVEL
from mcviz.cli import arguments
from mcviz.cli.output import Output, test_fields
from mcviz.errors import InputError, ModelError
from mcviz.models.base import Runs
from mcviz.models.parameter import RUNS
from mcviz.readers import read_study
from mcviz.readers.layout import KINDS
from mcviz.report.study_file import SavedStudy, open_study, to_bytes
from mcviz.study import Study, check_size
from mcviz.text import count


def register(commands: Any) -> None:
    parser = arguments.analysis(
        commands, "check", "test whether the data could have come from the model", run
    )
    parser.add_argument(
        "--model",
        metavar="NAME|FILE.py",
        default=argparse.SUPPRESS,
        help="river, homogeneous, mvn, measles or your own",
    )
    arguments.add_pairs(parser, "--set", "a parameter's value")
    parser.add_argument("--runs", help="from 3 to 100,000")
    arguments.add_running(parser)
    parser.add_argument("--observed", metavar="FILE")
    parser.add_argument("--simulated", metavar="FILE", help="the runs; may hold the observations too")
    parser.add_argument("--sites", metavar="FILE", help="coordinates, time or group for each site")
    parser.add_argument("--outlines", metavar="FILE", help="GeoJSON, for the map")
    arguments.add_pairs(parser, "--where", "keep the rows with this setting")
    parser.add_argument("--layout", choices=list(KINDS), help="what a run is in the file (default: guess)")
    parser.add_argument("--study", metavar="FILE", help="a saved study")
    parser.add_argument("--level", type=float, default=LEVEL, help="of the tests (default 0.05)")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="write a self-contained report")
    parser.add_argument("--save", type=Path, metavar="FILE.mcviz", help="write a study file")
    arguments.add_reading(parser)


def run(options: argparse.Namespace) -> Output:
    result = assess(_study(options), level=options.level)
    if options.report:
        from mcviz.report.document import html_report

        _write(options.report, html_report(result).encode())
    if options.save:
        _write(options.save, to_bytes(SavedStudy(result.study)))
    return Output(
        [] if options.json else _summary(result), _fields(result) if options.json else {}, result.notes
    )


def _study(options: argparse.Namespace) -> Study:
    files = options.simulated or options.observed
    if sum(map(bool, (options.model, files, options.study))) != 1:
        raise InputError("Give one of: --model NAME; --observed FILE with --simulated FILE; or --study FILE.")
    if not options.model and (options.set or options.runs):
        raise InputError("--set and --runs go with --model. For files, choose a setting with --where.")
    if not files and (options.where or options.sites or options.outlines):
        raise InputError("--where, --sites and --outlines go with --simulated FILE.")
    if options.study:
        return open_study(options.study)
    if options.model:
        return _simulate(options)
    if not options.simulated:
        raise InputError("--observed needs --simulated FILE, the model's runs.")
    return read_study(
        options.observed,
        options.simulated,
        sites=options.sites,
        outlines=options.outlines,
        where=arguments.key_values(options.where, "--where"),
        layout=options.layout,
        options=arguments.read_options(options),
    )


def _simulate(options: argparse.Namespace) -> Study:
    """If the model fails part-way, the runs before the failure still go to --save."""
    setup = arguments.setup_from(options, options.model, options.set)
    runs, parts = setup.model.default_runs if options.runs is None else RUNS.whole(options.runs), []
    check_size(runs, len(setup.observation.values))
    try:
        for part in setup.stream(runs):
            parts.append(part)
    except ModelError as error:
        if (done := sum(map(len, parts))) < MIN_RUNS:
            raise
        if not options.save:
            raise ModelError(f"{error} Add --save FILE to keep the {done:,} runs before it.") from error
        _write(options.save, to_bytes(SavedStudy(setup.study(Runs.join(parts)))))
        raise ModelError(f"{error} The {done:,} runs before it are in {options.save}.") from error
    return setup.study(Runs.join(parts).first(runs))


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


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
