"""Small made-up histories whose truth is known."""

import holidays
import numpy as np
import pandas as pd

TINY = {"steps": 2, "width": 4, "members": 1}


def months(length=72, name="a", seed=0, start="2015-01-01", noise=0.01):
    """Energy that grows 2% a year, with a winter peak."""
    dates = pd.date_range(start, periods=length, freq="MS")
    shape = 1.02 ** (np.arange(length) / 12) * (1 + 0.12 * np.cos(2 * np.pi * (dates.month - 1) / 12))
    y = 100 * shape * dates.days_in_month * np.random.default_rng(seed).normal(1, noise, length)
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": np.asarray(y)})


def days(start="2020-01-01", end="2023-12-31", name="a", seed=0, country=None, weekend=(5, 6), noise=0.01):
    """About 1000 on a working day, and 20% less at the weekend and on the country's holidays."""
    dates = pd.date_range(start, end)
    rest = dates.day_of_week.isin(weekend)
    if country:
        code, _, region = country.partition("-")
        listed = holidays.country_holidays(code, subdiv=region or None, years=set(dates.year))
        rest |= dates.isin(pd.to_datetime(list(listed)))
    season = 1 + 0.05 * np.cos(2 * np.pi * dates.day_of_year / 365.25)
    y = 1000 * season * np.where(rest, 0.8, 1) * np.random.default_rng(seed).normal(1, noise, len(dates))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": np.asarray(y)})


def with_weather(history, seed=0):
    """Adds a temperature column, and 2% of demand for each degree below 15 °C."""
    spells = pd.Series(np.random.default_rng(seed).normal(0, 7, len(history))).ewm(alpha=0.25).mean()
    temperature = 12 - 9 * np.cos(2 * np.pi * (history["ds"].dt.day_of_year - 15) / 365.25) + spells.to_numpy()
    return history.assign(temperature=temperature, y=history["y"] * np.exp(0.02 * np.maximum(15 - temperature, 0)))


def split(history, first_forecast):
    return history[history["ds"] < first_forecast], history[history["ds"] >= first_forecast]


def scaled(history, where, factor):
    return history.assign(y=history["y"] * np.where(where, factor, 1))


def mape(actual, forecast):
    return 100 * np.mean(np.abs(forecast["yhat"].to_numpy() / actual["y"].to_numpy()[: len(forecast)] - 1))


def notes(result):
    return " ".join(result.attrs["notes"])
