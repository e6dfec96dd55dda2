import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.inference.planning import grid, naive, temperatures, weather_driven
from tests.simulated import days, notes

HISTORY, EFFECT = weather_driven()
LONG = pd.date_range("1994-01-01", "2023-12-31")
RECORD = pd.DataFrame({"ds": LONG, "temperature": temperatures(LONG, seed=7)})


def by_month(history):
    grouped = history.groupby(history["ds"].dt.to_period("M").dt.to_timestamp())
    return grouped.agg(y=("y", "sum"), temperature=("temperature", "mean")).reset_index()


def spread(rows, column):
    """From year to year, in the same month."""
    totals = rows.groupby([rows["ds"].dt.year, rows["ds"].dt.month])[column].sum()
    return totals.groupby(level=1).std().mean()


def test_the_planted_departure_from_normal_weather_is_found():
    rows = fn.normalize(HISTORY, country="ES")
    assert rows.columns.tolist() == ["unique_id", "ds", "y", "weather", "y-normal"]
    np.testing.assert_allclose(rows["y-normal"] + rows["weather"], HISTORY["y"])
    normal = pd.Series(EFFECT).groupby(HISTORY["ds"].dt.day_of_year).mean()
    smooth = pd.concat([normal] * 3).rolling(21, center=True).mean()[366:732]
    departure = EFFECT - smooth[HISTORY["ds"].dt.day_of_year].to_numpy()
    assert (rows["weather"] - departure).std() < 0.15 * departure.std()
    assert "Normal weather is the mean over 2018-01 to 2023-12 (6 years)" in notes(rows)


def test_months_hours_and_degree_days_are_normalized_too():
    long, _ = weather_driven("2008-01-01")
    hourly = HISTORY[-1095:].loc[lambda table: table.index.repeat(24)].reset_index(drop=True)
    hourly["ds"] += pd.to_timedelta(hourly.index % 24, "h")
    degrees = HISTORY.assign(hdd=(15 - HISTORY["temperature"]).clip(0), cdd=(HISTORY["temperature"] - 20).clip(0))
    for history in (by_month(long), hourly, degrees.drop(columns="temperature")):
        rows = fn.normalize(history)
        assert spread(rows, "y-normal") < 0.5 * spread(rows, "y")


def test_demand_that_ignores_the_weather_is_left_nearly_alone():
    history = days().assign(temperature=lambda table: temperatures(pd.DatetimeIndex(table["ds"])))
    assert fn.normalize(history)["weather"].abs().mean() < 2


def test_growth_is_given_with_and_without_a_cold_year():
    cold = HISTORY["ds"].dt.year == 2023
    temperature = HISTORY["temperature"] - 4 * (cold & (HISTORY["temperature"] < 15))
    history = HISTORY.assign(temperature=temperature, y=HISTORY["y"] + 20 * (HISTORY["temperature"] - temperature))
    years, totals = fn.normalize(history, by="year"), history.groupby(history["ds"].dt.year)["y"].sum()
    np.testing.assert_allclose(years["growth-percent"], 100 * totals.pct_change())
    assert years["growth-percent"].iloc[-1] > 2.5
    assert abs(years["growth-normal-percent"].iloc[-1]) < 0.7


def test_a_record_defines_normal():
    own, colder = (
        fn.normalize(HISTORY, weather=record) for record in (None, RECORD.assign(temperature=RECORD["temperature"] - 3))
    )
    january = own["ds"].dt.month == 1
    assert (colder["y-normal"] - own["y-normal"])[january].mean() == pytest.approx(3 * 20, abs=20)
    assert "1994-01 to 2023-12 (30 years)" in notes(colder)


def test_missing_weather_is_said():
    with pytest.raises(fn.ForecastnetError, match="no temperature"):
        fn.normalize(days())
    with pytest.raises(fn.ForecastnetError, match="takes 2 years"):
        fn.normalize(HISTORY[:400])
    rows = fn.normalize(
        pd.concat([HISTORY.assign(temperature=HISTORY["temperature"].mask(HISTORY.index == 9)), days(name="b")])
    )
    assert "Too little weather to normalize b" in notes(rows)
    assert rows.loc[rows["y-normal"].isna(), "ds"].tolist() == [pd.Timestamp("2018-01-10")]


def test_paths_replay_past_years_and_say_how_many():
    paths = fn.simulate(HISTORY, h=60, paths=600)
    assert "replay 6 weather years, each shifted by up to 3 days" in notes(paths)
    assert "too few for a one-in-ten" in notes(paths)
    starts = np.flatnonzero(HISTORY["ds"].dt.day_of_year == 1)[1:]
    past = np.stack([EFFECT[start + shift :][:60] for start in starts for shift in range(-3, 4)])
    drawn = grid(paths)
    likeness = np.corrcoef((drawn - drawn.mean(0))[:, 5:], (past - past.mean(0))[:, 5:])[:600, 600:]
    assert np.median(likeness.max(1)) > 0.8


def test_a_harsher_record_raises_the_forecast_and_the_one_in_ten_peak():
    swing = RECORD["temperature"] - RECORD.groupby(LONG.day_of_year)["temperature"].transform("mean")
    records = [RECORD.assign(temperature=RECORD["temperature"] + change) for change in (0, -3, 0.7 * swing)]
    usual, colder, wilder = (fn.forecast(HISTORY, level=80, peak=True, weather=record) for record in records)
    assert "replay 30 weather years" in notes(usual)
    assert "too few" not in notes(usual)
    assert colder["yhat"][0] - usual["yhat"][0] == pytest.approx(3 * 20, abs=15)
    assert wilder["yhat-hi-80"][0] > usual["yhat-hi-80"][0] + 40
    steps, paths = fn.forecast(HISTORY, level=80, weather=records[2]), fn.simulate(HISTORY, weather=records[2])
    np.testing.assert_allclose(np.quantile(grid(paths), 0.9, axis=0), steps["yhat-hi-80"], rtol=1e-3)


def test_given_weather_is_not_replayed_or_moved():
    future = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=31), "temperature": 2.0})
    plain, recorded = (fn.forecast(HISTORY, level=80, future=future, weather=record) for record in (None, RECORD))
    pd.testing.assert_frame_equal(plain, recorded)


def test_given_degree_days_are_not_replayed_by_a_model_that_reads_no_temperature():
    history = HISTORY.assign(hdd=(15 - HISTORY["temperature"]).clip(0)).drop(columns="temperature")
    future = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=60), "hdd": 10.0})
    drawn = grid(naive("daily").simulate(history, h=60, paths=200, future=future))
    starts = np.flatnonzero(HISTORY["ds"].dt.day_of_year == 1)[1:]
    past = np.stack([EFFECT[start + shift :][:60] for start in starts for shift in range(-3, 4)])
    likeness = np.corrcoef((drawn - drawn.mean(0))[:, 5:], (past - past.mean(0))[:, 5:])[:200, 200:]
    assert np.median(likeness.max(1)) < 0.5
