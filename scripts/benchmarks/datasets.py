"""Reading the public tables that the benchmarks use."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from benchmarks.regions import is_held_out


def read_table(data: Path, name: str) -> pd.DataFrame:
    """The Parquet or CSV file `name` under `data`. Hours stamped in UTC are moved to their local clock."""
    parquet = data / f"{name}.parquet"
    if parquet.exists():
        table = pd.read_parquet(parquet)
    else:
        # Only an empty cell is missing: "NA" is a country.
        table = pd.read_csv(data / f"{name}.csv", parse_dates=["ds"], keep_default_na=False, na_values=[""])
    if table["ds"].dt.tz is not None:
        table = _on_local_clock(table)
    return table.astype({"y": float, "ds": "datetime64[us]"})


def held_out_series(table: pd.DataFrame, most: int | None = None) -> pd.DataFrame:
    """The series of held-out regions; with `most`, only the first so many by name."""
    table = table[table["country"].isin(filter(is_held_out, table["country"].unique()))]
    return table[table["unique_id"].isin(sorted(table["unique_id"].unique())[:most])]


def joined(sources: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table of several sources, whose names keep Alabama apart from Albania."""
    named = [table.assign(unique_id=f"{source}/" + table["unique_id"]) for source, table in sources.items()]
    return pd.concat(named, ignore_index=True)


def whole_months(days: pd.DataFrame) -> pd.DataFrame:
    """Total demand and mean temperature of each month that lacks no day."""
    months = (
        days.assign(ds=days["ds"].dt.to_period("M").dt.start_time)
        .groupby(["unique_id", "country", "ds"], as_index=False)
        .agg(y=("y", "sum"), temperature=("temperature", "mean"), days=("y", "count"))
    )
    return months[months["days"] == months["ds"].dt.days_in_month].drop(columns="days")


def _on_local_clock(table: pd.DataFrame) -> pd.DataFrame:
    """The peers know no time zones. The second of the two equal hours of an autumn night is dropped."""
    local = [rows["ds"].dt.tz_convert(zone).dt.tz_localize(None) for zone, rows in table.groupby("timezone")]
    return table.assign(ds=pd.concat(local)).drop(columns="timezone").drop_duplicates(["unique_id", "ds"])
