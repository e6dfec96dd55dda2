"""Combining readings into longer periods, where an incomplete period is a gap and never a low total."""

import pandas as pd

from forecastnet.data.clocks import HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.readings import TEXT_COLUMNS, measure_columns, period_label
from forecastnet.notes import LISTED, counted, listing, note

MIN_WEATHER_SHARE = 0.75  # of a period; the mean of a few night hours is not the day's


def weighted_values(rows: pd.DataFrame, aggregate: str) -> pd.Series:
    """The values of intervals as `combine` needs them: power times hours for 'energy'."""
    return rows["y"] * rows["step"] / HOUR_SECONDS if aggregate == "energy" else rows["y"]


def combine(
    rows: pd.DataFrame,
    groups: pd.Series,
    aggregate: str,
    is_whole: pd.Series | None = None,
    has_weather: pd.Series | None = None,
    *,
    by_hour: bool = False,
) -> pd.DataFrame:
    """One row for each group: demand combined, weather and regressors averaged, and the first of each text."""
    firsts = ["unique_id", "day", *(["second", "offset"] if by_hour else []), *rows.columns.intersection(TEXT_COLUMNS)]
    measures = measure_columns(rows)
    how = dict.fromkeys(firsts, "first") | dict.fromkeys(measures, "mean")
    result = rows.groupby(groups).agg(how | {"y": "sum" if aggregate == "energy" else aggregate})
    if is_whole is not None:
        result["y"] = result["y"].where(is_whole)
    for name in measures if has_weather is not None else ():
        result[name] = result[name].where(has_weather)
    return result


def note_incomplete(result: pd.DataFrame, is_partial: pd.Series, frequency: Frequency, place: str) -> None:
    """Name the periods that had some values but not all."""
    if not is_partial.any():
        return
    partial = result[is_partial]
    times = partial.filter(["day", "second"]).drop_duplicates()
    times = times.sort_values(list(times.columns))
    first = [period_label(times, row, frequency) for row in range(min(len(times), LISTED))]
    dates = listing(first, total=len(times))
    if result["y"].isna().all():
        raise ForecastnetError(
            f"{place}: no {frequency.unit} has all its readings, so none can be totalled ({dates}). "
            "Fill the gaps, or give data that is combined already."
        )
    names = [repr(name) for name in partial["unique_id"].unique()]
    where = f" in series {listing(names, 3)}" if result["unique_id"].nunique() > 1 else ""
    note(f"{place}: dropped {counted(len(times), f'incomplete {frequency.unit}')}{where}: {dates}.")
