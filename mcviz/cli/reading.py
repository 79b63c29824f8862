"""The flags that name a user's files and say how to read them."""

import argparse

from mcviz.cli import arguments
from mcviz.cli.arguments import Parser
from mcviz.readers import read_study
from mcviz.readers.formats.files import read_table
from mcviz.readers.options import ReadOptions
from mcviz.readers.roles.layout import KINDS
from mcviz.readers.source import Source
from mcviz.readers.table import Table
from mcviz.study import Study


def add_study_files(parser: Parser) -> None:
    parser.add_argument("--observed", metavar="FILE")
    parser.add_argument("--simulated", metavar="FILE", help="the runs; may hold the observations too")
    parser.add_argument("--sites", metavar="FILE", help="coordinates, time or group for each site")
    parser.add_argument("--outlines", metavar="FILE", help="GeoJSON, for the map")
    arguments.add_pairs(parser, "--where", "keep the rows with this setting")
    parser.add_argument("--layout", choices=list(KINDS), help="what a run is in the file (default: guess)")
    add_reading(parser)


def add_reading(parser: Parser) -> None:
    group = parser.add_argument_group("for files that can be read in more than one way")
    group.add_argument("--decimal", choices=["point", "comma"])
    group.add_argument("--dates", choices=["day-first", "month-first"])
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--sheet", help="a workbook's sheet, or an object in an npz or RData file")
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names"
    )


def read_options(options: argparse.Namespace) -> ReadOptions:
    return ReadOptions(options.decimal, options.dates, options.encoding, options.sheet, options.header)


def table_from(options: argparse.Namespace) -> Table:
    return read_table(Source.from_path(options.file), read_options(options))


def study_from_files(options: argparse.Namespace) -> Study:
    return read_study(
        options.observed,
        options.simulated,
        sites=options.sites,
        outlines=options.outlines,
        where=arguments.key_values(options.where, "--where"),
        layout=options.layout,
        options=read_options(options),
    )
