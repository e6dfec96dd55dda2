"""What the user declares beside the history, checked: changes and regressors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.panel import ALL_SERIES, Changes, Panel
from forecastnet.data.side_tables import floats, positions
from forecastnet.data.stamps import day_numbers, seconds_of
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note

DEGREE_DAYS = ("hdd", "cdd")

# A regressor's component is a column of the forecast, under its own name.
_TAKEN_NAMES = (
    "unique_id", "ds", "y", "yhat", "model", "cutoff", "path", "country", "timezone", "holiday",
    "trend", "season", "calendar", "weather", "correction", "changes",
    "end", "actual", "peak-at", "previous", "change",
)  # fmt: skip


def regressor_names(regressors: str | Sequence[str] | None, table: pd.DataFrame | None = None) -> list[str]:
    """The distinct names, each of which must be a column of `table` if that is given."""
    names = list(
        dict.fromkeys([regressors] if isinstance(regressors, str) else () if regressors is None else regressors)
    )
    for name in names:
        if name == "temperature":
            raise ForecastnetError("A temperature column is used without being named. Leave it out of the regressors.")
        if not isinstance(name, str) or name in _TAKEN_NAMES or name.startswith("yhat-"):
            raise ForecastnetError(f"A regressor cannot be called {name!r}, as a forecast's columns are. Rename it.")
        if table is not None and name not in table:
            columns = listing([f"'{column}'" for column in table.columns], 12)
            raise ForecastnetError(f"The history has no column '{name}' to use as a regressor. It has {columns}.")
    return names


def numbers_in(frame: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats, with NaN in its empty cells."""
    given = frame[name]
    values, wrong = floats(given)
    wrong |= np.isinf(values)
    if wrong.any():
        row = wrong.argmax()
        raise ForecastnetError(
            f"'{given.iloc[row]}' in column '{name}' on {frame['ds'].iloc[row]:%Y-%m-%d} is not a number. "
            "Give numbers, with 1 and 0 for yes and no, and leave unknown values empty."
        )
    return values


def declared_changes(panel: Panel, frame: pd.DataFrame) -> Changes | None:
    """A table of changes for each series. A change covers the periods that hold `ds` and `end`, and those between."""
    frame, owner = positions(panel.ids, frame, "changes")
    if frame.empty:
        return None
    add, percent = (
        numbers_in(frame, name) if name in frame else np.full(len(frame), np.nan) for name in ("add", "percent")
    )
    if (percent < -100).any():
        raise ForecastnetError(f"A change of {np.nanmin(percent):g} percent is more than all. Give -100 for a closure.")
    if len(panel) > 1 and ((owner == ALL_SERIES) & (np.nan_to_num(add) != 0)).any():
        note(f"A change with no unique_id adds its amount to each of the {counted(len(panel), 'series')}.")
    count = np.where(owner == ALL_SERIES, len(panel), 1)
    row = np.arange(len(frame)).repeat(count)
    series = np.where(owner[row] == ALL_SERIES, np.arange(len(row)) - (np.cumsum(count) - count)[row], owner[row])
    start, stop = _periods(panel, series, frame["ds"].iloc[row], closing=False), np.full(len(row), Changes.NEVER)
    if "end" in frame and (ends := frame["end"].notna().to_numpy()[row]).any():
        stop[ends] = _periods(panel, series[ends], frame["end"].iloc[row[ends]], closing=True)
    if (stop <= start).any():
        begins = frame["ds"].iloc[row[(stop <= start).argmax()]]
        raise ForecastnetError(f"The change of {begins:%Y-%m-%d} ends before it begins. Correct its `end`.")
    names = frame["name"].astype(object).fillna("").to_numpy() if "name" in frame else np.full(len(frame), "", object)

    order = np.lexsort((np.isnan(percent)[row], start, series))  # on one date, a percentage comes before an amount
    row, series = row[order], series[order]
    column = np.arange(len(row)) - np.searchsorted(series, series)

    def padded(values: np.ndarray, padding: object) -> np.ndarray:
        table = np.full((len(panel), column.max() + 1), padding, dtype=values.dtype)
        table[series, column] = values
        return table

    return Changes(
        start=padded(start[order], Changes.NEVER),
        stop=padded(stop[order], Changes.NEVER),
        add=padded(np.nan_to_num(add)[row], 0),
        factor=padded(1 + np.nan_to_num(percent)[row] / 100, 1),
        unsized=padded((np.isnan(add) & np.isnan(percent))[row], False),
        name=padded(names[row], ""),
    )


def _periods(panel: Panel, series: np.ndarray, stamps: pd.Series, closing: bool) -> np.ndarray:
    """The period that holds each stamp or, if `closing`, the one after it. A plain midnight stands for its day."""
    periods = panel.periods_at(series, stamps) + closing
    if panel.frequency.within_day and stamps.dt.tz is None:
        whole_days = panel.first_periods(series, day_numbers(stamps) + closing)
        return np.where(seconds_of(stamps) % DAY_SECONDS == 0, whole_days, periods)
    return periods
