"""A forecast that was saved earlier: what its rows stand for, and the rows of a new one beside it."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.dates import SHORTEST_MONTH
from forecastnet.data.frames import as_pandas
from forecastnet.data.frequency import Frequency
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.data.stamps import day_numbers, seconds_of
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note


class Kind(StrEnum):
    STEPS = "values"  # a row for each period
    TOTALS = "totals"
    PEAKS = "peaks"


def kind_of(rows: pd.DataFrame) -> Kind:
    if "peak-at" in rows:
        return Kind.PEAKS
    return Kind.TOTALS if "end" in rows or "actual" in rows else Kind.STEPS


@dataclass(frozen=True)
class SavedForecast:
    rows: pd.DataFrame  # unique_id, ds, yhat and whatever else was saved

    @classmethod
    def read(cls, source: Any) -> "SavedForecast":
        """From a frame, or from a file in any format that forecastnet writes."""
        from forecastnet.io.side_files.saved_forecast import read_saved_forecast

        rows = read_saved_forecast(as_pandas(source))
        return cls(rows if "unique_id" in rows else rows.assign(unique_id=DEFAULT_ID))

    @property
    def kind(self) -> Kind:
        return kind_of(self.rows)

    @cached_property
    def frequency(self) -> Frequency | None:
        """That of the history behind it; None where a single row for each series cannot tell."""
        rows = self.rows
        stamps = [rows[name].dropna() for name in ("ds", "end", "peak-at") if name in rows]
        if any(one.dt.tz is not None or (seconds_of(one) % DAY_SECONDS).any() for one in stamps):
            return Frequency.HOURLY
        if "end" in rows and (rows["end"] > rows["ds"]).any():
            return _frequency_of_spans(rows)
        if self.kind is Kind.TOTALS and "end" not in rows:
            return Frequency.DAILY
        steps = rows.sort_values("ds").groupby("unique_id")["ds"].diff().dt.days
        if not (steps > 0).any():
            return None
        return Frequency.MONTHLY if steps[steps > 0].min() >= SHORTEST_MONTH else Frequency.DAILY

    def named_as(self, ids: pd.Index) -> "SavedForecast":
        """One series on each side is the same series, whatever the two files call it."""
        own = self.rows["unique_id"].unique()
        if len(own) != 1 or len(ids) != 1 or own[0] == ids[0]:
            return self
        if DEFAULT_ID not in (own[0], ids[0]):
            note(f"The saved forecast's one series, '{own[0]}', is taken to be '{ids[0]}'.")
        return SavedForecast(self.rows.assign(unique_id=ids[0]))

    def describe_span(self) -> str:
        last = self.rows["end" if "end" in self.rows else "ds"].max()
        return f"{self.rows['ds'].min():%Y-%m-%d} to {last:%Y-%m-%d}"


def _frequency_of_spans(rows: pd.DataFrame) -> Frequency | None:
    """The last of several months is stamped like the first. Days can be too, from 1 January to 1 March, say."""
    first, last = rows["ds"].dt, rows["end"].dt
    late = (first.day >= SHORTEST_MONTH) & (last.day >= SHORTEST_MONTH)
    if not ((first.day == last.day) | late).all():
        return Frequency.DAILY
    whole_years = (last.month - first.month == Frequency.MONTHLY.year - 1).all()
    return Frequency.MONTHLY if whole_years or rows["unique_id"].duplicated().any() else None


def beside_previous(rows: pd.DataFrame, previous: SavedForecast, frequency: Frequency) -> pd.DataFrame:
    """`rows` with two more columns: `previous`, the earlier `yhat`, and `change`, the new one less that."""
    kind, old = kind_of(rows), previous.rows
    if previous.kind is not kind or previous.frequency not in (None, frequency) or ("end" in old) != ("end" in rows):
        raise ForecastnetError(
            f"--previous holds {previous.frequency or frequency} {previous.kind}, which cannot stand beside these "
            f"{frequency} {kind}. Give the --freq, --total, --peak and --by that it was made with."
        )
    if "cutoff" in old:
        raise ForecastnetError("--previous holds a backtest. Give a file that `forecastnet forecast` wrote.")
    if not rows["unique_id"].isin(old["unique_id"]).any():
        raise ForecastnetError(
            f"--previous has none of these series, only {listing(old['unique_id'].unique().tolist())}. "
            "Give the forecast of the same file."
        )
    zoned = rows["ds"].dt.tz is not None and old["ds"].dt.tz is not None
    position = _keys(old, frequency, zoned).get_indexer(_keys(rows, frequency, zoned))
    earlier = np.where(position >= 0, old["yhat"].to_numpy(float)[position], np.nan)
    if np.isnan(earlier).all():
        note(f"The previous forecast covers {previous.describe_span()}, so it shares no row with this one.")
    elif len(new := rows["unique_id"][~rows["unique_id"].isin(old["unique_id"])].unique()):
        note(f"The previous forecast lacks {counted(len(new), 'series')}: {listing(new.tolist())}.")
    rows = rows.assign(previous=earlier, change=rows["yhat"] - earlier)
    _note_moves(rows.dropna(subset="previous"))
    return rows


def _note_moves(shared: pd.DataFrame) -> None:
    sums = shared.groupby("unique_id")[["previous", "change"]].sum()
    percent = (100 * sums["change"] / sums["previous"])[sums["previous"] > 0].sort_values(key=abs, ascending=False)
    if len(percent):
        moves = [f"{move:+z.1f}%" + (f" for '{name}'" if len(sums) > 1 else "") for name, move in percent.items()]
        note(
            f"Since the previous forecast, the {counted(len(shared), 'row')} that both cover moved by {listing(moves)}."
        )


def _keys(rows: pd.DataFrame, frequency: Frequency, zoned: bool) -> pd.MultiIndex:
    """What tells rows apart, however months are stamped. A plain clock's repeated hour counts twice."""

    def periods(stamps: pd.Series) -> np.ndarray:
        if frequency.within_day:
            return seconds_of(stamps if zoned else stamps.dt.tz_localize(None))
        return frequency.periods(day_numbers(stamps)).astype(np.int64)

    keys = pd.DataFrame({name: periods(rows[name]) for name in ("ds", "end") if name in rows})
    keys["unique_id"] = rows["unique_id"].to_numpy(object)
    return pd.MultiIndex.from_frame(keys.assign(repeat=keys.groupby(list(keys)).cumcount()))
