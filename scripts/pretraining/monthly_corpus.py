"""Monthly series for pretraining: the open data, blends of it, and simulated utilities."""

import numpy as np

from pretraining.series import Series, add_faults, autoregression, log_uniform, shorten, wandering_trend


def simulated_months(generator: np.random.Generator, stop: int) -> Series:
    """A utility with a wandering trend, weather-driven and social seasons, and working days."""
    length = int(generator.integers(100, 300))
    months = np.arange(stop - length, stop)
    uniform, normal = generator.uniform, generator.normal

    swing = uniform(1, 13)  # °C from mean to midsummer
    phase = 2 * np.pi * (months + uniform(-0.5, 0.5) + 6 * (uniform() < 0.2)) / 12
    anomaly = autoregression(generator, length, uniform(0.1, 0.5)) * (0.4 + 0.1 * swing) * (1 + 0.35 * np.cos(phase))
    temperature = 28 - 1.6 * swing + normal(0, 3) - swing * np.cos(phase) + anomaly
    cooling = np.exp(normal(0.01, 0.025) * np.arange(-length, 0) / 12)  # air conditioning spreads
    weather = log_uniform(generator, 0.003, 0.025) * np.logaddexp(0, (15 - temperature) / 2) * 2
    weather += log_uniform(generator, 0.003, 0.04) * cooling * np.logaddexp(0, (temperature - 20) / 2) * 2
    habits = normal(0, log_uniform(generator, 0.004, 0.03), 12)
    habits = habits + normal(0, log_uniform(generator, 0.0005, 0.006), (26, 12)).cumsum(0)  # [year, month]
    noise = autoregression(generator, length, uniform(0, 0.6)) * log_uniform(generator, 0.003, 0.025)
    log_demand = wandering_trend(generator, length, 12) + np.log1p(weather) + noise
    log_demand += habits[(months - months[0]) // 12, months % 12]

    first_days = np.arange(months[0], stop + 1).astype("datetime64[M]").astype("datetime64[D]")
    days = np.diff(first_days).astype(float)
    saturdays, sundays = (np.busday_count(first_days[:-1], first_days[1:], weekmask=day) for day in ("Sat", "Sun"))
    log_demand -= uniform(0.02, 0.25) * (0.6 * saturdays + sundays) / days
    return Series(int(months[0]), np.exp(log_demand) * days, "")


def varied_months(generator: np.random.Generator, series: Series, other: Series) -> Series:
    """A real series with another growth, and often blended with a second one from other years."""
    values, length = series.values, len(series.values)
    if generator.uniform() < 0.5 and len(other.values) >= 72:
        length = min(length, len(other.values) - 11)
        offset = int(generator.integers(0, len(values) - length + 1))
        series = Series(series.start + offset, values[offset : offset + length], series.country)
        # The same calendar months, so that month lengths agree.
        starts = np.arange(len(other.values) - length + 1)
        first = generator.choice(starts[(other.start + starts - series.start) % 12 == 0])
        share = generator.uniform(0.2, 0.5)
        values = series.values ** (1 - share) * other.values[first : first + length] ** share
    trend = wandering_trend(generator, length, 12) * generator.uniform(0, 1)
    return Series(series.start, values * np.exp(trend), series.country)


def roughened_months(generator: np.random.Generator, series: Series) -> Series:
    return add_faults(generator, shorten(generator, series, 20, 140), year=12)
