"""The shipped checkpoints after a change or a fault: the range stays honest, and a note says what was found."""

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import days, mape, months, notes, scaled, split

ORIGIN = "2019-07-01"


@pytest.fixture(scope="module", params=["simulated", "US states"])
def regions(request):
    if request.param == "simulated":
        return pd.concat([months(132, f"r{seed}", seed, "2009-07-01", 0.025) for seed in range(20)], ignore_index=True)
    path = request.getfixturevalue("shared_data") / "open" / "monthly" / "us_eia_state_total.csv"
    return split(pd.read_csv(path, parse_dates=["ds"]).drop(columns="country"), "2020-03-01")[0]


def outcome(table, origin=ORIGIN, **keywords):
    past, ahead = split(table, origin)
    forecast = fn.forecast(past, level=80, **keywords)
    rows = forecast.merge(ahead)
    rows.attrs = forecast.attrs
    return rows


def covered(rows):
    return rows["y"].between(rows["yhat-lo-80"], rows["yhat-hi-80"]).mean()


def error(rows):
    return 100 * (rows["yhat"] - rows["y"]).abs().sum() / rows["y"].sum()


def test_steady_regions_get_narrow_ranges_that_hold(regions):
    rows = outcome(regions)
    assert 0.7 < covered(rows) < 0.92
    assert ((rows["yhat-hi-80"] - rows["yhat-lo-80"]) / rows["y"]).median() < 0.13


@pytest.mark.parametrize("since", ["2019-05", "2019-03"])
def test_the_range_holds_a_cut_that_lasts(regions, since):
    rows = outcome(scaled(regions, regions["ds"] >= since, 0.7))
    assert covered(rows) >= 0.6
    assert f"% from {since}" in notes(rows)
    assert f"--exclude {since}:2019-06" in notes(rows)


@pytest.mark.parametrize(("since", "factor"), [("2019-05-01", 1.12), ("2019-05-01", 0.7), ("2019-03-01", 0.7)])
def test_the_range_holds_a_spell_that_passes(regions, since, factor):
    rows = outcome(scaled(regions, regions["ds"].between(since, "2019-06-01"), factor))
    assert covered(rows) >= 0.6
    assert "A recent change" in notes(rows)


def test_the_note_names_the_series_the_date_the_size_and_the_flags():
    steady, changed = months(name="steady"), months(name="smelter", noise=0.002)
    said = notes(fn.forecast(pd.concat([steady, scaled(changed, changed["ds"] >= "2020-10", 0.7)])))
    assert "'smelter' fell by 30% from 2020-10" in said
    assert "--changes" in said
    assert "steady" not in said


@pytest.mark.parametrize(("since", "limit"), [("2023-05-18", 4), ("2023-04-06", 2.5)], ids=["14 days", "56 days"])
def test_a_step_in_days_is_followed_within_two_weeks(since, limit):
    history = days()
    rows = outcome(scaled(history, history["ds"] >= since, 1.3), "2023-06-01")
    assert error(rows) < limit
    assert covered(rows) >= 0.6
    assert f"% from {since}" in notes(rows)


@pytest.mark.parametrize("factor", [0.7, 1.3])
def test_the_range_holds_a_fortnight_that_passes_and_narrows_as_a_step_ages(factor):
    history = pd.concat([days(name=str(seed), seed=seed) for seed in range(5)], ignore_index=True)
    young, old = (
        outcome(scaled(history, history["ds"].between(since, "2023-05-31"), factor), "2023-06-01")
        for since in ("2023-05-18", "2023-04-06")
    )
    assert covered(young) >= 0.6
    assert covered(old) < 0.1


@pytest.mark.parametrize(("start", "limit"), [("2019-01-01", 3), ("2021-07-01", 7)], ids=["four springs", "one spring"])
def test_last_years_lockdown_is_not_forecast_again(start, limit):
    """Repeating it would miss by 16%. With a single spring on record, it may yet be the series' habit."""
    history = days(start)
    depth = np.interp(history["ds"].dt.day_of_year, [74, 77, 120, 220], [0, 0.3, 0.3, 0])
    assert error(outcome(scaled(history, history["ds"].dt.year == 2022, 1 - depth), "2023-03-01")) < limit


@pytest.mark.parametrize(("history", "since"), [(months(96), "2019-04"), (days("2016-01-01"), "2019-06-17")])
def test_the_range_of_a_closed_site_reaches_zero_and_has_a_width(history, since):
    rows, usual = outcome(scaled(history, history["ds"] >= since, 0)), history["y"].mean()
    assert rows["yhat-lo-80"].max() < 0.03 * usual
    assert (rows["yhat-hi-80"] > rows["yhat-lo-80"]).all()
    assert "to zero: 'a'" in notes(rows)
    assert since in notes(rows)


def test_a_bill_for_three_months_is_spread_over_them():
    history = months(96)
    late = history["ds"].between("2019-04-01", "2019-06-01")
    history.loc[late, "y"] = [0, 0, history.loc[late, "y"].sum()]
    rows = outcome(history)
    assert error(rows) < 2
    assert "spread over them: 'a' over 3 months from 2019-04" in notes(rows)


def test_a_new_connection_stays_flat_after_its_ramp():
    history = months(36, start="2017-07-01")
    ramp = np.minimum(np.arange(1, 37) / 12, 1)
    assert error(outcome(history.assign(y=1000 * ramp * np.random.default_rng(0).normal(1, 0.015, 36)))) < 5


def test_a_stuck_meter_is_a_gap():
    past, ahead = split(days(), "2023-06-01")
    stuck = past["ds"] >= "2023-04-17"
    forecast = fn.forecast(past.assign(y=past["y"].mask(stuck, 640.0)))
    assert mape(ahead, forecast) < 3
    assert "stuck meter" in notes(forecast)
    assert "from 2023-04-18" in notes(forecast)


def test_a_resort_opens_on_its_usual_date():
    history = days("2018-01-01")
    open_ = history["ds"].dt.month.isin([12, 1, 2, 3])
    history["y"] = np.where(open_, 1000, 20) * np.random.default_rng(0).normal(1, 0.03, len(history))
    rows = outcome(history, "2023-12-01")
    assert rows["yhat"][0] > 800
    assert error(rows) < 10


@pytest.mark.parametrize("history", [months(96), days("2015-01-01")], ids=["months", "days"])
def test_a_time_of_year_never_seen_gets_a_note_and_a_wide_range(history):
    whole = split(history, "2019-10-01")[0]
    horizon = 4 if history["ds"].dt.is_month_start.all() else 120
    full, summers = (fn.forecast(past, horizon, 80) for past in (whole, whole[whole["ds"].dt.month.between(4, 9)]))
    assert "no value at this time of year" in notes(summers)
    assert "no value at this time of year" not in notes(full)
    widths = [(rows["yhat-hi-80"] - rows["yhat-lo-80"]).iloc[-1] for rows in (summers, full)]
    assert widths[0] > 1.5 * widths[1]


def test_the_season_drifts_as_rooftop_solar_grows():
    history = months(120, start="2011-01-01")
    sun = 1 - 0.8 * np.cos(2 * np.pi * (history["ds"].dt.month - 0.5) / 12)
    solar = 0.3 * history["y"].mean() * sun * np.linspace(0, 1, 120)
    rows = outcome(history.assign(y=history["y"] - solar), "2020-01-01")
    summer = rows[rows["ds"].dt.month.between(5, 8)]
    assert abs(summer["yhat"].sum() / summer["y"].sum() - 1) < 0.05
