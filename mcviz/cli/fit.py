"""`mcviz fit` and `mcviz compare`."""

import argparse
from typing import Any

import pandas as pd

from mcviz.cli import arguments, reading, sources
from mcviz.cli.output import Output
from mcviz.errors import InputError
from mcviz.experiments.nested import compare_nested, nested_pair
from mcviz.experiments.refit import fit_and_test
from mcviz.experiments.scoring import score_studies
from mcviz.models.parameter import RUNS
from mcviz.models.setup import Setup
from mcviz.text import number


def register(commands: Any) -> None:
    fit = arguments.analysis(commands, "fit", "fit a model, and test it allowing for the fit", run_fit)
    fit.add_argument("--model", metavar="NAME|FILE.py", required=True)
    arguments.add_pairs(fit, "--set", "a starting value, or a held one")
    fit.add_argument(
        "--free", action="append", metavar="NAME", help="fit only this parameter; may be repeated"
    )
    compare = arguments.analysis(
        commands, "compare", "compare two models on the same observations", run_compare
    )
    compare.add_argument("models", nargs=2, metavar="NAME", help="a model's name or file")
    for parser in (fit, compare):
        parser.add_argument("--runs", help="behind each trial of a fit")
        parser.add_argument("--replicates", default=1000, help="simulated data sets to refit (default 1,000)")
        arguments.add_running(parser)
        arguments.add_layer(parser, fits=True)
        parser.add_argument("--observed", metavar="FILE")
        reading.add_reading(parser)


def run_fit(options: argparse.Namespace) -> Output:
    from mcviz.sentences.fitting import refit

    setup = sources.setup_from(options, options.model)
    report = fit_and_test(setup, options.free, replicates=options.replicates, runs=_runs(options))
    rows = [(p.parameter.name, p.value, *p.interval) for p in report.parameters]
    fields = {
        "model": setup.model.name,
        "observed_source": setup.observation.source,
        "parameters": report.fit.parameters,
        "intervals": {p.parameter.name: p.interval for p in report.parameters},
        "criterion": report.fit.value,
        "criterion_name": report.fit.criterion_name,
        "y2": report.refit.observed,
        "p_fixed": report.fixed.p,
        "p_refit": report.refit.p,
        "replicates": report.refit.runs,
    }
    summary: list[Any] = [
        refit(report),
        pd.DataFrame(rows, columns=["Parameter", "Fit", "95% from", "to"]),
        f"{report.fit.criterion_name} is {number(report.fit.value, 4)}.",
    ]
    return Output(summary, fields, [*_provenance(setup), *report.notes])


def run_compare(options: argparse.Namespace) -> Output:
    from mcviz.sentences import fitting

    first, second = (sources.setup_from(options, name) for name in options.models)
    if first.model.name == second.model.name:
        raise InputError("Name two different models, such as `mcviz compare homogeneous river`.")
    if {model.name for model in nested_pair(first.model) or ()} == {first.model.name, second.model.name}:
        found = compare_nested(first, replicates=options.replicates, runs=_runs(options))
        fits = {
            fit.setup.model.name: {"parameters": fit.parameters, "criterion": fit.value}
            for fit in (found.simple, found.full)
        }
        fields = {"preferred": found.preferred.name, "improvement": found.improvement, "p": found.test.p}
        return Output(
            [fitting.nested(found)],
            {**fields, "p_either_direction": found.p_either_direction, "fits": fits},
            _provenance(first),
        )
    board = score_studies(
        {s.model.name: s.study(s.draw(_runs(options) or s.model.default_runs)) for s in (first, second)}
    )
    crps = board.scores["CRPS"]
    return Output(
        [fitting.scoreboard(board), board.scores.rename_axis("Model").reset_index()],
        {
            "preferred": board.best,
            "improvement": crps.max() - crps.min(),
            "p": None,
            "scores": board.scores.to_dict("index"),
        },
        [
            *_provenance(first),
            "The models are not nested, so they are compared by CRPS at their default parameters.",
            *board.notes,
        ],
    )


def _runs(options: argparse.Namespace) -> int | None:
    return None if options.runs is None else RUNS.whole(options.runs)


def _provenance(setup: Setup) -> list[str]:
    return [f"{setup.observation.description}.", *setup.observation.notes]
