"""Simulated utilities and sites, by the day."""

from functools import cache

import numpy as np
import pandas as pd

from forecastnet.data.calendars import Calendars, build_calendars
from forecastnet.data.checking import build_panel
from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.moving_seasons import NEW_YEAR_CODE, RAMADAN_DAYS
from pretraining.series import Series, autoregression, log_uniform, wandering_trend

# Calendars that the open data lacks: lunar and multi-day holidays, worked weekends, and other weekends.
_COUNTRIES = (
    *("CN", "CN", "TW", "VN", "KR", "JP", "TH", "ID", "MY", "IN", "SA", "EG", "IL", "MA", "DZ"),
    *("RU", "HU", "ZA", "MX", "CO", "CL", "AR", "NZ", "CA", "GB"),
)
_LONGEST, _EARLIEST = 2900, 4400  # days of a series, and from its start to the cut-off
_VACATION_OVERLAP = 0.6  # share of a vacation's dip that a day of rest already has


@cache
def _calendars(stop: int) -> Calendars:
    dates = np.arange(stop - _EARLIEST, stop - _EARLIEST + 2).astype("datetime64[D]")
    rows = [(index, date, 1.0, code) for index, code in enumerate(_COUNTRIES) for date in dates]
    panel = build_panel(pd.DataFrame(rows, columns=["unique_id", "ds", "y", "country"]))
    return build_calendars(panel, np.arange(len(panel)), stop - _EARLIEST, stop)


def simulated_days(generator: np.random.Generator, stop: int) -> Series:
    """Somewhere between the tropics and a continental climate, with a real country's calendar."""
    uniform, normal = generator.uniform, generator.normal
    length = int(generator.integers(700, _LONGEST))
    columns = np.arange(length) + int(generator.integers(_EARLIEST - _LONGEST))
    days, country = columns + stop - _EARLIEST, int(generator.integers(len(_COUNTRIES)))
    site = uniform() < 0.15

    phase = 2 * np.pi * (days / YEAR_DAYS - uniform(0, 0.1) + 0.5 * (uniform() < 0.3))  # 0 in midwinter
    temperature, felt = _temperatures(generator, phase)
    weather = log_uniform(generator, 0.003, 0.025) * 2 * np.logaddexp(0, (uniform(12, 17) - felt) / 2)
    weather += log_uniform(generator, 0.004, 0.04) * 2 * np.logaddexp(0, (felt - uniform(17, 24)) / 2)
    orders = np.arange(1, 10)[:, None]
    habits = normal(0, log_uniform(generator, 0.003, 0.02), (9, 1)) / orders
    habits = habits * np.cos(orders * phase + uniform(0, 2 * np.pi, (9, 1)))

    depth = log_uniform(generator, 0.1, 1.5) if site else uniform(0.04, 0.25)
    noise = log_uniform(generator, 0.004, 0.02) * autoregression(generator, length, uniform(0.2, 0.7))
    noise += log_uniform(generator, 0.002, 0.02) * autoregression(generator, length, uniform(0.9, 0.99))
    log_demand = wandering_trend(generator, length, 365) + np.log1p(weather) + habits.sum(0) + noise * (1 + 2 * site)
    rest = _rest(generator, _calendars(stop), country, columns)
    log_demand -= depth * (rest + _vacations(generator, days) * (1 - _VACATION_OVERLAP * rest.clip(0, 1)))
    return Series(int(days[0]), np.exp(log_demand), _COUNTRIES[country], temperature)


def _temperatures(generator: np.random.Generator, phase: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """°C as measured, and as demand feels them: with humidity, wind and sun, and the heat that buildings store."""
    uniform, normal, length = generator.uniform, generator.normal, len(phase)
    swing = log_uniform(generator, 0.7, 13)  # °C from mean to midsummer
    orders = np.arange(2, 6)[:, None]
    overtones = normal(0, 1.6, orders.shape) / (orders * (orders - 1)) ** 0.8  # a monsoon, or a late spring
    climate = 26 - 1.4 * swing + normal(0, 3) - swing * np.cos(phase)
    climate += (overtones * np.cos(orders * phase + uniform(0, 2 * np.pi, orders.shape))).sum(0)
    climate += normal(0.04, 0.04) * np.arange(length) / YEAR_DAYS  # warming

    anomaly = autoregression(generator, length, uniform(0.65, 0.85))
    anomaly += uniform(0.2, 0.55) * autoregression(generator, length, uniform(0.96, 0.993))
    anomaly *= 1 + uniform(0, 0.45) * np.cos(phase)  # winters vary more
    unmeasured = uniform(0.05, 0.5) * autoregression(generator, length, uniform(0.5, 0.9))
    deviation = 0.5 + 0.23 * swing
    measured = climate + deviation * anomaly
    return measured, pd.Series(measured + deviation * unmeasured).ewm(alpha=uniform(0.25, 1)).mean().to_numpy()


def _vacations(generator: np.random.Generator, days: np.ndarray) -> np.ndarray:
    """Like `_rest`, around the year's end and for a few weeks at another time of year.

    The real series with such lulls mostly lack temperatures. Without these, the network would take a temperature
    column as a sign of a smooth season.
    """
    uniform = generator.uniform

    def lull(day_of_year: float, half_length: float, depth: float) -> np.ndarray:
        distance = (days - day_of_year + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2
        return depth * np.exp(-(np.abs(distance / half_length) ** uniform(2, 4)))

    year_end = lull(uniform(-5, -2), uniform(4, 9), uniform(0.2, 1.1) * (uniform() < 0.65))
    return year_end + lull(uniform(0, YEAR_DAYS), uniform(6, 25), uniform(0.1, 0.8) * (uniform() < 0.45))


def _rest(generator: np.random.Generator, calendars: Calendars, country: int, columns: np.ndarray) -> np.ndarray:
    """How far each day is a day of rest: 1 on the week's quietest."""
    uniform, normal, row, length = generator.uniform, generator.normal, calendars.row[country], len(columns)
    weekend = calendars.weekend[row] & ~calendars.worked[row]
    rest = weekend[columns] * np.where(weekend[columns + 1], uniform(0.25, 0.9), 1) + normal(0, 0.04, 7)[columns % 7]
    rest += calendars.worked[row, columns] * uniform(0, 0.3)
    observance = uniform(0.5, 1.2)
    for table, chances in ((calendars.holiday, [0, 0.25, 0.6, 0.15]), (calendars.optional, [0.5, 0.3, 0.2, 0])):
        names = table[row, columns]
        for name in np.unique(names[names > 0]):
            strength = observance * generator.choice([0, 0.3, 1.0, 1.8], p=chances) * uniform(0.8, 1.2)
            lull = np.convolve(
                names == name, np.array([0.1, 0.3, 0, 0.3, 0.1]) * uniform(size=5) + np.eye(5)[2], "same"
            )
            lull = np.minimum(lull, 1.2) * strength * np.repeat(normal(1, 0.1, length // 60 + 1), 60)[:length]
            rest = np.maximum(rest, lull) + 0.2 * np.minimum(rest, lull)

    # Workers leave before lunar new year and come back slowly; Ramadan may raise demand or lower it.
    season = calendars.moving_season[row, columns].astype(int)
    distance = season - NEW_YEAR_CODE - 1
    new_year = np.exp(-0.5 * (distance / np.where(distance < 0, uniform(1.5, 6), uniform(2, 9))) ** 2)
    new_year *= (season > RAMADAN_DAYS) * uniform(0, 3)
    ramadan = ((season > 0) & (season <= RAMADAN_DAYS)) * normal(0, 0.25)
    return np.maximum(rest, new_year) + 0.2 * np.minimum(rest, new_year) + ramadan
