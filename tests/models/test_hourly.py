"""The shipped hourly model on made-up histories whose truth is known."""

from functools import cache

import holidays
import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import mape, notes, scaled

WEEK = 168
BOUNDS = ["yhat-lo-95", "yhat-lo-80", "yhat", "yhat-hi-80", "yhat-hi-95"]


def hours(start="2023-01-02", end="2023-06-18", zone=None, country=None, weekend=(5, 6), seed=0, name="a"):
    """About 1000, with a sharp peak at 18:00 local time, 20% less on days of rest, and 1% noise."""
    ds = pd.date_range(start, f"{end} 23:59", freq="h", tz=zone)
    rest = ds.day_of_week.isin(weekend)
    if country:
        rest |= pd.Index(ds.date).isin(list(holidays.country_holidays(country, years=set(ds.year))))
    shape = 1 - 0.2 * np.cos(2 * np.pi * (ds.hour - 3) / 24) + 0.3 * (ds.hour == 18)
    y = 1000 * shape * np.where(rest, 0.8, 1) * np.random.default_rng(seed).normal(1, 0.01, len(ds))
    return pd.DataFrame({"unique_id": name, "ds": ds, "y": np.asarray(y)})


def heated(table):
    """With a temperature, and 2% of demand for each degree below 15 °C."""
    ds = table["ds"].dt
    spells = pd.Series(np.random.default_rng(1).normal(0, 45, len(table))).ewm(halflife=40, adjust=False).mean()
    spells.iloc[:200] = 0
    degrees = 8 - 6 * np.cos(2 * np.pi * ds.day_of_year / 365) - 3 * np.cos(2 * np.pi * (ds.hour - 4) / 24) + spells
    return table.assign(temperature=degrees, y=table["y"] * np.exp(0.02 * np.maximum(15 - degrees, 0)))


def cut(table, horizon=WEEK):
    return table.iloc[:-horizon].copy(), table.iloc[-horizon:]


def predict(history, h=WEEK, **options):
    return fn.forecast(history, h=h, level=[80, 95], **options)


def covered(truth, forecast):
    return np.mean((forecast["yhat-lo-80"] <= np.asarray(truth)) & (np.asarray(truth) <= forecast["yhat-hi-80"]))


def width(forecast):
    return ((forecast["yhat-hi-80"] - forecast["yhat-lo-80"]) / forecast["yhat"]).to_numpy()


@cache
def plain():
    return predict(cut(hours())[0])


def test_a_clean_series_is_forecast_to_its_noise_with_honest_ranges_and_no_findings():
    ahead = cut(hours())[1]
    assert mape(ahead, plain()) < 1
    assert 0.7 < covered(ahead["y"], plain()) < 0.97
    assert (np.diff(plain()[BOUNDS], axis=1) > 0).all()
    assert "'a'" not in notes(plain())


@pytest.mark.parametrize("hour", [0, 1, 13, 23])
def test_two_weeks_are_enough_from_any_hour(hour):
    table = hours().iloc[hour : hour + 3 * WEEK]
    past, ahead = cut(table)
    assert mape(ahead, predict(past)) < 2


def test_a_shorter_horizon_is_the_start_of_a_longer_one():
    past = cut(heated(hours()))[0]
    year, hour = predict(past, 8784), predict(past, 1)
    np.testing.assert_allclose(hour[BOUNDS], year[BOUNDS].head(1), rtol=1e-5)
    assert year["yhat"].between(500, 2500).all()


def test_a_season_never_seen_gets_a_note_and_a_wide_range():
    year = predict(cut(hours(end="2023-02-26"))[0], 8784)
    assert "time of year" in notes(year)
    assert width(year)[4000:4168].mean() > 2 * width(year)[:WEEK].mean()


@pytest.mark.parametrize(
    ("zone", "start", "end", "rows"),
    [
        ("Europe/Madrid", "2023-01-02", "2023-03-28", 23),
        ("America/New_York", "2023-08-01", "2023-11-07", 25),
        ("Australia/Adelaide", "2023-01-02", "2023-04-04", 25),
    ],
)
def test_the_shape_follows_the_local_clock_across_a_change(zone, start, end, rows):
    past, ahead = cut(hours(start, end, zone))
    forecast = predict(past.assign(ds=past["ds"].dt.tz_convert("UTC"), timezone=zone))
    local = forecast["ds"].dt.tz_convert(zone)
    assert rows in local.dt.date.value_counts().to_numpy()
    assert set(local[forecast["yhat"].groupby(local.dt.date).idxmax().iloc[1:]].dt.hour) == {18}
    assert mape(ahead, forecast) < 1.2


def test_holidays_are_forecast_from_the_calendar():
    past, ahead = cut(hours("2022-10-01", "2023-07-06", country="US"))
    forecast = predict(past, country="US")
    fourth = (ahead["ds"].dt.day == 4).to_numpy()
    assert mape(ahead[fourth], forecast[fourth]) < 2


def test_the_day_after_thanksgiving_is_learned():
    table = hours("2021-01-01", "2023-11-26", country="US")
    friday = table["ds"].dt.normalize().isin(pd.to_datetime(["2021-11-26", "2022-11-25", "2023-11-24"]))
    past, ahead = cut(scaled(table, friday, 0.85))
    asked = friday.to_numpy()[-WEEK:]
    assert mape(ahead[asked], predict(past, country="US")[asked]) < 3


def test_a_listed_shutdown_is_learned_though_weekends_are_worked():
    table = hours("2022-01-01", "2023-08-13", weekend=())
    shut = (table["ds"].dt.month == 8) & table["ds"].dt.day.between(7, 20)
    listed = pd.DataFrame({"ds": table["ds"][shut].dt.normalize().unique(), "name": "Shutdown"})
    past, ahead = cut(scaled(table, shut, 0.4))
    assert mape(ahead, predict(past, holidays=listed)) < 5


def test_ramadan_brings_its_own_shape():
    table = hours("2021-01-01", "2023-03-30", weekend=(4, 5))
    spans = [("2021-04-13", "2021-05-13"), ("2022-04-02", "2022-05-02"), ("2023-03-23", "2023-04-21")]
    fasting = np.any([table["ds"].between(*span, inclusive="left") for span in spans], 0)
    past, ahead = cut(scaled(table, fasting & (table["ds"].dt.hour < 4), 1.3), 10 * 24)
    assert mape(ahead.iloc[-120:], predict(past, 10 * 24, country="DZ").iloc[-120:]) < 1.5


def test_given_temperatures_are_used_and_hand_over_smoothly():
    past, ahead = cut(heated(hours("2022-01-01", "2023-02-12")), 2 * WEEK)
    weather = ahead[["ds", "temperature"]]
    given, normal = predict(past, 2 * WEEK, future=weather), predict(past, 2 * WEEK)
    assert mape(ahead, given) < 1.2 < mape(ahead, normal) / 2
    assert width(normal)[-WEEK:].mean() > 2 * width(given)[-WEEK:].mean()

    cold = weather.head(72).assign(temperature=weather["temperature"].head(72) - 7)
    excess = (predict(past, 2 * WEEK, future=cold)["yhat"] / normal["yhat"] - 1).to_numpy()
    assert excess[66:72].mean() > 0.08
    assert excess[72:78].mean() / excess[66:72].mean() == pytest.approx(np.exp(-6 / 48), abs=0.1)
    assert abs(excess[-24:]).max() < 0.01


def test_years_without_temperatures_do_no_harm():
    past, ahead = cut(heated(hours("2021-06-01", "2023-02-12")))
    past.loc[past["ds"] < "2022-10-01", "temperature"] = np.nan
    assert mape(ahead, predict(past, future=ahead[["ds", "temperature"]])) < 2


def test_temperatures_that_ended_long_ago_are_not_used():
    past = cut(heated(hours()))[0]
    past.loc[past["ds"] >= "2023-04-01", "temperature"] = np.nan
    np.testing.assert_allclose(predict(past)[BOUNDS], predict(past.drop(columns="temperature"))[BOUNDS])


@pytest.mark.parametrize(
    ("first", "length", "value", "said"),
    [
        (1, 1, 0, "set aside"),
        (1, 1, 1e7, "set aside"),
        (30, 2, 3000, "set aside"),
        (9, 5, 2e4, "set aside"),
        (20, 1, -900, "set aside"),
        (100, 48, 0, "set aside"),
        (30, 30, 987, "stuck"),
        (45 * 24, 45 * 24, 987, "stuck"),
        (40, 24, np.nan, ""),
    ],
)
def test_a_meter_fault_is_set_aside_with_a_note(first, length, value, said):
    past = cut(hours())[0]
    past.loc[past.index[-first:][:length], "y"] = value
    forecast = predict(past)
    np.testing.assert_allclose(forecast["yhat"], plain()["yhat"], rtol=0.04 if length > WEEK else 0.015)
    assert said in notes(forecast)


def test_scattered_zeros_are_no_habit():
    past, ahead = cut(hours())
    forecast = predict(scaled(past, np.random.default_rng(0).uniform(size=len(past)) < 0.02, 0))
    assert mape(ahead, forecast) < 1.2 and "set aside" in notes(forecast)


@pytest.mark.parametrize("off_season", [0, 0.02, 0.3])
def test_a_resort_opens_on_its_date(off_season):
    table = hours("2020-06-01", "2023-12-07")
    past, ahead = cut(scaled(table, table["ds"].dt.month.between(4, 11), off_season))
    assert mape(ahead, predict(past)) < 6


def test_net_load_goes_below_zero_at_noon():
    table = hours()
    sun = np.maximum(np.cos(2 * np.pi * (table["ds"].dt.hour - 12) / 24), 0) ** 2
    past, ahead = cut(table.assign(y=table["y"] - 1500 * sun))
    forecast = predict(past)
    assert np.abs(forecast["yhat"] - ahead["y"].to_numpy()).mean() < 15
    assert forecast["yhat"].min() < -300 and "set aside" not in notes(forecast)


def test_zeros_every_night_are_demand():
    table = hours()
    past, ahead = cut(scaled(table, ~table["ds"].dt.hour.between(8, 19), 0))
    forecast = predict(past)
    assert np.abs(forecast["yhat"] - ahead["y"].to_numpy()).mean() < 15
    assert "'a'" not in notes(forecast)


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_after_a_young_step_the_range_holds_both_outcomes(factor):
    past, ahead = cut(hours())
    forecast = predict(scaled(past, past["ds"] >= "2023-06-09", factor)).iloc[-72:]
    later = ahead["y"].iloc[-72:]
    assert covered(later * factor, forecast) > 0.6 and covered(later, forecast) > 0.4
    assert "2023-06-09" in notes(forecast) and "--changes" in notes(forecast)


@pytest.mark.parametrize("days", [14, 56, 120])
def test_a_step_that_has_lasted_is_followed(days):
    table = hours("2021-06-01")
    past, ahead = cut(scaled(table, np.arange(len(table)) >= len(table) - WEEK - 24 * days, 1.3))
    assert mape(ahead, predict(past)) < 3


@pytest.mark.parametrize(("days", "closed"), [(1, False), (14, True), (90, True)])
def test_the_range_of_a_closed_site_reaches_from_zero_to_its_old_level(days, closed):
    past = cut(hours())[0]
    past.iloc[-24 * days :, past.columns.get_loc("y")] = 0
    forecast = predict(past)
    assert forecast["yhat-lo-80"].max() < 5 and forecast["yhat-hi-80"].min() > 500
    assert (forecast["yhat"].max() < 5) == closed
    assert "closure" in notes(forecast)


@pytest.mark.parametrize("exclude", [None, "2020-03:2020-06"])
def test_a_passing_dip_does_not_return_a_year_later(exclude):
    table = hours("2018-01-01", "2021-05-01")
    past, ahead = cut(scaled(table, table["ds"].between("2020-03-01", "2020-06-30 23:00"), 0.8), 90 * 24)
    assert mape(ahead, predict(past, 90 * 24, exclude=exclude)) < 2


def test_a_series_is_forecast_alike_in_any_unit_and_company():
    past = cut(heated(hours("2022-12-01", zone="UTC", country="US")))[0].assign(timezone="America/Denver", country="US")
    other = hours("2021-01-01", "2022-03-03", "UTC", name="b").assign(timezone="Asia/Kolkata", country="IN")
    together = predict(pd.concat([other, past.assign(y=past["y"] * 1e6)]))
    np.testing.assert_allclose(together[together["unique_id"] == "a"][BOUNDS] / 1e6, predict(past)[BOUNDS], rtol=1e-4)


@pytest.mark.parametrize("kept", [np.arange(4032) % 24 < 8, np.r_[:200, 3000:3200]], ids=["nights", "two stretches"])
def test_a_sparse_history_gives_a_finite_forecast(kept):
    forecast = predict(hours().iloc[kept])
    assert forecast["yhat"].between(500, 1700).all() and (width(forecast) > 0).all()
