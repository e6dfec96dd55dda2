"""Weather that is not given: a smooth normal temperature, run through each model's response."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.stats import norm

import forecastnet as fn
from forecastnet.models.daily.model import Daily
from forecastnet.models.normal_weather import NormalTemperature, equally_likely
from tests.inference.planning import autoregression

DAYS = pd.date_range("2020-01-01", "2024-12-31")
YEARS = np.arange(len(DAYS)) / 365.25
NORMAL = 12 - 9 * np.cos(2 * np.pi * YEARS)
PAST = DAYS.year < 2024


def heating(temperature):
    return 1000 * (1 + 0.03 * np.maximum(15 - temperature, 0))


def fitted(temperature, known):
    arguments = (torch.tensor(values, dtype=torch.float32) for values in (temperature[None], known[None], YEARS))
    return [curve[0].numpy() for curve in NormalTemperature.fit(*arguments, memory=10)]


def test_the_normal_and_its_swing_are_recovered_whatever_lies_in_the_gaps():
    swing = 2 + np.cos(2 * np.pi * YEARS)
    temperature = (NORMAL + swing * np.random.default_rng(0).normal(size=len(DAYS)))[PAST]
    known = np.arange(PAST.sum()) % 400 > 40
    mean, size = fitted(np.where(known, temperature, 500), known)
    np.testing.assert_allclose(mean, NORMAL, atol=0.4)
    np.testing.assert_allclose(size, swing * np.sqrt(2 / np.pi), atol=0.25)


def test_a_calm_climate_keeps_its_monsoon_and_a_stormy_one_is_smoothed():
    monsoon, noise = np.sin(6 * np.pi * YEARS), np.random.default_rng(0).normal(size=PAST.sum())
    kept = [2 * np.mean(fitted((NORMAL + monsoon)[PAST] + size * noise, PAST[PAST])[0] * monsoon) for size in (0.5, 6)]
    assert kept[0] > 0.9
    assert kept[1] < 0.3


def test_equally_likely_departures_have_about_the_swing_as_their_mean_size():
    departures = equally_likely(torch.tensor([[2.0]]))
    assert float(departures.mean()) == pytest.approx(0, abs=1e-6)
    assert float(departures.abs().mean()) == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize("rule", ["MS", "D"], ids=["months", "days"])
def test_a_few_cold_februaries_are_not_taken_for_the_climate(rule, monkeypatch):
    monkeypatch.setattr(Daily, "weather_hedge", 0.0)  # it goes half way back to the forecast that is the yardstick here
    temperature = NORMAL + 3.5 * autoregression(len(DAYS), 0.9, 0) - 4 * (DAYS.month == 2)
    days = pd.DataFrame({"y": heating(temperature), "temperature": temperature}, DAYS.rename("ds"))[PAST]
    history = days.resample(rule).agg({"y": "sum", "temperature": "mean"}).reset_index()

    def error(table):
        rows = fn.forecast(table, h=2 if rule == "MS" else 60)
        february = rows.loc[rows["ds"].dt.month == 2, "yhat"].sum()
        return february / heating(NORMAL[~PAST & (DAYS.month == 2)]).sum() - 1

    assert abs(error(history)) < 0.6 * error(history.drop(columns="temperature"))


@pytest.fixture(scope="module")
def hours():
    """Four years up to a mild April, when demand often rises with the cold and can hardly fall."""
    dates = pd.date_range("2020-04-20", "2024-04-20", freq="h", inclusive="left")
    normal = 14 - 9 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365.25)
    temperature = normal + 4 * autoregression(len(dates), 0.985, 0)
    y = heating(temperature) * np.random.default_rng(1).normal(1, 0.005, len(dates))
    return pd.DataFrame({"ds": dates, "y": y, "temperature": temperature})


def test_replayed_years_bring_distant_hours_nearer_the_climates_quantiles(hours, monkeypatch):
    def error(table):
        rows = fn.forecast(table, h=2000, level=80)[240:]
        normal = 14 - 9 * np.cos(2 * np.pi * rows["ds"].dt.day_of_year.to_numpy() / 365.25)
        truth = heating(normal[:, None] + 4 * norm.ppf([0.9, 0.5, 0.1]))
        return np.abs(rows[["yhat-lo-80", "yhat", "yhat-hi-80"]].to_numpy() / truth - 1).mean()

    replayed = error(hours)
    monkeypatch.setattr("forecastnet.models.hourly.model.with_weather_years", lambda quantiles, *rest: quantiles)
    assert replayed < min(0.9 * error(hours), 0.02)


def test_replayed_hours_do_not_depend_on_the_horizon(hours):
    week, year = (fn.forecast(hours, h=h, level=80).iloc[:168, 2:] for h in (168, 8784))
    np.testing.assert_allclose(week, year, rtol=2e-5)
