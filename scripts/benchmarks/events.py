"""Changes to put into a real series: steps, passing spells, faults of the meter and moving seasons."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import holidays
import numpy as np
import pandas as pd

_YEARS = range(1989, 2027)
_OUT_OF_SEASON = 0.02  # of the usual demand


@dataclass(frozen=True)
class Event:
    """`alter` gets one series with a column `age`: 1 at the cutoff, 2 the period before, 0 and less ahead."""

    label: str
    alter: Callable[[pd.DataFrame], pd.DataFrame]
    own_holidays: Callable[[], pd.DataFrame] | None = None


def scaled(series: pd.DataFrame, factor: float, periods: int, lasts: bool = True) -> pd.DataFrame:
    changed = (series["age"] <= periods) & (lasts | (series["age"] > 0))
    return series.assign(y=series["y"] * np.where(changed, factor, 1))


def billed_late(series: pd.DataFrame) -> pd.DataFrame:
    late = series["age"].between(1, 3)
    return series.assign(y=series["y"].mask(late, 0).mask(series["age"] == 1, series.loc[late, "y"].sum()))


def new_connection(series: pd.DataFrame) -> pd.DataFrame:
    series = series[series["age"] <= 24]
    return series.assign(y=series["y"] * np.minimum((25 - series["age"]) / 12, 1))


def stuck_meter(series: pd.DataFrame) -> pd.DataFrame:
    stuck = series["age"].between(1, 45)
    return series.assign(y=series["y"].mask(stuck, series.loc[stuck, "y"].iloc[0]))


def winter_resort(series: pd.DataFrame) -> pd.DataFrame:
    return series.assign(y=series["y"] * np.where(series["ds"].dt.month.isin([12, 1, 2, 3]), 1, _OUT_OF_SEASON))


def summers_only(series: pd.DataFrame) -> pd.DataFrame:
    """The cutoff's own month stays, so that the forecast starts where the others do."""
    return series[series["ds"].dt.month.between(4, 9) | (series["age"] <= 1)]


def rooftop_solar(series: pd.DataFrame) -> pd.DataFrame:
    """Output grows evenly for eight years, to 30% of mean demand at the cutoff, and is highest in June."""
    growth = np.maximum(1 - series["age"] / 96, 0)
    sun = 1 + 0.6 * np.cos(2 * np.pi * (series["ds"].dt.month - 6) / 12)
    return series.assign(y=series["y"] - 0.3 * series.loc[series["age"].between(1, 96), "y"].mean() * growth * sun)


def ramadan(series: pd.DataFrame) -> pd.DataFrame:
    return series.assign(y=series["y"] * (1 + 0.15 * _share_of_month(series, ramadan_days()["ds"])))


def lunar_new_year(series: pd.DataFrame) -> pd.DataFrame:
    days = _days_around("SG", "Chinese New Year", first=-7, count=28)
    return series.assign(y=series["y"] * (1 - 0.3 * _share_of_month(series, days)), country="CN")


def future_in_fahrenheit(series: pd.DataFrame) -> pd.DataFrame:
    celsius = series["temperature"]
    return series.assign(temperature=celsius.where(series["age"] > 0, 32 + 1.8 * celsius))


def ramadan_days() -> pd.DataFrame:
    return pd.DataFrame({"ds": _days_around("DZ", "Eid al-Fitr", first=-30, count=30), "holiday": "Ramadan"})


@cache
def _days_around(country: str, holiday: str, first: int, count: int) -> pd.Series:
    """`count` days for each time that the holiday comes, from the day `first` days after it."""
    calendar = holidays.country_holidays(country, years=_YEARS, observed=False, language="en_US")
    dates = pd.Series(pd.to_datetime(sorted(calendar.get_named(holiday, "startswith"))))
    first_days = dates[~(dates.diff().dt.days <= count)]  # a holiday may last some days
    return pd.Series([date + pd.Timedelta(days=first + day) for date in first_days for day in range(count)])


def _share_of_month(series: pd.DataFrame, days: pd.Series) -> pd.Series:
    counts = days.dt.to_period("M").value_counts()
    return series["ds"].dt.to_period("M").map(counts).fillna(0) / series["ds"].dt.days_in_month


UNCHANGED = Event("Unchanged", lambda series: series)
MONTHLY_EVENTS = [
    Event("30% lower for the last 2 months, and it lasts", partial(scaled, factor=0.7, periods=2)),
    Event("30% lower for the last 4 months, and it lasts", partial(scaled, factor=0.7, periods=4)),
    Event("12% higher for the last 2 months, and it passes", partial(scaled, factor=1.12, periods=2, lasts=False)),
    Event("30% lower for the last 4 months, and it passes", partial(scaled, factor=0.7, periods=4, lasts=False)),
    Event("Zero for the last 3 months, and it lasts", partial(scaled, factor=0, periods=3)),
    Event("The last 3 months billed in the last one", billed_late),
    Event("A new connection: 12 months of ramp, then 12 flat", new_connection),
    Event("Rows for April to September only, and the last month", summers_only),
    Event("Rooftop solar, grown to 30% of mean demand", rooftop_solar),
    Event("15% higher in Ramadan, whose dates are listed", ramadan, ramadan_days),
    Event("30% lower for four weeks around the lunar new year", lunar_new_year),
]
DAILY_EVENTS = [
    Event("30% higher for the last 14 days, and it lasts", partial(scaled, factor=1.3, periods=14)),
    Event("30% higher for the last 56 days, and it lasts", partial(scaled, factor=1.3, periods=56)),
    Event("30% higher for the last 14 days, and it passes", partial(scaled, factor=1.3, periods=14, lasts=False)),
    Event("Zero for the last 14 days, and it lasts", partial(scaled, factor=0, periods=14)),
    Event("One value repeated for the last 45 days", stuck_meter),
    Event("A resort that opens each 1 December", winter_resort),
]
WEATHER_EVENTS = [Event("The given temperatures are in unlabelled °F", future_in_fahrenheit)]
