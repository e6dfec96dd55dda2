"""Other libraries' frames, and pandas' other kinds of column, as the plain pandas that every check expects."""

from typing import Any

import pandas as pd
import pyarrow as pa

_OTHER_LIBRARIES = ("polars", "pyarrow", "duckdb", "modin", "cudf", "narwhals")


def as_pandas(source: Any) -> Any:
    """A polars, Arrow or like frame as a pandas frame with NumPy's dates and numbers; anything else as it is."""
    if type(source).__module__.partition(".")[0] in _OTHER_LIBRARIES or hasattr(source, "__arrow_c_stream__"):
        source = source if isinstance(source, pd.DataFrame | pd.Series) else _converted(source)
    if isinstance(source, pd.Series):
        return _plain(source).set_axis(_plain_index(source.index))
    if not isinstance(source, pd.DataFrame):
        return source
    columns = [position for position, dtype in enumerate(source.dtypes) if isinstance(dtype, pd.ArrowDtype)]
    if columns or isinstance(source.index.dtype, pd.ArrowDtype):
        source = source.copy(deep=False)
        source.index = _plain_index(source.index)
        for position in columns:
            source.isetitem(position, _plain(source.iloc[:, position]).array)
    return source


def _converted(source: Any) -> Any:
    import narwhals as nw

    if isinstance(source, pa.RecordBatch | pa.RecordBatchReader):
        source = pa.table(source)
    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        return source
    # Arrow has no type for Python's objects, such as the UUIDs that polars holds.
    objects = {name: frame[name].to_list() for name, dtype in frame.schema.items() if dtype == nw.Object}
    table = frame.drop(list(objects)).to_arrow()
    columns = {name: objects[name] if name in objects else _of_arrow(table[name]) for name in frame.columns}
    return pd.DataFrame(columns, copy=False)


def _of_arrow(values: pa.ChunkedArray | pa.Array) -> pd.Series:
    kind = values.type
    if getattr(kind, "extension_name", "") == "arrow.uuid":
        return pd.Series([None if value is None else str(value) for value in values.to_pylist()])
    if pa.types.is_date(kind):
        values = values.cast(pa.timestamp("us"))
    elif pa.types.is_decimal(kind):
        values = values.cast(pa.float64())
    elif pa.types.is_dictionary(kind):
        values = values.cast(pa.dictionary(pa.int32(), kind.value_type))  # pandas takes no unsigned codes
    # Integer ids with a missing one must not become "7.0".
    return values.to_pandas(integer_object_nulls=False, types_mapper=_nullable if values.null_count else None)


def _nullable(kind: pa.DataType) -> Any:
    return pd.Int64Dtype() if pa.types.is_signed_integer(kind) else None


def _plain(values: pd.Series) -> pd.Series:
    if not isinstance(values.dtype, pd.ArrowDtype):
        return values
    return _of_arrow(pa.array(values.array)).set_axis(values.index).rename(values.name)


def _plain_index(index: pd.Index) -> pd.Index:
    return pd.Index(_plain(index.to_series()), name=index.name) if isinstance(index.dtype, pd.ArrowDtype) else index
