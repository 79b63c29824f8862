"""Parquet, NumPy and R files. Nothing here unpickles or runs anything."""

import io
import math
import warnings
import zipfile
import zlib
from typing import IO, Any

import numpy as np
import pandas as pd

from mcviz.arrays import Array
from mcviz.errors import InputError
from mcviz.readers.formats.parts import choose_part
from mcviz.readers.options import ReadOptions
from mcviz.readers.source import Source
from mcviz.readers.table import UNNAMED, Table, column_names, numbered


def read_parquet(source: Source, options: ReadOptions) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        with source.open() as stream:
            file = pq.ParquetFile(stream)
            about = file.metadata
            source.check_shape(about.num_rows, about.num_columns)
            groups = [about.row_group(index) for index in range(about.num_row_groups)]
            source.check_unpacked(sum(group.total_byte_size for group in groups))
            if any(pa.types.is_nested(column.type) for column in file.schema_arrow):
                raise InputError(f"{source.name} has lists inside its cells. Save one value a cell.")
            return table_from_object(file.read().to_pandas(), source.name, options)
    except (pa.ArrowException, OSError) as error:
        raise source.damaged("Parquet file") from error


def read_npy(source: Source, options: ReadOptions) -> Table:
    with source.open() as stream:
        return table_from_object(load_array(stream, source), source.name, options)


def read_npz(source: Source, options: ReadOptions, role: str) -> Table:
    with source.archive() as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
        name = choose_part(names, options, role, source.name)
        try:
            with archive.open(f"{name}.npy") as stream:
                return table_from_object(load_array(stream, source), source.name, options)
        except (zipfile.BadZipFile, zlib.error) as error:
            raise source.damaged("npz file") from error


def load_array(stream: IO[bytes], source: Source) -> Array:
    """An npy array, whose declared size and type are checked before any of it is read."""
    try:
        version = np.lib.format.read_magic(stream)
        read_header = (
            np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                f"{source.name} holds pickled Python objects, which mcviz never loads. Save plain numbers: "
                "np.save(file, np.asarray(values, dtype=float))."
            )
        source.check_shape(shape[0] if shape else 1, math.prod(shape[1:]))
        source.check_unpacked(math.prod(shape) * dtype.itemsize)
        stream.seek(0)
        return np.asarray(np.lib.format.read_array(stream, allow_pickle=False))
    except InputError:
        raise
    except Exception as error:  # numpy's header parser fails in many ways
        raise source.damaged("NumPy file") from error


def read_r(source: Source, options: ReadOptions, role: str) -> Table:
    import rdata

    content = source.read()
    is_workspace = content.startswith(b"RD")
    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_dates("D"), "POSIXct": _r_dates("s")}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = rdata.parser.parse_file(
                io.BytesIO(content),
                expand_altrep=True,
                extension=".rda" if is_workspace else ".rds",
                altrep_constructor_dict=_bounded_altreps(source),
            )
            found = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
    except InputError:
        raise
    except Exception as error:  # the parser has no error type of its own
        raise InputError(
            f"{source.name} is damaged, or holds R objects that mcviz cannot read. Save a data frame, "
            "matrix or vector with saveRDS()."
        ) from error
    objects = found if isinstance(found, dict) else {"": found}
    tables = {
        str(name): value for name, value in objects.items() if np.ndim(value) and not isinstance(value, list)
    }
    return table_from_object(
        tables[choose_part(list(tables), options, role, source.name)], source.name, options
    )


def _r_dates(unit: str) -> Any:
    return lambda values, _: pd.to_datetime(np.ma.filled(np.ma.asarray(values, float), np.nan), unit=unit)


def _bounded_altreps(source: Source) -> dict[bytes, Any]:
    """R stores 1:1e10 in a few bytes, so the length is checked before the sequence is made."""
    import rdata

    def bounded(expand: Any) -> Any:
        def construct(state: Any) -> Any:
            source.check_unpacked(8 * int(state.value[0]))
            return expand(state)

        return construct

    known = rdata.parser.DEFAULT_ALTREP_MAP
    return {
        name: bounded(expand) if name.startswith(b"compact_") else expand for name, expand in known.items()
    }


def table_from_object(data: Any, file: str, options: ReadOptions | None = None) -> Table:
    """From a DataFrame, a Series, a labelled xarray or a plain array."""
    if np.ndim(data) > 2:
        raise InputError(f"{file} has {np.ndim(data)} dimensions. Reshape it to runs × sites.")
    if hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if isinstance(data, pd.Series):
        data = data.to_frame("value")
    if not isinstance(data, pd.DataFrame):
        array = np.atleast_1d(data)
        data = pd.DataFrame(
            np.ma.filled(array.astype(float), np.nan) if np.ma.isMaskedArray(array) else array
        )
    if data.empty:
        raise InputError(f"{file} holds no values.")
    has_header = not isinstance(data.columns, pd.RangeIndex)
    names = column_names(list(data.columns), file) if has_header else numbered(data.shape[1])
    frame = data.set_axis(names, axis=1)
    if any(data.index.names) or not pd.api.types.is_integer_dtype(data.index):
        frame = frame.rename_axis([name or UNNAMED for name in data.index.names])
        frame = frame.reset_index(drop=any(name in names for name in frame.index.names))
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    for name, kind in frame.dtypes.items():
        if pd.api.types.is_complex_dtype(kind):
            raise InputError(f"{file} holds complex numbers. Save their real parts or their sizes.")
        if not pd.api.types.is_numeric_dtype(kind):
            frame[name] = frame[name].astype("string[pyarrow]").fillna("").str.strip()
    return Table(file, frame, options or ReadOptions(), has_header)
