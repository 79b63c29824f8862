"""Users' files to tables, and tables to a Study."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from mcviz.errors import InputError
from mcviz.readers.building.assemble import Upload, assemble
from mcviz.readers.building.halves import read_observed, read_runs
from mcviz.readers.formats.files import named_part, read_table
from mcviz.readers.moved import keep_old_imports
from mcviz.readers.options import ReadOptions
from mcviz.readers.roles.layout import KINDS
from mcviz.readers.source import Source
from mcviz.study import Study
from mcviz.text import listing

__all__ = [
    "ReadOptions",
    "Source",
    "Upload",
    "assemble",
    "read_observed",
    "read_runs",
    "read_study",
    "read_table",
]

keep_old_imports()


def read_study(
    observed: str | Path | None,
    simulated: str | Path,
    *,
    sites: str | Path | None = None,
    outlines: str | Path | None = None,
    where: Mapping[str, object] | None = None,
    layout: str | None = None,
    options: ReadOptions | None = None,
) -> Study:
    """A Study from files. `observed` is None where one file holds both; `layout` overrides the guess."""
    source = Source.from_path(simulated)
    upload = Upload(
        read_table(source, options, "simulated"), where={k: str(v) for k, v in (where or {}).items()}
    )
    if observed is not None and Path(observed) != Path(simulated):
        upload = replace(upload, observed=read_table(Source.from_path(observed), options, "observed"))
    else:
        upload = replace(upload, observed=named_part(source, options, "observed"))
    if sites is not None:
        upload = replace(upload, sites=read_table(Source.from_path(sites), options, "sites"))
    if outlines is not None:
        upload = replace(upload, outlines=Source.from_path(outlines))
    if layout is not None and layout not in KINDS:
        raise InputError(f"layout must be {listing(KINDS, last='or')}; got {layout}.")
    return assemble(replace(upload, layout=upload.guess(layout)))
