"""The open data, as far as a recipe may see it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from forecastnet.data.checking import build_panel
from forecastnet.data.dates import day_span
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from pretraining.series import Series

LEFT_OUT = "US-TX"  # so that ERCOT can score the shipped checkpoints
_LEAST_YEARS = 2
_CLOCK_CHANGE = 1  # hours that a whole day may lack


@dataclass(frozen=True)
class Source:
    path: str  # under open/
    credit: str
    share: float  # of the windows
    until: str | None = None  # the last date to use, where later ones are kept for a benchmark
    sites: bool = False  # single customers or small utilities, whose own faults and changes are common enough


def open_data(
    sources: tuple[Source, ...], frequency: Frequency, folder: Path, until: str
) -> dict[Source, list[Series]]:
    """Each source's series, cut after `until`. Nothing later is kept, so nothing later can leak."""
    data = {}
    for source in sources:
        last_day = min(day_span(date, "--until")[1] for date in (until, source.until or until))
        panel = build_panel(_table(folder / source.path, frequency)).before(frequency.period_of(last_day) + 1)
        many = []
        for index in np.flatnonzero(panel.target.length >= _LEAST_YEARS * frequency.year):
            stretch = np.array([index]), panel.start[[index]], int(panel.target.length[index])
            temperature = None if panel.temperature is None else panel.temperature.window(*stretch)[0]
            country = panel.countries[panel.country[index]]
            many.append(Series(int(panel.start[index]), panel.target.window(*stretch)[0], country, temperature))
        if kept := [series for series in many if series.country != LEFT_OUT]:
            data[source] = kept
    if not data:
        raise ForecastnetError(f"The open data has no series with two years up to {until}. Give a later --until.")
    return data


def _table(path: Path, frequency: Frequency) -> pd.DataFrame:
    if path.parent.name == "hourly":
        return read(_mean_days(pd.read_parquet(path)), freq=str(frequency), aggregate="sum")
    return read(path, freq=str(frequency), aggregate="sum")


def _mean_days(hours: pd.DataFrame) -> pd.DataFrame:
    """Whole local days. A mean, unlike a sum, does not show the days of 23 and 25 hours."""
    days = []
    for (name, country, zone), rows in hours.groupby(["unique_id", "country", "timezone"], observed=True):
        by_day = rows.groupby(rows["ds"].dt.tz_convert(zone).dt.tz_localize(None).dt.floor("D"))
        means = by_day[rows.columns.intersection(["y", "temperature"])].mean()
        days.append(means[by_day["y"].count() >= 24 - _CLOCK_CHANGE].assign(unique_id=name, country=country))
    return pd.concat(days).reset_index()
