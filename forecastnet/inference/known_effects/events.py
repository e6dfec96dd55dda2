"""Named events by the month: Ramadan, lunar new year and the user's own dates, each as its share of the month."""

from functools import lru_cache

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.moving_seasons import days_from_new_year, keeps_a_season, ramadan_days
from forecastnet.data.panel import Panel
from forecastnet.inference.known_effects.stretch import Driver, Kind, Stretch

COMPONENT = "calendar"

# Spreads of the priors on log demand during an event, beyond what its public holidays do.
_RAMADAN_SPREAD = 0.03
# Overlapping spans of days from lunar new year, whose sum can take the shape of an early, late, short or long dip.
_NEW_YEAR_SPREADS = {(-14, 14): 0.1, (-7, 21): 0.1, (-7, 7): 0.07, (0, 14): 0.07}
_OWN_MEAN, _OWN_SPREAD = -0.1, 0.2  # a listed day is a day off until the history says otherwise
_MAX_OWN_NAMES = 24  # per series; rarer names share one effect
_YEAR_IN_NAME = r"\b(?:19|20)\d\d\b"


def has_events(panel: Panel, series: np.ndarray) -> np.ndarray:
    """[series]"""
    countries = np.unique(panel.country[series])
    found = np.isin(panel.country[series], [index for index in countries if keeps_a_season(panel.countries[index])])
    if panel.holidays is not None:
        found |= np.isin(series, panel.holidays.series) | (panel.holidays.series < 0).any()
    return found


def event_drivers(stretch: Stretch) -> list[Driver]:
    first, stop = int(stretch.periods.min()), int(stretch.periods.max()) + 1
    countries, row = np.unique(stretch.panel.country[stretch.series], return_inverse=True)
    tables = np.stack([_season_shares(stretch.panel.countries[index], first, stop) for index in countries], axis=1)
    spreads = (_RAMADAN_SPREAD, *_NEW_YEAR_SPREADS.values())
    drivers = [
        Driver(Kind.EVENT, "", COMPONENT, table[row[:, None], stretch.periods - first], None, spread)
        for table, spread in zip(tables, spreads, strict=True)
        if table.any()
    ]
    own = _own_shares(stretch)
    return drivers + [Driver(Kind.EVENT, "", COMPONENT, shares, None, _OWN_SPREAD, _OWN_MEAN) for shares in own]


@lru_cache(maxsize=1024)
def _season_shares(code: str, first: int, stop: int) -> np.ndarray:
    """[Ramadan and each part of the new year, month]"""
    starts = Frequency.MONTHLY.first_days(np.arange(first, stop + 1))
    days = np.arange(starts[0], starts[-1])
    distance = days_from_new_year(code, days)
    marks = [ramadan_days(code, days) > 0, *((distance >= low) & (distance <= high) for low, high in _NEW_YEAR_SPREADS)]
    return np.add.reduceat(np.stack(marks), starts[:-1] - starts[0], axis=1, dtype=np.float64) / np.diff(starts)


def _own_shares(stretch: Stretch) -> np.ndarray:
    """[name, batch, past + horizon]; each window numbers its own names, from the one with the most days."""
    own = stretch.panel.holidays and stretch.panel.holidays.take(stretch.series)
    if own is None:
        return np.zeros((0, *stretch.periods.shape))
    codes, texts = pd.factorize(own.name)
    names = pd.factorize(
        pd.Series(texts).str.replace(_YEAR_IN_NAME, "", regex=True).str.strip().str.casefold(), sort=True
    )[0]
    days = pd.DataFrame({"window": own.series, "day": own.day, "name": names[codes]})
    for_all = days[days["window"] < 0].drop(columns="window")
    for_each = pd.DataFrame({"window": np.arange(len(stretch.series))}).merge(for_all, how="cross")
    days = pd.concat([days[days["window"] >= 0], for_each]).drop_duplicates(["window", "day"])
    counts = days.groupby(["window", "name"]).size()
    rank = counts.groupby("window").rank(method="first", ascending=False).rename("rank").astype(int) - 1
    days = days.join(rank.clip(upper=_MAX_OWN_NAMES - 1), on=["window", "name"])
    window, slot = days["window"].to_numpy(), days["rank"].to_numpy()
    month = Frequency.MONTHLY.periods(days["day"].to_numpy())
    length = Frequency.MONTHLY.first_days(month + 1) - Frequency.MONTHLY.first_days(month)
    column = month - stretch.periods[window, 0]
    inside = (column >= 0) & (column < stretch.periods.shape[1])
    shares = np.zeros((slot.max() + 1, *stretch.periods.shape))
    np.add.at(shares, (slot[inside], window[inside], column[inside]), 1 / length[inside])
    return shares
