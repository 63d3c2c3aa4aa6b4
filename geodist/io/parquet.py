"""Parquet outputs, with each column's meaning and unit in the file's metadata."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq

from geodist.io import files
from geodist.io.schema import Column, Table

_ARROW_TYPES = {float: pa.float64(), int: pa.int64(), str: pa.string(), bool: pa.bool_()}
# Left to guess, readers turn a folder name's value into a number or a category.
_BY_STATE = pyarrow.dataset.partitioning(pa.schema([("state", pa.string())]), flavor="hive")


def encode(frame: pd.DataFrame, table: Table, metadata: Mapping[str, str], *, without: Sequence[str] = ()) -> bytes:
    """The columns of `table` as a Parquet file, less those that its folder's name gives."""
    columns = list(table.columns)
    if table.open_ended:
        columns += [Column(name, "", _kind(frame[name])) for name in frame if name not in table.names]
    fields = [
        pa.field(column.name, _ARROW_TYPES[column.kind], metadata={"unit": column.unit, "meaning": column.meaning})
        for column in columns
        if column.name not in without
    ]
    arrays = [_array(frame[field.name], field.type) for field in fields]
    content = pa.Table.from_arrays(arrays, schema=pa.schema(fields, metadata={"meaning": table.meaning, **metadata}))
    sink = pa.BufferOutputStream()
    text_columns = [field.name for field in fields if field.type == pa.string()]
    pq.write_table(content, sink, compression="zstd", use_dictionary=text_columns)
    return sink.getvalue().to_pybytes()


def _array(values: pd.Series, kind: pa.DataType) -> pa.Array:
    array = pa.array(values, from_pandas=True)
    return pa.nulls(len(array), kind) if array.null_count == len(array) else array.cast(kind)


def _kind(values: pd.Series) -> type:
    return {"f": float, "i": int, "b": bool}.get(values.dtype.kind, str)


def decode(
    contents: Sequence[bytes], columns: Sequence[str] | None = None, *, sort_by: str | None = None
) -> pd.DataFrame:
    """Files that are already in memory, as one table. Where `columns` are named, text comes as categories."""
    parts = [pq.ParquetFile(pa.BufferReader(content), read_dictionary=columns) for content in contents]
    table = pa.concat_tables(part.read(columns, use_threads=False) for part in parts)
    return (table.unify_dictionaries().sort_by(sort_by) if sort_by else table).to_pandas(use_threads=False)


def read(url: str, columns: Sequence[str] | None = None, filters: Any = None) -> pd.DataFrame:
    """A stored table, from one file or a folder of parts."""
    filesystem, path = files.locate(url)
    options: dict[str, Any] = {"partitioning": None}
    if filesystem.isdir(path) and any("state=" in name[len(path) :] for name in filesystem.ls(path, detail=False)):
        options["partitioning"] = _BY_STATE
    if not files.is_local(filesystem):
        options["filesystem"] = filesystem
    content = pq.read_table(path, columns=columns, filters=filters, use_threads=False, **options)
    return content.to_pandas(use_threads=False)
