"""Parquet outputs, with each column's meaning and unit in the file's metadata."""

import base64
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pyarrow.fs
import pyarrow.parquet as pq

from geodist.io.schema import Column, Table

_ARROW_TYPES = {float: pa.float64(), int: pa.int64(), str: pa.string(), bool: pa.bool_()}
# Left to guess, readers turn a folder name's value into a number or a category.
_BY_STATE = pyarrow.dataset.partitioning(pa.schema([("state", pa.string())]), flavor="hive")
_FORMAT = pyarrow.dataset.ParquetFileFormat()
_FILTERED_ON = ("year", "state", "county", "tract", "agent_id")
_ROWS_SAMPLED = 2000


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
    by_name = dict(frame.items())
    arrays = [_array(by_name[field.name], field.type) for field in fields]
    schema, sink = pa.schema(fields, metadata={"meaning": table.meaning, **metadata}), pa.BufferOutputStream()
    content = pa.Table.from_arrays(arrays, schema.names)
    with pq.ParquetWriter(
        sink,
        content.schema,
        compression="zstd",
        use_dictionary=[field.name for field, array in zip(fields, arrays, strict=True) if _repeats(array)],
        write_statistics=[name for name in schema.names if name in _FILTERED_ON],
        store_schema=False,
    ) as writer:
        writer.write_table(content)
        # Categories are written as they are, which is quick. The schema has readers give them as plain text.
        writer.add_key_value_metadata({**schema.metadata, b"ARROW:schema": base64.b64encode(schema.serialize())})
    return sink.getvalue().to_pybytes()


def _array(values: pd.Series, kind: pa.DataType) -> pa.Array:
    array = pa.array(values.to_numpy() if values.dtype in (np.float64, np.int64) else values, from_pandas=True)
    if array.type == kind:
        return array
    if array.null_count == len(array):
        return pa.nulls(len(array), kind)
    is_category = pa.types.is_dictionary(array.type) and kind == pa.string()
    return array.cast(pa.dictionary(array.type.index_type, kind) if is_category else kind)


def _repeats(array: pa.Array) -> bool:
    """Whether a dictionary would make the column smaller, as far as its start tells. Zeros are small anyway."""
    if array.type != pa.float64():
        return array.type not in (pa.int64(), pa.bool_())
    if len(array) < 4 * _ROWS_SAMPLED:
        return False
    sample = np.asarray(array[:_ROWS_SAMPLED])
    sample = np.sort(sample[sample > 0])
    return len(sample) > max(4 * int(np.count_nonzero(np.diff(sample))), _ROWS_SAMPLED // 2)


def _kind(values: pd.Series) -> type:
    return {"f": float, "i": int, "b": bool}.get(values.dtype.kind, str)


def decode(
    contents: Sequence[bytes], columns: Sequence[str] | None = None, *, sort_by: str | None = None
) -> pd.DataFrame:
    """Files that are already in memory, as one table. Where `columns` are named, text comes as categories."""
    parts = [pq.ParquetFile(pa.BufferReader(content), read_dictionary=columns) for content in contents]
    table = pa.concat_tables(part.read(columns, use_threads=False) for part in parts)
    if not sort_by:
        return table.to_pandas(use_threads=False)
    order = np.argsort(table[sort_by].to_numpy(), kind="stable")  # which only merges parts that are in order
    for number, name in enumerate(table.column_names):  # one at a time, so that the table is never held twice
        table = table.set_column(number, name, table[name].combine_chunks().take(order))
    return table.to_pandas(use_threads=False, split_blocks=True)


def decode_one(content: bytes) -> pd.DataFrame:
    return decode([content])


def read(
    parts: Sequence[str], read_bytes: Callable[[str], bytes], columns: Sequence[str] | None = None, filters: Any = None
) -> pd.DataFrame:
    """A table from the named parts. A part whose state the filters rule out is not read."""
    first = read_bytes(parts[0])
    schema, wanted = _schema(parts[0], first), _expression(filters)
    options = {"columns": None if columns is None else list(columns), "filter": wanted, "use_threads": False}
    tables = [
        _FORMAT.make_fragment(
            arrow_owned(first if part == parts[0] else read_bytes(part)), partition_expression=_state_of(part)
        ).to_table(schema, **options)
        for part in _chosen(parts, schema, wanted)
    ]
    return pa.concat_tables(tables).to_pandas(use_threads=False)


def arrow_owned(content: bytes) -> pa.Buffer:
    """A copy. Arrow's scanner frees its input on a thread of its own, and Python's memory would abort an exit there."""
    sink = pa.BufferOutputStream()
    sink.write(content)
    return sink.getvalue()


def columns_of(part: str, content: bytes) -> pd.DataFrame:
    """Each column's name, unit and meaning, from a part's own metadata."""
    rows = [
        (field.name, *((field.metadata or {}).get(key, b"").decode() for key in (b"unit", b"meaning")))
        for field in _schema(part, content)
    ]
    return pd.DataFrame(rows, columns=["column", "unit", "meaning"])


def chosen_parts(parts: Sequence[str], read_bytes: Callable[[str], bytes], filters: Any) -> list[str]:
    """The parts that can hold rows which pass the filters; at least one, for its columns."""
    return _chosen(parts, _schema(parts[0], read_bytes(parts[0])), _expression(filters))


def _chosen(parts: Sequence[str], schema: pa.Schema, wanted: Any) -> list[str]:
    if wanted is None or len(parts) == 1:
        return list(parts)
    # A data set over numbers, since Arrow only compares each part's state with the filter, and opens nothing.
    numbered = pyarrow.dataset.FileSystemDataset.from_paths(
        list(map(str, range(len(parts)))), schema, _FORMAT, pyarrow.fs.LocalFileSystem(), list(map(_state_of, parts))
    )
    return [parts[int(fragment.path)] for fragment in numbered.get_fragments(wanted)] or [parts[0]]


def _schema(part: str, content: bytes) -> pa.Schema:
    schema = pq.read_schema(pa.BufferReader(content))
    return schema.append(_BY_STATE.schema.field("state")) if "/state=" in part else schema


def _state_of(part: str) -> pyarrow.dataset.Expression:
    return _BY_STATE.parse(part) if "/state=" in part else pyarrow.dataset.scalar(True)


def _expression(filters: Any) -> Any:
    return None if filters is None else pq.filters_to_expression(filters)
