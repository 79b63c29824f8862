"""Where a command's study comes from: a model, files or a saved study."""

import argparse

from mcviz.assessment import MIN_RUNS
from mcviz.cli import arguments, reading
from mcviz.cli.arguments import Parser
from mcviz.cli.writing import write
from mcviz.errors import InputError, ModelError
from mcviz.models.base import Runs
from mcviz.models.parameter import RUNS
from mcviz.report.study_file import SavedStudy, open_study, to_bytes
from mcviz.study import Study, check_size


def add_source(parser: Parser) -> None:
    parser.add_argument(
        "--model",
        metavar="NAME|FILE.py",
        default=argparse.SUPPRESS,
        help="river, homogeneous, mvn, measles or your own",
    )
    arguments.add_pairs(parser, "--set", "a parameter's value")
    parser.add_argument("--runs", help="from 3 to 100,000")
    arguments.add_running(parser)
    reading.add_study_files(parser)
    parser.add_argument("--study", metavar="FILE", help="a saved study")


def study_from(options: argparse.Namespace) -> Study:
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
    return reading.study_from_files(options)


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
        write(options.save, to_bytes(SavedStudy(setup.study(Runs.join(parts)))))
        raise ModelError(f"{error} The {done:,} runs before it are in {options.save}.") from error
    return setup.study(Runs.join(parts).first(runs))
