"""The shipped daily checkpoint, on histories whose truth is known."""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.models.base import COMPONENTS
from forecastnet.models.daily.model import Daily
from tests.simulated import days, mape, notes, scaled, split, with_weather


def by_date(forecast):
    return forecast.set_index("ds")["yhat"]


@pytest.mark.parametrize(("start", "limit"), [("2023-01-04", 4), ("2019-01-01", 1.3)], ids=["8 weeks", "4 years"])
def test_forecasts_62_days(start, limit):
    # Eight weeks cannot show the season, whose fall in spring alone makes an error of 3%.
    past, ahead = split(days(start, country="FR"), "2023-03-01")
    assert mape(ahead, fn.forecast(past, h=62, country="FR")) < limit


def test_a_longer_horizon_does_not_change_the_first_days():
    history = with_weather(days(end="2023-12-20", country="DE"))
    short, long = (fn.forecast(history, h=h, level=80, country="DE") for h in (4, 62))
    pd.testing.assert_frame_equal(short, long[:4], rtol=1e-5)


@pytest.mark.parametrize("value", [500.0, 0.0])
def test_a_constant_stays_constant(value):
    np.testing.assert_allclose(fn.forecast(days().assign(y=value), country="ES")["yhat"], value, rtol=0.01)


def test_the_unit_does_not_matter():
    np.testing.assert_allclose(fn.forecast(scaled(days(), True, 1e6))["yhat"] / 1e6, fn.forecast(days())["yhat"], 1e-5)


def test_net_load_may_be_forecast_below_zero():
    past, ahead = split(days().assign(y=lambda f: f["y"] - 900), "2023-06-01")
    forecast = fn.forecast(past)
    assert forecast["yhat"].min() < 0
    assert np.abs(forecast["yhat"].to_numpy() - ahead["y"][:30]).mean() < 20


def test_a_site_that_is_shut_at_weekends_is_never_forecast_below_zero():
    history = days()
    forecast = fn.forecast(scaled(history, history["ds"].dt.day_of_week >= 5, 0), level=99)
    assert forecast["yhat-lo-99"].min() == 0
    assert forecast.loc[forecast["ds"].dt.day_of_week >= 5, "yhat"].max() < 40


@pytest.mark.parametrize("country", ["EG", None])
def test_a_friday_and_saturday_weekend(country):
    past, ahead = split(days(country=country, weekend=(4, 5)), "2023-11-01")
    assert mape(ahead, fn.forecast(past, country=country)) < 1.3


def test_the_day_after_thanksgiving_dips():
    history = days("2019-01-01", country="US")
    dates = history["ds"].dt
    after = (dates.month == 11) & (dates.day_of_week == 4) & dates.day.between(23, 29)
    forecast = by_date(fn.forecast(split(scaled(history, after, 0.88), "2023-11-01")[0], country="US"))
    assert forecast["2023-11-24"] / forecast["2023-11-17"] == pytest.approx(0.88, abs=0.03)


@pytest.mark.parametrize(("country", "ratio"), [("DE-BY", 0.8), ("DE-BE", 1.0)])
def test_epiphany_is_a_holiday_in_bavaria_only(country, ratio):
    forecast = by_date(fn.forecast(days("2018-01-01", "2021-12-31", country=country), country=country))
    assert forecast["2022-01-06"] / forecast["2022-01-13"] == pytest.approx(ratio, abs=0.04)


def test_an_unlisted_holiday_on_the_first_monday_of_a_month_is_learned():
    history = days("2019-01-01", noise=0.005)
    dates = history["ds"].dt
    history = scaled(history, (dates.month == 9) & (dates.day_of_week == 0) & (dates.day <= 7), 0.85)
    forecast = by_date(fn.forecast(split(history, "2023-09-01")[0]))
    assert forecast["2023-09-04"] / forecast["2023-09-11"] == pytest.approx(0.85, abs=0.05)


def test_a_first_holiday_starts_from_what_other_utilities_show():
    forecast = by_date(fn.forecast(days("2023-01-10", "2023-03-31"), country="DE"))
    assert 0.75 < forecast["2023-04-10"] / forecast["2023-04-17"] < 0.9


def test_a_lunar_holiday_of_several_days_moves_with_the_calendar():
    past, ahead = split(days("2019-01-01", country="KR"), "2023-01-01")
    new_year = slice(20, 24)  # 21 to 24 January
    assert mape(ahead[new_year], fn.forecast(past, country="KR")[new_year]) < 4


@pytest.mark.parametrize("given_as", ["file", "column"])
def test_a_plant_shutdown_is_learned_and_forecast(tmp_path, given_as):
    shutdowns = [("2021-07-05", "2021-07-18"), ("2022-08-01", "2022-08-14"), ("2023-07-17", "2023-07-30")]
    history = days("2021-01-01", "2023-07-31")
    closed = np.any([history["ds"].between(*span) for span in shutdowns], axis=0)
    history = scaled(history, closed, 0.5)
    past, ahead = split(history, "2023-07-01")
    if given_as == "file":
        (tmp_path / "shutdowns.csv").write_text("start,end\n" + "\n".join(map(",".join, shutdowns)))
        forecast = fn.forecast(past, holidays=tmp_path / "shutdowns.csv")
    else:
        forecast = fn.forecast(history.assign(holiday=closed.astype(int), y=past["y"]))
    assert mape(ahead[16:30], forecast[16:30]) < 7
    assert mape(ahead[:15], forecast[:15]) < 2


@pytest.mark.parametrize("exclude", [None, "2020-03:2020-06"])
def test_a_lockdown_does_not_return_next_spring(exclude):
    past, ahead = split(days("2018-01-01"), "2021-03-01")
    past = scaled(past, past["ds"].between("2020-03-01", "2020-06-30"), 0.8)
    assert mape(ahead, fn.forecast(past, h=61, exclude=exclude)) < 1.8


def test_one_odd_summer_moves_the_season_less_than_in_the_architecture_before():
    history = days("2018-01-01", "2023-05-31", noise=0.02)
    from_midsummer = (history["ds"] - pd.Timestamp("2022-07-15")).dt.days
    odd = scaled(history, True, 1 + 0.08 * np.exp(-0.5 * (from_midsummer / 45) ** 2))

    def moved(model):
        plain, altered = (model.predict(table, h=92, components=True)["season"] for table in (history, odd))
        return (altered - plain).mean()

    before = fn.load(Path(__file__).parents[1] / "fixtures" / "format-2" / "daily-2.safetensors")
    assert 0 < moved(fn.load("daily")) < 0.8 * moved(before)


def test_outliers_gaps_and_a_level_break():
    history = days()
    past, ahead = split(scaled(history, history["ds"] >= "2023-05-10", 0.7), "2023-09-01")
    past = scaled(past, past.index.isin(past.index[[-2, -40, -340]]), 8).drop(past.index[-30:-20])
    assert mape(ahead, fn.forecast(past)) < 2.5


def test_given_temperatures_improve_the_forecast_and_the_components_add_up():
    past, ahead = split(with_weather(days("2019-01-01")), "2023-01-01")
    normal, given = (fn.forecast(past, h=59, future=f, components=True) for f in (None, ahead[["ds", "temperature"]]))
    assert mape(ahead, given) < 0.4 * mape(ahead, normal)
    assert (normal["weather"] == 0).all()
    assert np.corrcoef(given["weather"], ahead["temperature"][:59])[0, 1] < -0.7
    np.testing.assert_allclose(given[list(COMPONENTS)].sum(axis=1), given["yhat"])
    assert given["correction"].abs().max() < 0.02 * given["yhat"].mean()


@pytest.mark.parametrize("days_given", [0, 5])
def test_unknown_weather_is_hedged_half_way_to_the_forecast_without_temperatures(days_given, monkeypatch):
    past, ahead = split(with_weather(days()), "2023-03-01")
    future = ahead[:days_given].drop(columns="y") if days_given else None
    model = fn.load("daily")
    hedged = model.predict(past, h=60, future=future)["yhat"].to_numpy()
    blind = model.predict(past.drop(columns="temperature"), h=60)["yhat"].to_numpy()
    monkeypatch.setattr(Daily, "weather_hedge", 0.0)
    informed = model.predict(past, h=60, future=future)["yhat"].to_numpy()

    share = (hedged - informed) / (blind - informed)
    np.testing.assert_array_equal(share[: days_given + 1], 0)
    np.testing.assert_allclose(share[days_given + 1], 0.075, atol=0.001)
    np.testing.assert_allclose(share[-15:], 0.5, atol=0.002)


def test_a_missing_future_temperature_is_named_and_falls_back_to_normal_weather():
    past, ahead = split(with_weather(days()), "2023-11-01")
    forecast = fn.forecast(past, future=ahead[["ds", "temperature"]][:29], components=True)
    assert "No future temperature for 'a' 2023-11-30" in notes(forecast)
    assert (forecast["weather"] == 0).tolist() == [False] * 29 + [True]


def test_a_backtest_sees_no_temperature_of_the_tested_period():
    history = with_weather(days())
    warmer = history.assign(temperature=history["temperature"] + 9 * (history["ds"] >= "2023-12-01"))
    pd.testing.assert_frame_equal(*(fn.backtest(h, start="2023-12", level=80) for h in (history, warmer)))


@pytest.mark.parametrize("name", ["daily", "daily-1"])
def test_each_component_is_the_one_that_was_planted(name):
    history = days("2019-01-01", country="DE", noise=0.003)
    years = (history["ds"] - history["ds"][0]).dt.days / 365.25
    past, ahead = split(scaled(history, True, 1.03**years), "2023-04-01")
    rows, ahead = fn.load(name).predict(past, h=61, country="DE", components=True), ahead[:61]
    mean_day = 0.8 ** (2 / 7)  # of a week, geometric
    trend = 1000 * mean_day * 1.03 ** years[ahead.index]
    season = trend * 0.05 * np.cos(2 * np.pi * ahead["ds"].dt.day_of_year / 365.25)
    holidays = pd.to_datetime(["2023-04-07", "2023-04-10", "2023-05-01", "2023-05-18", "2023-05-29"])
    rest = (ahead["ds"].dt.day_of_week >= 5) | ahead["ds"].isin(holidays)
    calendar = (trend + season) * (np.where(rest, 0.8, 1) / mean_day - 1)
    for part, planted in {"trend": trend, "season": season, "calendar": calendar, "correction": 0}.items():
        np.testing.assert_allclose(rows[part], planted, atol=0.02 * trend.mean(), err_msg=part)


def test_two_years_ahead_the_season_and_the_holidays_go_on():
    past, ahead = split(days("2018-01-01", country="FR"), "2021-12-31")
    forecast = fn.forecast(past, h=731, level=80, country="FR")
    assert mape(ahead, forecast) < 2.5
    assert by_date(forecast)["2023-07-14"] < 0.87 * by_date(forecast)["2023-07-07"]
    widths = (forecast["yhat-hi-80"] - forecast["yhat-lo-80"]).to_numpy()
    assert widths[-60:].mean() > 1.2 * widths[:60].mean()


def test_a_worked_weekend_is_a_working_day():
    history = days("2019-01-01", country="CN")
    worked = pd.to_datetime(sorted(holidays.country_holidays("CN", years=range(2019, 2024)).weekend_workdays))
    past = split(scaled(history, history["ds"].isin(worked), 1 / 0.8), "2023-10-01")[0]
    forecast = by_date(fn.forecast(past, country="CN"))
    assert forecast["2023-10-07"] / forecast["2023-10-12"] == pytest.approx(1, abs=0.05)
    assert forecast["2023-10-14"] / forecast["2023-10-12"] == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("dip", [0.8, 1.0])
def test_the_history_decides_whether_a_regional_holiday_counts(dip):
    history = days("2019-01-01", country="CA")
    dates = history["ds"].dt
    victoria_day = (dates.month == 5) & (dates.day_of_week == 0) & dates.day.between(18, 24)
    forecast = by_date(fn.forecast(split(scaled(history, victoria_day, dip), "2023-05-01")[0], country="CA"))
    assert forecast["2023-05-22"] / forecast["2023-05-23"] == pytest.approx(dip, abs=0.035)
