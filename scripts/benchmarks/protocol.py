"""Which rows are forecast from which cutoff, and what a model may see when it does so."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import holidays
import pandas as pd

ROW_KEY = ["unique_id", "cutoff", "ds"]
LEVELS = [80, 95]  # whose coverage is reported
DECILE_LEVELS = (20, 40, 60, 80)  # with `yhat` as the median, their bounds are the quantiles 0.1 to 0.9
PANDAS_FREQUENCY = {"monthly": "MS", "daily": "D", "hourly": "h"}
SEASON_LENGTH = {"monthly": 12, "daily": 7, "hourly": 168}

Span = tuple[pd.Timestamp, pd.Timestamp]  # the cutoff, and the last date forecast from it


@dataclass(frozen=True)
class Protocol:
    """A demand table and the rows of it that every model must forecast."""

    frequency: str
    table: pd.DataFrame
    rows: pd.DataFrame  # unique_id, cutoff (the last date seen), ds, y
    temperatures_given: bool = False  # those of the forecast rows; past ones are always known
    pinball_levels: Sequence[int] = DECILE_LEVELS
    season_length: int | None = None  # that seasonal naive repeats, if not the frequency's own

    @property
    def levels(self) -> list[int]:
        return sorted({*self.pinball_levels, *LEVELS})

    @property
    def season(self) -> int:
        return self.season_length or SEASON_LENGTH[self.frequency]

    def history(self, cutoff: pd.Timestamp) -> pd.DataFrame:
        """The series forecast from `cutoff`, up to and including it."""
        names = self.rows.loc[self.rows["cutoff"] == cutoff, "unique_id"].unique()
        seen = self.table["unique_id"].isin(names) & (self.table["ds"] <= cutoff)
        return self.table[seen].reset_index(drop=True)

    def dates(self, cutoff: pd.Timestamp) -> pd.DatetimeIndex:
        """Every period from the one after `cutoff` to the last one scored from it."""
        last = self.rows.loc[self.rows["cutoff"] == cutoff, "ds"].max()
        return pd.date_range(cutoff, last, freq=PANDAS_FREQUENCY[self.frequency])[1:]

    def align(self, forecasts: pd.DataFrame) -> pd.DataFrame:
        """Put forecasts beside the scored rows. A model may not improve its score by skipping one."""
        values = [name for name in forecasts if name.startswith("yhat")]
        aligned = self.rows.merge(forecasts[[*ROW_KEY, *values]], how="left", on=ROW_KEY, validate="1:1")
        missing = aligned[aligned["yhat"].isna()]
        if len(missing):
            name, cutoff, date = missing.iloc[0][ROW_KEY]
            raise ValueError(
                f"{len(missing)} of {len(aligned)} rows have no forecast, "
                f"first {name} on {date:%Y-%m-%d} from {cutoff:%Y-%m-%d}."
            )
        return aligned


def stepped_protocol(
    frequency: str, table: pd.DataFrame, first: str, last: str, *, step: int, horizon: int, min_history: int = 1
) -> Protocol:
    """Forecast `horizon` periods from the period `first`, and again every `step` periods up to `last`."""
    period = pd.tseries.frequencies.to_offset(PANDAS_FREQUENCY[frequency])
    starts = pd.date_range(first, last, freq=step * period)
    spans = [(start - period, start + (horizon - 1) * period) for start in starts]
    return protocol_of(frequency, table, spans, min_history)


def calendar_month_protocol(frequency: str, table: pd.DataFrame, year: int, min_history: int = 1) -> Protocol:
    """Forecast each calendar month of `year` from the last day or hour of the month before."""
    period = pd.tseries.frequencies.to_offset(PANDAS_FREQUENCY[frequency])
    month_ends = pd.date_range(f"{year}-01", periods=13, freq="MS") - period
    return protocol_of(frequency, table, pairwise(month_ends), min_history)


def last_windows_protocol(frequency: str, table: pd.DataFrame, *, horizon: int, windows: int) -> Protocol:
    """Windows that lie one horizon apart, of which the last ends with the data."""
    edges = pd.date_range(end=table["ds"].max(), periods=horizon * windows + 1, freq=PANDAS_FREQUENCY[frequency])
    return protocol_of(frequency, table, pairwise(edges[::horizon]))


def protocol_of(frequency: str, table: pd.DataFrame, spans: Iterable[Span], min_history: int = 1) -> Protocol:
    """A series is forecast from a cutoff if it has a value there and `min_history` values up to there."""
    known = table.dropna(subset="y").sort_values(["unique_id", "ds"])
    origins = known[known.groupby("unique_id").cumcount() + 1 >= min_history]
    parts = []
    for cutoff, end in spans:
        ahead = known[known["ds"].between(cutoff, end, "right")]
        present = ahead["unique_id"].isin(origins.loc[origins["ds"] == cutoff, "unique_id"])
        parts.append(ahead[present].assign(cutoff=cutoff))
    rows = pd.concat(parts)[[*ROW_KEY, "y"]].astype({"cutoff": table["ds"].dtype})
    scored = table["unique_id"].isin(rows["unique_id"].unique())
    return Protocol(frequency, table[scored], rows.sort_values(ROW_KEY, ignore_index=True))


def pooled(*protocols: Protocol) -> Protocol:
    """Protocols of one frequency and different series, scored as one."""
    return replace(
        protocols[0],
        table=pd.concat([protocol.table for protocol in protocols], ignore_index=True),
        rows=pd.concat([protocol.rows for protocol in protocols], ignore_index=True),
    )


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
