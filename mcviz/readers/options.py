"""The user's answers for files that can be read in more than one way."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    decimal: Literal["point", "comma"] | None = None
    dates: Literal["day-first", "month-first"] | None = None
    encoding: str | None = None
    sheet: str | None = None  # a workbook's sheet, or the object in an npz or RData file
    header: bool | None = None  # whether the table has a row of names
