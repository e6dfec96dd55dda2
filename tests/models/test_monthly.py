"""The shipped monthly checkpoint, on histories whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecastnet as fn
from forecastnet.models.base import COMPONENTS
from tests.simulated import days, mape, months, scaled, split, with_weather


def summed(daily):
    how = {name: "sum" if name == "y" else "mean" for name in daily.columns.drop(["unique_id", "ds"])}
    return daily.groupby(["unique_id", pd.Grouper(key="ds", freq="MS")]).agg(how).reset_index()


@pytest.mark.parametrize(("length", "limit"), [(13, 4), (36, 2.2), (200, 1.5)])
def test_forecasts_two_years_from_long_and_short_histories(length, limit):
    history = months(length + 24, start="2000-01-01")
    assert mape(history[length:], fn.forecast(history[:length], h=24)) < limit


@pytest.mark.parametrize("value", [500.0, 0.0])
def test_a_constant_stays_constant(value):
    forecast = fn.forecast(months(60).assign(y=value), level=95)  # 2020 has a leap day
    np.testing.assert_allclose(forecast["yhat"], value, rtol=0.01)


@given(st.floats(-9, 9))
def test_the_unit_does_not_matter(exponent):
    history = months()
    columns = ["yhat", "yhat-lo-80", "yhat-hi-80"]
    other_unit = fn.forecast(scaled(history, True, 10**exponent), level=80)[columns] / 10**exponent
    np.testing.assert_allclose(other_unit, fn.forecast(history, level=80)[columns], rtol=1e-5)


@given(st.lists(st.one_of(st.floats(0, 1e9), st.just(0.0), st.just(np.nan)), min_size=0, max_size=60), st.booleans())
def test_any_history_gives_finite_nested_bounds_that_respect_zero(extra, negative):
    history = months(13 + len(extra))
    history.loc[13:, "y"] = extra
    forecast = fn.forecast(scaled(history, negative, -1), level=[50, 99.99], components=True)
    ordered = forecast[["yhat-lo-99.99", "yhat-lo-50", "yhat", "yhat-hi-50", "yhat-hi-99.99"]].to_numpy()
    assert np.isfinite(ordered).all()
    assert (np.diff(ordered) >= 0).all()
    assert negative or (ordered >= 0).all()
    parts = forecast[list(COMPONENTS)]
    np.testing.assert_allclose(parts.sum(axis=1), forecast["yhat"], atol=1e-9 * parts.abs().max(axis=None))


def test_net_load_may_be_forecast_below_zero():
    past, ahead = split(months(84).assign(y=lambda f: f["y"] - 3200), "2021-01-01")
    forecast = fn.forecast(past)
    assert forecast["yhat"].min() < 0
    assert np.abs(forecast["yhat"].to_numpy() - ahead["y"]).mean() < 60


@pytest.mark.parametrize("exclude", [None, "2020-03:2020-06"])
@pytest.mark.parametrize("start", ["2011-01-01", "2018-01-01"])
def test_a_lockdown_does_not_return_next_spring(start, exclude):
    past = split(months(140, start=start), "2021-01-01")[0]
    forecast = fn.forecast(scaled(past, past["ds"].between("2020-03-01", "2020-06-01"), 0.8), exclude=exclude)
    ratio = (forecast["yhat"] / fn.forecast(past)["yhat"]).to_numpy()
    assert ratio[2:6].mean() == pytest.approx(ratio[6:].mean(), abs=0.015)
    assert ratio.mean() == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("factor", [0, 0.1, 10])
@pytest.mark.parametrize("row", [-1, -5, -30])
def test_one_wrong_reading_hardly_matters(row, factor):
    past, ahead = split(months(84), "2021-01-01")
    assert mape(ahead, fn.forecast(scaled(past, past.index == past.index[row], factor))) < 4


@pytest.mark.parametrize("factor", [0.6, 1.5])
@pytest.mark.parametrize("since", ["2019-02-01", "2020-04-01"])
def test_a_level_break_is_followed_and_not_read_as_growth(since, factor):
    history = months(84)
    past, ahead = split(scaled(history, history["ds"] >= since, factor), "2021-01-01")
    assert mape(ahead, fn.forecast(past)) < 5


def test_working_days_and_easter_are_used_given_a_country():
    history = summed(days("2008-01-01", "2019-12-31", country="DE"))
    errors = [
        fn.score(fn.backtest(history, start="2016-01", h=1, country=country))["mape"][0] for country in ("DE", None)
    ]
    assert errors[0] < 0.85 * errors[1]


def test_given_temperatures_improve_the_forecast_and_narrow_it():
    past, ahead = split(summed(with_weather(days("2010-01-01"))), "2022-01-01")
    normal, given_weather = (
        fn.forecast(past, h=24, level=80, future=future, components=True)
        for future in (None, ahead[["ds", "temperature"]])
    )
    assert mape(ahead, given_weather) < 0.6 * mape(ahead, normal)
    assert (normal["weather"] == 0).all()
    widths = [(f["yhat-hi-80"] - f["yhat-lo-80"]).mean() for f in (given_weather, normal)]
    assert widths[0] < widths[1]


@pytest.mark.parametrize("name", ["monthly", "monthly-1"])
def test_each_component_is_the_one_that_was_planted(name):
    history = months(132, start="2010-01-01", noise=0.003)
    past, ahead = split(history, "2020-01-01")
    rows = fn.load(name).predict(past, components=True)
    trend = 100 * 365.25 / 12 * 1.02 ** (ahead.index.to_numpy() / 12)
    season = trend * 0.12 * np.cos(2 * np.pi * np.arange(12) / 12)
    calendar = (trend + season) * (ahead["ds"].dt.days_in_month / (365.25 / 12) - 1)
    for part, planted in {"trend": trend, "season": season, "calendar": calendar, "correction": 0}.items():
        np.testing.assert_allclose(rows[part], planted, atol=0.012 * trend.mean(), err_msg=part)


def test_ten_years_ahead_the_growth_goes_on_and_the_range_widens():
    past, ahead = split(months(264, start="2000-01-01"), "2012-01-01")
    forecast = fn.forecast(past, h=120, level=80)
    assert mape(ahead, forecast) < 5
    widths = (forecast["yhat-hi-80"] - forecast["yhat-lo-80"]).groupby(forecast["ds"].dt.year).mean()
    assert widths.is_monotonic_increasing
    assert widths.iloc[-1] > 2 * widths.iloc[0]
