"""Which columns of a table are runs, sites, values and settings, and guessing that from the table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from mcviz.readers.cells import names
from mcviz.readers.cells.dates import is_date
from mcviz.readers.cells.labels import find_column, match, name_key
from mcviz.readers.table import UNNAMED, Table

Kind = Literal["rows", "columns", "long"]
KINDS: dict[Kind, str] = {
    "rows": "Wide: a row for each run",
    "columns": "Wide: a column for each run",
    "long": "Long: a row for each run and site",
}
_RUN_LIKE = re.compile(rf"({'|'.join(names.RUN)}|r|s|v|x)\d+")
_ID_COLUMNS = 8  # how far from either end of a wide table a column that is not values is looked for


@dataclass(frozen=True)
class Layout:
    kind: Kind
    values: tuple[str, ...]  # sites for 'rows', runs for 'columns', one or more measures for 'long'
    run: str | None = None
    sites: tuple[str, ...] = ()  # together they name a site
    settings: tuple[str, ...] = ()  # runs that differ here are not replicates
    observed: str | None = None  # the column, or the run, that holds the observations
    origin: str = ""  # the program that wrote the file, where it is recognised


def guess_layout(table: Table, known_sites: Sequence[str] = (), kind: Kind | None = None) -> Layout:
    """`known_sites` are the observed labels, the best evidence there is. `kind` overrides that part."""
    special = _hubverse(table) or _netlogo(table) or _mesa(table)
    if special and kind in (None, special.kind):
        return special
    ends = _ends(table)
    run = find_column(ends, names.RUN) if table.has_header else None
    kind = kind or _guess_kind(table, run, known_sites)
    if kind == "long":
        return _long(table, run)
    words = [column for column in ends if column != run and not holds_values(table, column)]
    if kind == "columns":
        return _runs_in_columns(table, words, known_sites)
    run = run or (UNNAMED if UNNAMED in table.columns else None)
    run = run or next((column for column in words if table.frame[column].is_unique), None)
    others = [c for c in table.columns if c != run and c != UNNAMED and name_key(c) not in ("seed", "runid")]
    unobserved = {c for c, at in zip(others, match(others, known_sites), strict=True) if at < 0}
    compared = not known_sites or len(unobserved) < len(others)
    suspects = [c for c in ends if c in unobserved and compared and table.has_header]
    settings = tuple(column for column in suspects if _is_setting(table, column, sure=bool(known_sites)))
    values = tuple(column for column in others if column not in words and column not in settings)
    return Layout("rows", values, run, settings=settings, observed=_observed_run(table, run))


def _guess_kind(table: Table, run: str | None, known_sites: Sequence[str]) -> Kind:
    columns = table.columns
    in_header = int((match(known_sites, table.as_labels(columns)) >= 0).sum()) if table.has_header else 0
    if run and not table.frame[run].is_unique and not in_header:
        others = [column for column in columns if column != run]
        place = find_column(others, (*names.PLACE, *names.TIME, "variable"))
        if place or find_column(others, names.VALUE) or known_sites or len(others) == 2:
            return "long"
    if in_header and in_header == len(known_sites):
        return "rows"
    in_first = int((match(known_sites, table.codes(columns[0])[1]) >= 0).sum()) if known_sites else 0
    if run or (in_header and in_header >= in_first):
        return "rows"
    run_like = sum(
        (bool(_RUN_LIKE.fullmatch(name_key(column))) and name_key(column)[0] not in "vxs")
        or name_key(column).startswith(("sim", "sample"))
        for column in columns
    )
    first_is_run = bool(_RUN_LIKE.fullmatch(name_key(str(table.frame.iat[-1, 0])))) and not in_first
    if first_is_run and name_key(str(table.frame.iat[-1, 0]))[0] not in "vxs":
        return "rows"
    named_sites = table.has_header and find_column(columns[:1], (*names.PLACE, *names.TIME))
    has_observed = table.has_header and find_column(columns, names.OBSERVED)
    counter = columns[0] == UNNAMED and table.is_numeric(UNNAMED) and len(table) != len(known_sites)
    if 2 * run_like > len(columns) or has_observed or (in_first and not counter and table.has_header):
        return "columns"
    if named_sites and not _observed_run(table, columns[0]):
        return "columns"
    return "columns" if in_first and not holds_values(table, columns[0]) else "rows"


def _runs_in_columns(table: Table, words: list[str], known_sites: Sequence[str]) -> Layout:
    first = table.columns[0]
    keyed = (*names.PLACE, *names.TIME)
    sites = [c for c in _ends(table) if c in words or (table.has_header and name_key(c) in keyed)]
    if not sites and (
        first == UNNAMED or (table.has_header and (match(known_sites, table.codes(first)[1]) >= 0).any())
    ):
        sites = [first]
    observed = find_column(table.columns, names.OBSERVED)
    describing = (*names.LONGITUDE, *names.LATITUDE, *names.X, *names.Y)
    values = [
        c for c in table.columns if c not in (*sites, observed, UNNAMED) and name_key(c) not in describing
    ]
    settings = tuple(column for column in sites if name_key(column) in names.SETTING)
    return Layout(
        "columns",
        tuple(values),
        None,
        _identifying(table, [c for c in sites if c not in settings]),
        settings,
        observed,
    )


def _long(table: Table, run: str | None) -> Layout:
    columns = [column for column in table.columns if column != UNNAMED]
    run = run or columns[0]
    observed = find_column(columns, names.OBSERVED)
    others = [c for c in columns if c not in (run, observed) and name_key(c) not in ("seed", "runid")]
    keyed = (*names.PLACE, *names.TIME, *names.SETTING, *names.GROUP)
    numeric = [c for c in others if name_key(c) not in keyed and holds_values(table, c)]
    named_value = find_column(others, names.VALUE)
    value = named_value or (numeric or others or columns)[-1]
    others = [column for column in others if column != value]
    runs = table.codes(run)[0]
    settings, sites = [], []
    for column in others:
        codes, distinct = table.codes(column)
        one_a_run = _distinct(runs, codes) == runs.max() + 1
        if name_key(column) in names.SETTING or (one_a_run and 1 < len(distinct) <= runs.max()):
            settings.append(column)
        elif not one_a_run or name_key(column) in keyed:
            sites.append(column)
    # Once runs and sites are told apart, any further numeric column is another measure.
    named = [c for c in sites if c not in numeric]
    if _distinct(runs, *(table.codes(c)[0] for c in (*named, *settings))) == len(table):
        sites = named
    return Layout(
        "long",
        (value,),
        run,
        _identifying(table, sites),
        tuple(settings),
        observed or _observed_run(table, run),
    )


def _identifying(table: Table, columns: list[str]) -> tuple[str, ...]:
    """The fewest that tell the sites apart, places before times. The rest only describe them."""

    def rank(column: str) -> int:
        keyed = (*names.PLACE, *names.TIME)
        return keyed.index(name_key(column)) if name_key(column) in keyed else len(keyed)

    codes = {column: table.codes(column)[0] for column in columns}
    kept, sites = sorted(columns, key=rank), _distinct(*codes.values()) if columns else 0
    for column in reversed(kept.copy()):
        if len(kept) > 1 and _distinct(*(codes[c] for c in kept if c != column)) == sites:
            kept.remove(column)
    return tuple(sorted(kept, key=lambda column: name_key(column) in names.TIME))


def _hubverse(table: Table) -> Layout | None:
    found = {key: find_column(table.columns, [key]) for key in ("outputtype", "outputtypeid", "value")}
    if not all(found.values()):
        return None
    tasks = [column for column in table.columns if column not in found.values() and column != UNNAMED]
    rounds = (
        "modelid",
        "model",
        "team",
        "target",
        "referencedate",
        "origindate",
        "forecastdate",
        "scenarioid",
    )
    settings = tuple(column for column in tasks if name_key(column) in rounds)
    sites = [column for column in tasks if column not in settings]
    if find_column(sites, ["targetenddate"]):
        sites = [column for column in sites if name_key(column) != "horizon"]
    sites.sort(key=lambda column: name_key(column) in names.TIME)
    return Layout(
        "long", (str(found["value"]),), found["outputtypeid"], tuple(sites), settings, origin="hubverse"
    )


def _netlogo(table: Table) -> Layout | None:
    columns = table.columns
    if columns[0].lower() != "[run number]":
        return None
    step = next((column for column in columns if column.lower() == "[step]"), None)
    if step is None:  # an older spreadsheet of final values: the reporters are what varies most
        last = max(
            [
                0,
                *(
                    i
                    for i, c in enumerate(columns[1:-1], 1)
                    if _is_setting(table, c, sure=True, constant=True)
                ),
            ]
        )
        settings, values = columns[1 : last + 1], columns[last + 1 :]
    else:
        settings, values = columns[1 : columns.index(step)], columns[columns.index(step) + 1 :]
    return _stepped(table, columns[0], step, settings, values, "NetLogo BehaviorSpace")


def _mesa(table: Table) -> Layout | None:
    run, iteration, step = (find_column(table.columns, [key]) for key in ("runid", "iteration", "step"))
    if not (run and iteration and step):
        return None
    after = [c for c in table.columns[table.columns.index(step) + 1 :] if name_key(c) != "seed"]
    if agent := find_column(after, ["agentid"]):
        after = after[: after.index(agent)]
    # batch_run writes the parameters first: as many as it takes, with the iteration, to name a run,
    # and any after those that never change.
    runs, keys, settings = table.codes(run)[0], [table.codes(iteration)[0]], []
    for column in after[:-1]:
        codes, distinct = table.codes(column)
        if _distinct(*keys) > runs.max() and (len(distinct) > 1 or runs.max() < 2):
            break
        settings.append(column)
        keys.append(codes)
    return _stepped(table, run, step, settings, after[len(settings) :], "Mesa")


def _stepped(
    table: Table, run: str, step: str | None, settings: list[str], values: list[str], origin: str
) -> Layout:
    numeric = tuple(column for column in values if table.is_numeric(column))
    layout = Layout("rows", numeric, run, settings=tuple(settings), origin=origin)
    runs = table.codes(run)[0]
    if step and _distinct(runs, table.codes(step)[0]) > runs.max() + 1:
        return replace(layout, kind="long", sites=(step,))
    return layout


def _is_setting(table: Table, column: str, *, sure: bool, constant: bool = False) -> bool:
    """A designed column: a few values, each used equally often. Outcomes are rarely so tidy."""
    codes, distinct = table.codes(column)
    sizes = np.bincount(codes)
    if len(distinct) == 1:
        return constant
    if name_key(column) in names.SETTING or not holds_values(table, column):
        return bool(sizes.max() > 1)
    in_blocks = np.count_nonzero(np.diff(codes)) == len(distinct) - 1 and sizes.min() >= 3
    balanced = np.ptp(sizes) == 0 and sizes[0] > 1
    yes_no = {label.lower() for label in distinct} <= {"0", "1", "true", "false", "yes", "no"}
    few = sure and len(table) >= 5 * len(distinct) and sizes.min() > 1 and not yes_no
    return bool(few or ((balanced or in_blocks) and (sure or not yes_no) and table.frame.shape[1] > 1))


def _observed_run(table: Table, run: str | None) -> str | None:
    return find_column(table.codes(run)[1], names.OBSERVED) if run else None


def holds_values(table: Table, column: str) -> bool:
    return table.is_numeric(column) and not is_date(str(table.frame[column].iloc[0]))


def _ends(table: Table) -> list[str]:
    columns = table.columns
    return columns if len(columns) <= 4 * _ID_COLUMNS else columns[:_ID_COLUMNS] + columns[-_ID_COLUMNS:]


def combine(*codes: np.ndarray) -> np.ndarray:
    """One code a row, for each distinct combination of the given codes."""
    joint = codes[0]
    for more in codes[1:]:
        joint = pd.factorize(joint * (int(more.max()) + 1) + more)[0]
    return joint


def _distinct(*codes: np.ndarray) -> int:
    return int(combine(*codes).max()) + 1
