"""Combining readings into longer periods, where an incomplete period is a gap and never a low total."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note


def combine(
    rows: pd.DataFrame, groups: pd.Series, aggregate: str, is_whole: pd.Series, has_weather: pd.Series
) -> pd.DataFrame:
    """One row for each group: demand combined, temperature averaged, and the first country and holiday."""
    how = {"unique_id": "first", "day": "first", "y": "sum" if aggregate == "energy" else aggregate}
    extras = {"country": "first", "holiday": "first", "temperature": "mean"}
    result = rows.groupby(groups).agg(how | {name: way for name, way in extras.items() if name in rows})
    result["y"] = result["y"].where(is_whole)
    if "temperature" in result:  # the mean of a few night hours is not the day's
        result["temperature"] = result["temperature"].where(has_weather)
    return result


def note_incomplete(result: pd.DataFrame, is_partial: pd.Series, frequency: Frequency, place: str) -> None:
    """Name the periods that had some values but not all."""
    if not is_partial.any():
        return
    dates = [frequency.label(period) for period in np.unique(frequency.periods(result["day"][is_partial].to_numpy()))]
    if result["y"].isna().all():
        raise ForecastnetError(
            f"{place}: no {frequency.unit} has all its readings, so none can be totalled ({listing(dates, 3)}). "
            "Fill the gaps, or give data that is combined already."
        )
    names = [repr(name) for name in result["unique_id"][is_partial].unique()]
    where = f" in series {listing(names, 3)}" if result["unique_id"].nunique() > 1 else ""
    note(f"{place}: dropped {counted(len(dates), f'incomplete {frequency.unit}')}{where}: {listing(dates)}.")


def days_to_months(rows: pd.DataFrame, aggregate: str, place: str) -> pd.DataFrame:
    """One row for each series and month, from sorted days. 'energy' takes each day as 24 hours at its mean power."""
    months = Frequency.MONTHLY.periods(rows["day"].to_numpy())
    first = Frequency.MONTHLY.first_days(months)
    rows = rows.assign(day=first, length=Frequency.MONTHLY.first_days(months + 1) - first)
    if aggregate == "energy":
        rows["y"] = rows["y"] * 24
    groups = rows.groupby(["unique_id", "day"], observed=True).ngroup()
    days = rows.groupby(groups).agg(length=("length", "first"), valued=("y", "count"), listed=("y", "size"))
    is_whole = days["valued"] == days["length"]
    result = combine(rows, groups, aggregate, is_whole, days["listed"] >= 0.75 * days["length"])
    note(f"{place}: days were combined into months by their {aggregate}.")
    note_incomplete(result, (days["valued"] > 0) & ~is_whole, Frequency.MONTHLY, place)
    return result
