"""Histories and measures for the tests of paths, totals, peaks and sums."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.forecaster import Forecaster
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import build_model


def naive(frequency):
    """Seasonal naive, ready without training."""
    model = build_model("seasonal-naive", {}, Frequency(frequency))
    return Forecaster(Checkpoint("seasonal-naive", model, Calibration.assumed(), {}))


def hours(start="2023-01-01", end="2023-03-20", zone="Europe/Madrid", name="a", seed=0):
    """About 1000, highest at 18:00 on the local clock; `end` is the first day left out."""
    dates = pd.date_range(start, end, freq="h", tz=zone, inclusive="left")
    shape = 1000 + 200 * np.exp(-0.5 * (dates.hour.to_numpy() - 18.0) ** 2)
    return pd.DataFrame(
        {"unique_id": name, "ds": dates, "y": shape + np.random.default_rng(seed).normal(0, 8, len(dates))}
    )


def autoregression(length, persistence, seed):
    """Stationary, with unit variance."""
    shocks = pd.Series(np.random.default_rng(seed).standard_normal(length + 500))
    values = shocks.ewm(alpha=1 - persistence, adjust=False).mean().to_numpy()[500:]
    return values * np.sqrt((1 + persistence) / (1 - persistence))


def temperatures(dates, seed=0):
    return (
        14
        - 10 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365.25)
        + 3 * autoregression(len(dates), 0.85, seed)
    )


def weather_driven(start="2018-01-01", end="2023-12-31", name="a", seed=0):
    """Days with 20 more for each degree below 15 °C, and 30 more for each above 20 °C; `effect` is that part."""
    dates = pd.date_range(start, end)
    temperature = temperatures(dates, seed)
    effect = 20 * np.maximum(15 - temperature, 0) + 30 * np.maximum(temperature - 20, 0)
    y = 1000 - 100 * (dates.day_of_week >= 5) + effect + np.random.default_rng(seed + 1).normal(0, 8, len(dates))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": y, "temperature": temperature}), effect


def grid(paths, name="a"):
    """[path, step]"""
    own = paths[paths["unique_id"] == name]
    return own["y"].to_numpy().reshape(own["path"].nunique(), -1)


def rows_of(table, name):
    return table[table["unique_id"] == name].reset_index(drop=True)
