"""Daily series for pretraining: the open data, blends of it, and simulated utilities."""

import numpy as np

from forecastnet.data.countries import country_calendar
from forecastnet.data.dates import weekday, years_of
from pretraining.series import Series, add_faults, autoregression, log_uniform, shorten, wandering_trend

# Calendars that the open data lacks: lunar and multi-day holidays, and other weekends.
_COUNTRIES = ("CN", "KR", "JP", "VN", "TH", "ID", "IN", "SA", "EG", "IL", "MA", "ZA", "MX", "CO", "CL", "AR", "NZ")


def simulated_days(generator: np.random.Generator, stop: int) -> Series:
    """A utility somewhere between the tropics and a continental climate, with a real country's holidays."""
    uniform, normal = generator.uniform, generator.normal
    length = int(generator.integers(700, 2600))
    days = np.arange(length) + stop - length - int(generator.integers(0, 1500))
    country = str(generator.choice(_COUNTRIES))
    calendar = country_calendar(country, *map(int, years_of(days[[0, -1]])))

    swing = log_uniform(generator, 0.7, 13)  # °C from mean to midsummer
    phase = 2 * np.pi * (days / 365.25 - uniform(0, 0.1) + 0.5 * (uniform() < 0.3))
    anomaly = autoregression(generator, length, uniform(0.65, 0.85)) + 0.35 * autoregression(generator, length, 0.98)
    temperature = 26 - 1.4 * swing + normal(0, 3) - swing * np.cos(phase) + (0.5 + 0.25 * swing) * anomaly
    weather = log_uniform(generator, 0.004, 0.025) * 2 * np.logaddexp(0, (15 - temperature) / 2)
    weather += log_uniform(generator, 0.005, 0.04) * 2 * np.logaddexp(0, (temperature - 20) / 2)
    orders = np.arange(1, 10)[:, None]
    habits = (
        normal(0, log_uniform(generator, 0.003, 0.02), (9, 1)) / orders * np.cos(orders * phase + uniform(0, 7, (9, 1)))
    )

    depth = uniform(0.04, 0.25)
    week = normal(0, 0.04, 7)
    for day in calendar.weekend:
        week[day] = uniform(0.25, 0.8) if (day + 1) % 7 in calendar.weekend else 1.0
    names = np.array([calendar.names.get(day, "") for day in days])
    observance = uniform(0.5, 1.2)
    dip = week[weekday(days)]
    for name in sorted(set(names) - {""}):
        strength = observance * generator.choice([0.3, 1.0, 1.8], p=[0.25, 0.6, 0.15]) * uniform(0.8, 1.2)
        lull = np.convolve(
            names == name, [0.1 * uniform(), 0.3 * uniform(), 1, 0.3 * uniform(), 0.1 * uniform()], "same"
        )
        lull = np.minimum(lull, 1.2) * strength * np.repeat(normal(1, 0.1, length // 60 + 1), 60)[:length]
        dip = np.maximum(dip, lull) + 0.2 * np.minimum(dip, lull)

    noise = log_uniform(generator, 0.004, 0.02) * autoregression(generator, length, uniform(0.2, 0.7))
    noise += log_uniform(generator, 0.002, 0.02) * autoregression(generator, length, uniform(0.9, 0.99))
    log_demand = wandering_trend(generator, length, 365) + np.log1p(weather) + habits.sum(0) - depth * dip + noise
    return Series(int(days[0]), np.exp(log_demand), country)


def varied_days(generator: np.random.Generator, series: Series, other: Series) -> Series:
    """A real series with another growth, often averaged with a second one from its own country."""
    values = series.values
    offset = series.start - other.start
    if other.country[:2] == series.country[:2] and 0 <= offset <= len(other.values) - len(values):
        share = generator.uniform(0, 0.5)
        values = values ** (1 - share) * other.values[offset : offset + len(values)] ** share
    # Days stay in place, since weekdays and holidays must.
    trend = wandering_trend(generator, len(values), 365) * generator.uniform(0, 1.2)
    return shorten(generator, series._replace(values=values ** generator.uniform(0.5, 1.2) * np.exp(trend)), 900, 3000)


def roughened_days(generator: np.random.Generator, series: Series) -> Series:
    series = shorten(generator, series, 100, 500 if generator.uniform() < 0.4 else 1900)
    if generator.uniform() < 0.12:
        # A yearly shutdown that moves by a few weeks, listed as the user's own holidays.
        closed = np.zeros(len(series.values), dtype=bool)
        days = int(generator.integers(5, 22))
        for first in np.arange(generator.integers(365), len(closed), 365):
            closed[max(first + generator.integers(-25, 25), 0) :][:days] = True
        series = series._replace(
            values=series.values * np.where(closed, generator.uniform(0.3, 0.9), 1), own_holidays=closed
        )
    return add_faults(generator, series, year=365)
