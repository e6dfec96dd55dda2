import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.inference.known_effects.planted import CASES, by_month, error, rng, width
from tests.simulated import days, months, notes, with_weather

each_frequency = pytest.mark.parametrize(("table", "h"), CASES.values(), ids=CASES)


def forecast_with(table, h, *names, **keywords):
    outlook = table[-h:][["ds", *names]]
    return fn.forecast(table[:-h], h, 80, regressors=names, future=outlook, components=True, **keywords)


@each_frequency
def test_an_amount_and_a_factor_are_each_found_beside_trend_and_season(table, h):
    ahead = table.index >= len(table) - h
    output = rng(1).normal(100, 20, len(table)) + 50 * ahead
    customers = 5000 * rng(2).normal(1, 0.05, len(table)) * np.where(ahead, 1.2, 1)
    planted = table.assign(output=output, customers=customers, y=table["y"] * customers / 5000 + 8 * output)
    forecast = forecast_with(planted, h, "output", "customers")
    assert error(planted["y"], forecast) < 1.5
    assert np.polyfit(output[ahead], forecast["output"], 1)[0] == pytest.approx(8, rel=0.05)
    parts = ["trend", "season", "calendar", "weather", "correction", "output", "customers"]
    np.testing.assert_allclose(forecast[parts].sum(axis=1), forecast["yhat"])
    assert abs(forecast["correction"]).max() < 0.03 * forecast["yhat"].mean()
    assert "One unit more of 'output' moves 'a' by about +" in notes(forecast)


def test_a_column_that_only_shares_trend_and_season_gets_no_effect():
    table = months(120)
    alike = 100 * 1.02 ** (table.index / 12) + 10 * np.cos(2 * np.pi * table.index / 12) + rng(3).normal(0, 3, 120)
    forecast = forecast_with(table.assign(index=alike + 20 * (table.index >= 108)), 12, "index")
    assert error(table["y"], forecast) < 1.5
    assert "hardly tells" in notes(forecast)


def test_an_effect_that_the_history_cannot_tell_widens_the_range_only_where_it_matters():
    table = months(96).assign(customers=1000 + 2.0 * np.arange(96))
    steady = forecast_with(table, 12, "customers")
    jumping = forecast_with(table.assign(customers=table["customers"] + 200 * (table.index >= 84)), 12, "customers")
    assert width(steady) < 1.3 * width(fn.forecast(months(84), 12, 80))
    assert width(jumping) > 2 * width(steady)


def test_net_load_below_zero_takes_amounts_in_any_unit():
    table, h = CASES["daily"]
    sun = rng(4).gamma(2, 1, len(table))
    net = table.assign(sun=sun, y=table["y"] - 300 * sun)
    forecast = forecast_with(net, h, "sun")
    assert error(net["y"], forecast) < 5
    rescaled = forecast_with(net.assign(y=net["y"] * 1e6, sun=sun / 1e3), h, "sun")
    np.testing.assert_allclose(rescaled["yhat"] / 1e6, forecast["yhat"], atol=0.1)


def test_an_outlook_may_be_rows_without_demand_or_coarser_than_the_history():
    table = days("2022-01-01", "2023-11-30")
    table["shifts"] = rng(5).integers(1, 4, 13 * 12)[table["ds"].dt.month + 12 * (table["ds"].dt.year - 2022)]
    table["y"] *= 1 + 0.1 * table["shifts"]
    given = forecast_with(table, 61, "shifts")
    in_rows = fn.forecast(table.assign(y=table["y"][:-61]), 61, regressors="shifts")
    by_months = fn.forecast(table[:-61], 61, regressors="shifts", future=table[["ds", "shifts"]].iloc[[-61, -30]])
    np.testing.assert_allclose([in_rows["yhat"], by_months["yhat"]], [given["yhat"]] * 2)


def test_missing_values_of_a_regressor_get_an_error_or_a_note():
    table = months(84).assign(price=rng(6).normal(50, 5, 84))
    with pytest.raises(fn.ForecastnetError, match=r"'price' has no value to forecast with, from 2022-01 on.*--future"):
        fn.forecast(table, regressors=["price"])
    with pytest.raises(fn.ForecastnetError, match="no column 'cost'"):
        fn.forecast(table, regressors=["cost"])
    with pytest.raises(fn.ForecastnetError, match="cannot be called 'trend'"):
        fn.forecast(table.assign(trend=1), regressors=["trend"])
    with pytest.raises(fn.ForecastnetError, match="'high' in column 'price' on 2015-01-01"):
        fn.forecast(table.assign(price="high"), regressors=["price"])
    table.loc[10, "price"] = np.nan
    forecast = fn.forecast(table[:72], regressors=["price"], future=table[72:83][["ds", "price"]])
    assert "No future value of 'price' for 'a' 2021-12" in notes(forecast)
    assert "'price' has gaps in the history of a" in notes(forecast)
    assert np.isfinite(forecast["yhat"]).all()


def test_a_backtest_uses_recorded_regressors_but_no_later_demand():
    table = months(96).assign(output=rng(7).normal(100, 20, 96))
    table["y"] += 20 * table["output"]
    wild = table.assign(y=table["y"] * np.where(table.index >= 84, 1000, 1))
    first, second = (fn.backtest(one, start="2022-01", level=80, regressors=["output"]) for one in (table, wild))
    pd.testing.assert_frame_equal(first.drop(columns="y"), second.drop(columns="y"))
    assert error(table["y"], first) < 1.5
    assert "recorded values of 'output' as known in advance" in notes(first)


def with_degree_days():
    table = with_weather(days("2017-01-01"), seed=1)
    degrees = table.pop("temperature")
    return table.assign(hdd=np.maximum(15 - degrees, 0), cdd=np.maximum(degrees - 20, 0))


@pytest.mark.parametrize(("table", "h"), [(by_month(with_degree_days()), 12), (with_degree_days(), 28)], ids=["m", "d"])
def test_degree_days_give_the_weather_and_normals_stand_in_for_them(table, h):
    outlook = with_degree_days().tail(365 if h == 12 else h)[["ds", "hdd", "cdd"]]  # by the day for months too
    given, normal = (fn.forecast(table[:-h], h, 80, future=future, components=True) for future in (outlook, None))
    bare = fn.forecast(table[:-h][["ds", "y"]], h, 80)
    assert error(table["y"], given) < 0.5 * error(table["y"], bare)
    tested = [fn.backtest(history) for history in (table, table[["ds", "y"]])]
    assert error(tested[0]["y"], tested[0]) < 1.15 * error(tested[1]["y"], tested[1])
    assert (normal["weather"] == 0).all()
    np.testing.assert_allclose(given["weather"], given["yhat"] - normal["yhat"], atol=1e-3)
    assert width(given) < 0.8 * width(normal)
    assert 0.7 < width(normal) / width(bare) < 1.4


def test_a_backtest_does_not_see_the_degree_days_that_it_forecasts():
    table = by_month(with_degree_days())
    wild = table.assign(hdd=table["hdd"] * np.where(table["ds"] >= "2023-01-01", 3, 1))
    pd.testing.assert_frame_equal(*(fn.backtest(one, start="2023-01", level=80) for one in (table, wild)))


def test_degree_days_give_way_to_a_temperature_column():
    table = with_weather(days())
    forecast = fn.forecast(table.assign(hdd=np.maximum(15 - table["temperature"], 0)))
    np.testing.assert_array_equal(forecast["yhat"], fn.forecast(table)["yhat"])
    assert "degree days of a are not used" in notes(forecast)
