"""Simulated utilities, by the month."""

import numpy as np

from pretraining.series import Series, autoregression, log_uniform, wandering_trend

_YEARS = 26


def simulated_months(generator: np.random.Generator, stop: int) -> Series:
    """A utility with a wandering trend, weather-driven and social seasons, and working days."""
    length = int(generator.integers(100, 12 * (_YEARS - 1)))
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
    habits = habits + normal(0, log_uniform(generator, 0.0005, 0.006), (_YEARS, 12)).cumsum(0)  # [year, month]
    noise = autoregression(generator, length, uniform(0, 0.6)) * log_uniform(generator, 0.003, 0.025)
    log_demand = wandering_trend(generator, length, 12) + np.log1p(weather) + noise
    log_demand += habits[(months - months[0]) // 12, months % 12]

    first_days = np.arange(months[0], stop + 1).astype("datetime64[M]").astype("datetime64[D]")
    days = np.diff(first_days).astype(float)
    saturdays, sundays = (np.busday_count(first_days[:-1], first_days[1:], weekmask=day) for day in ("Sat", "Sun"))
    log_demand -= uniform(0.02, 0.25) * (0.6 * saturdays + sundays) / days
    energy = uniform() < 0.9  # the others are peaks or mean loads
    return Series(int(months[0]), np.exp(log_demand) * (days if energy else 1), "", temperature)
