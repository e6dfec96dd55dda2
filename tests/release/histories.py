"""Simulated histories that reach every path of the first release's models. The recorded forecasts depend on them."""

import numpy as np
import pandas as pd

SHUTDOWN = [*pd.date_range("2022-08-01", "2022-08-12"), *pd.date_range("2024-01-22", "2024-02-02")]


def _noise(seed, length, memory):
    """RandomState's stream is frozen across NumPy's versions, and Generator's is not."""
    shocks = pd.Series(np.random.RandomState(seed).standard_normal(length)).ewm(alpha=1 - memory).mean()
    return (shocks / shocks.std()).to_numpy()


def _series(name, dates, seed):
    years = ((dates - dates[0]).days / 365.25).to_numpy()
    winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365.25)
    temperature = 14 - 10 * winter + 2.5 * _noise(seed, len(dates), 0.6)
    weather = 0.015 * np.maximum(14 - temperature, 0) + 0.02 * np.maximum(temperature - 20, 0)
    drift = 0.02 * years + 0.002 * years * winter + 0.02 * _noise(seed + 1, len(dates), 0.95)
    y = 1000 * np.exp(drift + weather + 0.008 * _noise(seed + 2, len(dates), 0))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": y, "temperature": temperature})


def _months(name, seed):
    dates = pd.date_range("2004-01-01", "2025-12-01", freq="MS")
    table = _series(name, dates, seed)
    return table.assign(y=table["y"] * dates.days_in_month.to_numpy())


def _days(name, seed):
    dates = pd.date_range("2018-01-01", "2024-03-31")
    table = _series(name, dates, seed)
    fixed = dates.strftime("%m-%d").isin(["01-01", "01-06", "05-01", "08-15", "12-24", "12-25", "12-26"])
    week = np.array([1.0, 1.02, 1.02, 1.01, 0.98, 0.86, 0.78])[dates.day_of_week]
    return table.assign(y=table["y"] * np.where(fixed, 0.76, week) * np.where(dates.isin(SHUTDOWN), 0.7, 1))


def _varied(make, origin, year):
    """One series of each kind, as (history, future temperatures)."""
    kinds = ["steady", "gaps", "break", "lockdown", "negative", "zeros", "short"]
    histories, futures = [], []
    for seed, kind in enumerate(kinds):
        table = make(kind, 10 * seed)
        past = table[table["ds"] < origin].copy()
        y = past["y"].to_numpy().copy()
        if kind == "gaps":
            y[[-3, -year - 1, -2 * year]] = np.nan
            y[-3 * year : -3 * year + year // 4] = np.nan
            y[-7] *= 3
            y[-9] = 0
            past.iloc[-5, past.columns.get_loc("temperature")] = np.nan
        elif kind == "break":
            y[-3 * year :] *= 1.3
            y[-year // 3 :] *= 0.75
        elif kind == "lockdown":
            y[-2 * year : -2 * year + year // 3] *= 0.7
        elif kind == "negative":
            y -= np.quantile(y[-year:], 0.3)
        elif kind == "zeros":
            y[::4] = 0
        past["y"] = y
        histories.append(past.tail(year + year // 3) if kind == "short" else past)
        futures.append(table.loc[table["ds"] >= origin, ["unique_id", "ds", "temperature"]])
    return pd.concat(histories, ignore_index=True), pd.concat(futures, ignore_index=True)


def cases(frequency):
    """For each case, the history and the keywords of `predict`."""
    if frequency == "monthly":
        history, future = _varied(_months, "2024-01-01", 12)
        horizon, known = 24, future[future["ds"] < "2024-10-01"]
    else:
        history, future = _varied(_days, "2023-12-12", 365)
        horizon, known = 62, future[future["ds"] < "2023-12-30"]
    bare = history.drop(columns="temperature")
    two = history[history["unique_id"].isin(["steady", "gaps"])]
    found = {
        "bare": (bare, {"h": horizon}),
        "country": (bare, {"h": horizon, "country": "DE-BY", "components": True}),
        "normal weather": (history, {"h": horizon // 2, "country": "US", "components": True}),
        "given weather": (two, {"h": horizon, "future": known[known["unique_id"].isin(["steady", "gaps"])]}),
        "own holidays": (two, {"h": horizon, "country": "ES", "holidays": SHUTDOWN, "exclude": "2021-03:2021-06"}),
        "before Easter": (two[two["ds"] < "2023-03-20"], {"country": "GR"}),
    }
    if frequency == "daily":
        found["totals"] = (history, {"country": "ES", "total": True})
    return found


def forecasts(model):
    """Every case's rows from one forecaster, under the column `case`."""
    rows = [
        model.predict(history, level=[80, 95], **keywords).assign(case=case)
        for case, (history, keywords) in cases(model.frequency).items()
    ]
    return pd.concat(rows, ignore_index=True)
