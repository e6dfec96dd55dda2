"""Which rows are forecast from which cutoff, and what a model may see when it does so."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import holidays
import pandas as pd

ROW_KEY = ["unique_id", "cutoff", "ds"]
LEVELS = [80, 95]
BOUNDS = [f"yhat-{side}-{level}" for level in LEVELS for side in ("lo", "hi")]
PANDAS_FREQUENCY = {"monthly": "MS", "daily": "D"}


@dataclass(frozen=True)
class Protocol:
    """A demand table and the rows of it that every model must forecast."""

    frequency: str
    table: pd.DataFrame
    rows: pd.DataFrame  # unique_id, cutoff (the last date seen), ds, y

    def history(self, cutoff: pd.Timestamp) -> pd.DataFrame:
        """The series forecast from `cutoff`, up to and including it."""
        names = self.rows.loc[self.rows["cutoff"] == cutoff, "unique_id"]
        seen = self.table["unique_id"].isin(names) & (self.table["ds"] <= cutoff)
        return self.table[seen].reset_index(drop=True)

    def align(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Put forecasts beside the scored rows. A model may not improve its score by skipping one."""
        aligned = self.rows.merge(
            forecasts.reindex(columns=[*ROW_KEY, "yhat", *BOUNDS]), how="left", on=ROW_KEY, validate="1:1"
        )
        missing = aligned[aligned["yhat"].isna()]
        if len(missing):
            name, cutoff, date = missing.iloc[0][ROW_KEY]
            raise ValueError(
                f"{len(missing)} of {len(aligned)} rows have no forecast, "
                f"first {name} on {date:%Y-%m-%d} from {cutoff:%Y-%m-%d}."
            )
        return aligned


def monthly_protocol(table: pd.DataFrame, first: str, last: str, *, step: int, horizon: int) -> Protocol:
    """Forecast `horizon` months from the month `first`, and again every `step` months up to `last`."""
    starts = pd.date_range(first, last, freq=f"{step}MS")
    month = pd.offsets.MonthBegin()
    return _protocol("monthly", table, [(start - month, start + (horizon - 1) * month) for start in starts])


def daily_protocol(table: pd.DataFrame, year: int) -> Protocol:
    """Forecast each calendar month of `year` from the last day of the month before."""
    month_ends = pd.date_range(f"{year - 1}-12-31", f"{year}-12-31", freq="ME")
    return _protocol("daily", table, pairwise(month_ends))


def holiday_names(protocol: Protocol) -> pd.DataFrame:
    """Each series' holidays as unique_id, ds, holiday: its country's calendar plus its holiday column."""
    found = []
    for name, series in protocol.table.groupby("unique_id"):
        country, _, region = series["country"].iloc[0].partition("-")
        years = range(series["ds"].min().year, series["ds"].max().year + 2)
        calendar = holidays.country_holidays(country, subdiv=region or None, years=years)
        marked = series.loc[series["holiday"] == 1, "ds"] if "holiday" in series else []
        days = dict.fromkeys(marked, "marked") | {pd.Timestamp(day): title for day, title in calendar.items()}
        found += [(name, day, title) for day, title in days.items()]
    return pd.DataFrame(found, columns=["unique_id", "ds", "holiday"])


def _protocol(frequency: str, table: pd.DataFrame, spans: Iterable[tuple[pd.Timestamp, pd.Timestamp]]) -> Protocol:
    """A series is forecast from a cutoff only if it has a value there, so horizons mean the same for all."""
    parts = []
    for cutoff, end in spans:
        present = table["unique_id"].isin(table.loc[table["ds"] == cutoff, "unique_id"])
        parts.append(table[present & table["ds"].between(cutoff, end, "right")].assign(cutoff=cutoff))
    rows = pd.concat(parts)[[*ROW_KEY, "y"]].sort_values(ROW_KEY, ignore_index=True)
    return Protocol(frequency, table[table["unique_id"].isin(rows["unique_id"])], rows)
