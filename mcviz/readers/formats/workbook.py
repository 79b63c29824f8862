"""Excel and OpenDocument workbooks."""

import re
from typing import Any

from mcviz.errors import InputError
from mcviz.readers.formats import netlogo
from mcviz.readers.formats.grid import table_from_rows
from mcviz.readers.formats.parts import choose_part
from mcviz.readers.options import ReadOptions
from mcviz.readers.source import Source
from mcviz.readers.table import Table


def read_workbook(source: Source, options: ReadOptions, role: str) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    _check_extent(source)
    try:
        with source.open() as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        sheets = {name: workbook.get_sheet_by_name(name) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(
            f"{source.name} is damaged, protected by a password, or not a workbook. Save it again as xlsx or "
            "CSV."
        ) from error
    name = choose_part([name for name, sheet in sheets.items() if sheet.height], options, role, source.name)
    source.check_shape(sheets[name].height, sheets[name].width)
    rows = [[_cell_text(cell) for cell in row] for row in sheets[name].to_python()]
    return table_from_rows(netlogo.as_table(rows, source.name), source.name, options)


def _cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell).strip()


def _check_extent(source: Source) -> None:
    """A sheet is held as a full rectangle, so two cells far apart could take all the memory there is."""
    if source.read(2) != b"PK":
        return
    with source.archive() as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as stream:
                    extent = re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', stream.read(4096))
                if extent:
                    columns = sum((letter - 64) * 26**place for place, letter in enumerate(extent[1][::-1]))
                    source.check_shape(int(extent[2]), columns)
