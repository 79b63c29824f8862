"""Any supported file to a Table. The content decides the format, whatever the file is called."""

import re
import zipfile
import zlib
from dataclasses import replace

from mcviz.errors import InputError
from mcviz.readers.cells.labels import find_column
from mcviz.readers.cells.names import PART_NAMES
from mcviz.readers.formats import binary
from mcviz.readers.formats.delimited import read_delimited
from mcviz.readers.formats.parts import SeveralPartsError, choose_part
from mcviz.readers.formats.workbook import read_workbook
from mcviz.readers.options import ReadOptions
from mcviz.readers.source import Source
from mcviz.readers.table import Table


def read_table(source: Source, options: ReadOptions | None = None, role: str = "") -> Table:
    """`role` picks the sheet or object called 'observed', 'simulated' or 'sites' where there are several."""
    source, options = source.unpacked(), options or ReadOptions()
    start = source.read(8)
    if start.startswith(b"PK\x03\x04"):
        try:
            return _read_archive(source, options, role)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise source.damaged("zip archive") from error
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(source, options, role)
    if start.startswith(b"PAR1") and not start[4:5].isalnum():
        return binary.read_parquet(source, options)
    if start.startswith(b"\x93NUMPY"):
        return binary.read_npy(source, options)
    if re.match(rb"RD[XAB][23]\n|X\n\x00\x00\x00", start):
        return binary.read_r(source, options, role)
    if re.match(rb"\x80[\x02-\x05]", start):
        raise InputError(
            f"{source.name} is a pickle, which mcviz never loads. Save it as CSV, Parquet or npy."
        )
    return read_delimited(source, options)


def named_part(source: Source, options: ReadOptions | None, role: str) -> Table | None:
    """The sheet or object named for `role`, if the file has several and that is one of them."""
    if not source.read(8).startswith((b"PK", b"RD", b"\x1f\x8b", b"BZh", b"\xfd7z", b"\xd0\xcf")):
        return None
    options = replace(options or ReadOptions(), sheet=None)
    try:
        read_table(source, options)
    except SeveralPartsError as several:
        if find_column(several.parts, PART_NAMES[role]):
            return read_table(source, options, role)
    return None


def _read_archive(source: Source, options: ReadOptions, role: str) -> Table:
    with source.archive() as archive:
        members = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if any(name.startswith("xl/") or name == "content.xml" for name in members):
            return read_workbook(source, options, role)
        if any(name.endswith(".npy") for name in members):
            return binary.read_npz(source, options, role)
        by_stem = {name.rsplit("/", 1)[-1].rsplit(".", 1)[0]: name for name in members}
        name = by_stem[choose_part(list(by_stem), options, role, source.name)]
        return read_delimited(Source(source.name, archive.read(name)), options)
