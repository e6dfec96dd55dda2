"""`read`: any ordinary demand file to the table."""

from typing import Any

import pandas as pd


def read(
    source: Any,
    *,
    sheet: str | int | None = None,
    time_col: str | None = None,
    value_col: str | None = None,
    id_col: str | None = None,
    freq: str | None = None,
    aggregate: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    timezone: str | None = None,
) -> pd.DataFrame:
    """Read a tidy CSV file or frame."""
    if isinstance(source, list | tuple):
        frame = pd.concat([read(one) for one in source])
    elif isinstance(source, pd.DataFrame):
        frame = source.copy()
    else:
        frame = pd.read_csv(source, dtype={"unique_id": str}, keep_default_na=False, na_values=[""])
    if "unique_id" not in frame:
        frame.insert(0, "unique_id", "demand")
    frame = frame.astype({"unique_id": str, "y": float}).assign(ds=pd.to_datetime(frame["ds"]))
    frame = frame.sort_values(["unique_id", "ds"], ignore_index=True)
    frame.attrs["notes"] = []
    return frame
