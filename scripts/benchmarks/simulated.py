"""Demand tables of any size for the speed benchmarks. The peers' environment imports this too."""

import numpy as np
import pandas as pd

MONTHS, DAYS = 120, 1826
COUNTRY = "ES"


def monthly_table(series: int, first: int = 0) -> pd.DataFrame:
    """Ten years of each of the series numbered from `first`."""
    return _table(pd.date_range(end="2024-12-01", periods=MONTHS, freq="MS"), series, first, [12.0])


def daily_table(series: int) -> pd.DataFrame:
    """Five years of each series."""
    return _table(pd.date_range(end="2024-12-31", periods=DAYS), series, 0, [365.25, 7.0])


def hourly_table(series: int) -> pd.DataFrame:
    """Five years of each series, on a plain clock."""
    dates = pd.date_range(end="2024-12-31 23:00", periods=24 * DAYS, freq="h")
    return _table(dates, series, 0, [24 * 365.25, 168.0, 24.0, 12.0])


def _table(dates: pd.DatetimeIndex, series: int, first: int, cycles: list[float]) -> pd.DataFrame:
    random = np.random.default_rng(first)
    time = np.arange(len(dates))
    logs = random.normal(0, 0.03, (series, len(dates)))
    logs += random.normal(6, 1, (series, 1)) + random.normal(0, 0.1, (series, 1)) * time / len(dates)
    for cycle in cycles:
        size, phase = random.uniform(0.05, 0.2, (series, 1)), random.uniform(size=(series, 1))
        logs += size * np.sin(2 * np.pi * (time / cycle + phase))
    names = pd.Index([f"s{number}" for number in range(first, first + series)])
    return pd.DataFrame(
        {"unique_id": names.repeat(len(dates)), "ds": np.tile(dates, series), "y": np.exp(logs).round(2).ravel()},
        copy=False,
    )
