"""Arguments that several commands share."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from mcviz.cli.output import Output
from mcviz.errors import InputError
from mcviz.models import prepare
from mcviz.models.backends import Backend
from mcviz.models.parameter import Parameter
from mcviz.models.registry import find_model
from mcviz.models.setup import Setup
from mcviz.text import shorten

_WORKERS = Parameter("workers", None, 1, 256, integer=True)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def analysis(commands: Any, name: str, about: str, run: Callable[[argparse.Namespace], Output]) -> Parser:
    parser: Parser = commands.add_parser(name, help=about, description=about)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)
    return parser


def add_pairs(parser: Parser, flag: str, about: str) -> None:
    parser.add_argument(flag, action="append", default=[], metavar="K=V", help=f"{about}; may be repeated")


def add_running(parser: Parser) -> None:
    parser.add_argument("--seed", default=1, help="the same seed gives the same runs (default 1)")
    parser.add_argument("--workers", help="local threads or processes (default: by how slow the model is)")
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        default=argparse.SUPPRESS,
        help="run a Python model on this Dask cluster",
    )


def key_values(given: Sequence[str], flag: str) -> dict[str, str]:
    for item in given:
        if not item.partition("=")[0].strip() or "=" not in item:
            raise InputError(f"{flag} takes NAME=VALUE; got {shorten(item)}.")
    return {item.partition("=")[0].strip(): item.partition("=")[2].strip() for item in given}


def setup_from(options: argparse.Namespace, name: str, given: Sequence[str] = ()) -> Setup:
    model = find_model(name)
    backend = Backend(_WORKERS.whole(options.workers) if options.workers else None, options.scheduler)
    values: dict[str, Any] = model.resolve(key_values(given, "--set"))
    return prepare(model, seed=options.seed, backend=backend, **values)
