"""Days to months. A month counts only if it has all its days."""

import pandas as pd

from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.declared import DEGREE_DAYS
from forecastnet.data.frequency import Frequency
from forecastnet.io.resampling.combining import MIN_WEATHER_SHARE, combine, note_incomplete
from forecastnet.notes import note


def days_to_months(rows: pd.DataFrame, aggregate: str, place: str) -> pd.DataFrame:
    """One row for each series and month, from sorted days. 'energy' takes each day as 24 hours at its mean power."""
    months = Frequency.MONTHLY.periods(rows["day"].to_numpy())
    first = Frequency.MONTHLY.first_days(months)
    rows = rows.assign(day=first, length=Frequency.MONTHLY.first_days(months + 1) - first)
    if aggregate == "energy":
        rows["y"] = rows["y"] * DAY_HOURS
    for name in rows.columns.intersection(DEGREE_DAYS):  # their mean is then the month's sum, gaps filled
        rows[name] = rows[name] * rows["length"]
    groups = rows.groupby(["unique_id", "day"], observed=True).ngroup()
    days = rows.groupby(groups).agg(length=("length", "first"), valued=("y", "count"), listed=("y", "size"))
    is_whole = days["valued"] == days["length"]
    result = combine(rows, groups, aggregate, is_whole, days["listed"] >= MIN_WEATHER_SHARE * days["length"])
    note(f"{place}: days were combined into months by their {aggregate}.")
    note_incomplete(result, (days["valued"] > 0) & ~is_whole, Frequency.MONTHLY, place)
    return result
