"""The tables that come beside a history, matched to its series and periods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS, is_utc
from forecastnet.data.dates import SHORTEST_MONTH
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import ALL_SERIES, Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.stamps import could_be_clock_change, is_finer_than_days, seconds_of
from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note


def positions(ids: pd.Index, frame: pd.DataFrame, what: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of a side table that concern the panel, and the series of each."""
    series = np.full(len(frame), ALL_SERIES)
    if "unique_id" not in frame:
        return frame, series
    named = frame["unique_id"].notna().to_numpy()
    series[named] = ids.get_indexer(frame["unique_id"][named].astype(str))
    strangers = named & (series < 0)
    if strangers.any():
        names = listing(frame["unique_id"][strangers].unique())
        if strangers.all():
            raise ForecastnetError(f"The {what} name only series that the history lacks: {names}. Match the names.")
        note(f"The {what} for {names} are not used: the history has no such series.")
    return frame[~strangers], series[~strangers]


def floats(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """A column's numbers, with NaN in its empty cells, and the rows that hold something else."""
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    filled = column.notna().to_numpy() & (column != "").to_numpy(dtype=bool, na_value=False)
    return values, (np.isnan(values) & filled) | (column.dtype.kind in "mM")


def spacing(series: np.ndarray, stamps: pd.Series) -> Frequency:
    """Whether a side table's rows stand for hours, days or months."""
    seconds = seconds_of(stamps)
    order = np.lexsort((seconds, series))
    steps = np.diff(seconds[order]) * (np.diff(series[order]) == 0)
    if is_finer_than_days(steps):
        return Frequency.HOURLY
    monthly = steps.any() and steps[steps > 0].min() >= (SHORTEST_MONTH - 1) * DAY_SECONDS
    return Frequency.MONTHLY if monthly else Frequency.DAILY


def side_values(
    panel: Panel, frame: pd.DataFrame, values: np.ndarray, what: str, total: bool = False
) -> tuple[Ragged, Frequency]:
    """One column of a side table on the panel's grid, as a view, and the frequency at which it was given.

    A value for a longer period than the panel's holds throughout it. Those for shorter ones are averaged. A series'
    own rows take the place of those for all series.

    Args:
        panel: the history.
        frame: has `ds` and, where rows differ by series, `unique_id`.
        values: [row] NaN where there is none.
        what: the plural by which messages call them.
        total: whether the values add up over days, as degree days do.
    """
    frame, series = positions(panel.ids, frame.filter(["unique_id", "ds"]).assign(value=values), what)
    given = spacing(series, frame["ds"])
    _refuse_repeats(frame["ds"], series, given, what)
    _note_clock(panel, frame["ds"], given, what)
    known = np.isfinite(frame["value"].to_numpy())
    frame, series = frame[known], series[known]
    # Rows for all series are laid out once for each clock, and once more for each series with rows of its own.
    kinds = np.zeros(len(panel), dtype=np.int64) if panel.clocks is None else panel.clocks.kinds()
    owners = np.unique(series[series != ALL_SERIES])
    kinds[owners] = -1 - owners
    _, standing_for, kind = np.unique(kinds, return_index=True, return_inverse=True)
    shared, own = np.flatnonzero(series == ALL_SERIES), np.flatnonzero(series != ALL_SERIES)

    def laid_out(rows: np.ndarray, group: np.ndarray) -> Ragged:
        taken = frame.iloc[rows]
        return _on_grid(panel.take(standing_for), group, taken["ds"], taken["value"].to_numpy(), given, total)

    for_all = laid_out(np.tile(shared, len(standing_for)), np.arange(len(standing_for)).repeat(len(shared)))
    return laid_out(own, kind[series[own]]).filled_from(for_all).view(kind), given


def _on_grid(
    panel: Panel, series: np.ndarray, stamps: pd.Series, values: np.ndarray, given: Frequency, total: bool
) -> Ragged:
    if not len(series):
        return Ragged.from_rows(series, series, values, len(panel))
    frequency = panel.frequency
    if given.within_day and frequency.within_day:
        order = np.lexsort((seconds_of(stamps), series))
        series, values = series[order], values[order]
        return _means(series, panel.periods_at(series, stamps.iloc[order]), values, len(panel))
    if given.within_day:
        days = panel.wall_seconds(series, stamps) // DAY_SECONDS
    else:
        days = replace(panel, frequency=Frequency.DAILY).periods_at(series, stamps)
    if given.traits.seconds <= frequency.traits.seconds:
        periods = frequency.periods(days)
        if total and given is not frequency:  # days that are missing from a month are taken to be like the rest
            values = values * (frequency.first_days(periods + 1) - frequency.first_days(periods))
        return _means(series, periods, values, len(panel))
    first_day, stop_day = (given.first_days(given.periods(days) + ahead) for ahead in (0, 1))
    first, stop = panel.first_periods(series, first_day), panel.first_periods(series, stop_day)
    count = stop - first
    periods = np.arange(count.sum()) + (first - np.cumsum(count) + count).repeat(count)
    values = values / (stop_day - first_day) if total else values
    return _means(series.repeat(count), periods, values.repeat(count), len(panel))


def _means(series: np.ndarray, periods: np.ndarray, values: np.ndarray, count: int) -> Ragged:
    means = pd.Series(values).groupby([series, periods]).mean()
    series, periods = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
    return Ragged.from_rows(series, periods, means.to_numpy(copy=True), count)


def _refuse_repeats(stamps: pd.Series, series: np.ndarray, given: Frequency, what: str) -> None:
    keys = pd.DataFrame({"series": series, "second": seconds_of(stamps)})
    repeated = keys[keys.duplicated()].sort_values(["series", "second"])
    if given.within_day and stamps.dt.tz is None:
        hours = repeated["second"].to_numpy() * DAY_HOURS // DAY_SECONDS
        repeated = repeated[~could_be_clock_change(repeated["series"].to_numpy(), hours)]
    if len(repeated):
        stamp = f"{stamps.iloc[repeated.index[0]]:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        raise ForecastnetError(f"The {what} give {stamp} twice. Keep one value per series and {given.unit}.")


def _note_clock(panel: Panel, stamps: pd.Series, given: Frequency, what: str) -> None:
    if not given.within_day:
        return
    clocks = panel.clocks
    placed = clocks is not None and any(zone is not None for zone in clocks.zones)
    history_in_utc = clocks is not None and clocks.real and is_utc(clocks.stamped_in)
    if stamps.dt.tz is None and history_in_utc and placed:
        note(f"The {what} have no time zone, and are taken to be on each series' local clock.")
    elif is_utc(stamps.dt.tz) and not history_in_utc and not placed:
        note(f"The {what} are in UTC and the history's time zone is not known, so their times are taken as written.")
