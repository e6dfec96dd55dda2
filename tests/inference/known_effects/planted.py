"""Histories with a planted effect, and forecasts of them."""

import numpy as np
import pandas as pd

from tests.simulated import days, months


def hours(length=24 * 70):
    stamps = pd.date_range("2023-02-01", periods=length, freq="h", tz="Europe/Madrid")
    shape = (1 + 0.25 * np.sin((stamps.hour - 8) / 24 * 2 * np.pi)) * np.where(stamps.day_of_week > 4, 0.8, 1)
    return pd.DataFrame({"unique_id": "a", "ds": stamps, "y": 1000 * shape * rng(0).normal(1, 0.01, length)})


def rng(seed):
    """Apart from the streams that made the histories' noise."""
    return np.random.default_rng([seed, 1])


# Each history ends with the horizon that is held out.
CASES = {"monthly": (months(96), 12), "daily": (days("2021-01-01", "2023-11-28"), 28), "hourly": (hours(), 48)}


def error(truth, forecast):
    """Mean absolute error, in percent of mean demand."""
    truth = np.asarray(truth)[-len(forecast) :]
    return 100 * np.abs(forecast["yhat"].to_numpy() - truth).mean() / np.abs(truth).mean()


def width(forecast):
    return ((forecast["yhat-hi-80"] - forecast["yhat-lo-80"]) / forecast["yhat"]).mean()


def by_month(table):
    return table.drop(columns="unique_id").set_index("ds").resample("MS").sum().reset_index()
