"""A saved forecast against what came."""

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.io.writer import write_table
from tests.simulated import days, months, notes, split, with_weather


def hours(zone="Europe/Madrid", start="2024-10-01", count=24 * 35):
    ds = pd.date_range(start, periods=count, freq="h", tz=zone)
    noise = np.random.default_rng(0).normal(0, 1, count)
    return pd.DataFrame({"unique_id": "007", "ds": ds, "y": 100 + 30 * np.exp(-((ds.hour - 19) ** 2) / 4) + noise})


def forecast_of(actual, factor=0.98):
    """Rows that are 2% too low, with a range that holds every second one."""
    yhat = factor * actual["y"].to_numpy()
    high = yhat * np.where(np.arange(len(yhat)) % 2, 1.01, 1.05)
    return actual[["unique_id", "ds"]].assign(yhat=yhat, **{"yhat-lo-80": 0.9 * yhat, "yhat-hi-80": high})


HISTORIES = {
    "months": months(name="=1+1"),
    "days": days("2023-01-01", name="Süd"),
    "zoned hours": hours(),
    "plain hours": hours(None),
    "hours of India in UTC": hours("Asia/Kolkata").assign(
        ds=lambda rows: rows["ds"].dt.tz_convert("UTC"), timezone="Asia/Kolkata"
    ),
}


@pytest.mark.parametrize("ending", ["csv", "json", "parquet", "xlsx"])
@pytest.mark.parametrize("history", HISTORIES.values(), ids=HISTORIES)
def test_every_format_is_scored_alike(tmp_path, history, ending):
    tested = history.tail(len(history) // 8 * 2)  # of the zoned hours, across the change of clock
    write_table(forecast_of(tested), tmp_path / f"saved.{ending}")
    scores = fn.score(tmp_path / f"saved.{ending}", actuals=history).iloc[0]
    assert scores[["n", "mape", "bias", "coverage-80"]].tolist() == pytest.approx([len(tested), 2, 2, 50])


def test_months_match_however_they_are_stamped_and_rows_to_come_are_left_out():
    history = months()
    saved = forecast_of(history.tail(12)).assign(ds=lambda rows: rows["ds"] + pd.offsets.MonthEnd(0))
    scores = fn.score(saved, actuals=history.head(64))
    assert scores[["n", "mape"]].iloc[0].tolist() == pytest.approx([4, 2])
    assert "4 of the forecast's 12 rows" in notes(scores)


@pytest.mark.parametrize(
    ("question", "period", "combine"),
    [({"total": True}, "MS", "sum"), ({"total": True, "by": "quarter"}, "QS", "sum"), ({"peak": True}, "MS", "max")],
)
def test_totals_and_peaks_are_scored_against_whole_periods(question, period, combine):
    history = days("2023-01-01", "2023-12-20")
    past, _ = split(history, "2023-08-11")
    saved = fn.train(past, "seasonal-naive").predict(past, h=143, **question)
    came = history.set_index("ds")["y"].resample(period).agg(combine)[saved["ds"]].to_numpy()[:-1]
    scores = fn.score(saved, actuals=history).iloc[0]
    assert (scores["n"], scores["mae"]) == (len(came), pytest.approx(np.abs(came - saved["yhat"][:-1]).mean()))


@pytest.mark.parametrize(("first", "h"), [("2023-01-01", 60), ("2023-01-29", 10), ("2023-03-31", 31)])
def test_a_total_of_days_is_not_taken_for_one_of_months(first, h):
    history = days("2022")
    past, later = split(history, first)
    saved = fn.train(past, "seasonal-naive").predict(past, h, total=True, by="all")
    assert fn.score(saved, actuals=history)["mae"][0] == pytest.approx(abs(later["y"][:h].sum() - saved["yhat"][0]))


def test_months_and_their_yearly_totals_are_scored_on_summed_days():
    history = days("2021-01-01")
    by_month = fn.read(history, freq="monthly")
    past, later = split(by_month, "2023")
    assert fn.score(forecast_of(later), actuals=history)["mape"][0] == pytest.approx(2)
    year = fn.train(past, "seasonal-naive").predict(past, total=True)
    assert fn.score(year, actuals=history)["mae"][0] == pytest.approx(abs(later["y"].sum() - year["yhat"][0]))


def test_a_planted_cold_spell_is_put_down_to_the_weather_unless_the_forecast_knew():
    history = with_weather(days())
    cold = history["ds"] >= "2023-12"
    normal = 12 - 9 * np.cos(2 * np.pi * (history["ds"].dt.day_of_year - 15) / 365.25)
    expected = (days()["y"] * np.exp(0.02 * (15 - normal)))[cold]
    history.loc[cold, ["temperature", "y"]] = np.c_[normal[cold] - 5, expected * np.exp(0.02 * 5)]
    saved = history[cold][["unique_id", "ds"]].assign(yhat=expected)
    scores = fn.score(saved, actuals=history).iloc[0]
    assert scores["bias"] == pytest.approx(9.5, abs=0.1)
    assert 6 < scores["bias-weather"] < 11 and scores["mape-ex-weather"] < 3.5
    knew = saved.assign(yhat=history["y"][cold], weather=history["y"][cold] - expected)
    assert abs(fn.score(knew, actuals=history)["bias-weather"][0]) < 3.5
    assert "bias-weather" not in fn.score(saved, actuals=history.drop(columns="temperature"))


@pytest.mark.parametrize(
    ("saved", "actuals", "message"),
    [
        (forecast_of(months().tail(6)), months(60), "Nothing to score yet"),
        (forecast_of(months(name="b").tail(6)), pd.concat([months(), months(name="c")]), "forecast is of b"),
        (forecast_of(days().tail(40)), months(120), "daily values, and the actual values are monthly"),
        (forecast_of(hours().tail(40)), days("2024", "2025", name="007"), "hourly values"),
        (months(), months(), "yhat"),
    ],
)
def test_what_cannot_be_scored_is_refused(saved, actuals, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.score(saved, actuals=actuals)


def test_hours_are_grouped_and_their_peaks_scored_on_the_local_clock():
    local = hours(start="2024-10-20", count=24 * 10 + 1)  # ten whole days, one of 25 hours
    history = local.assign(ds=local["ds"].dt.tz_convert("UTC"), timezone="Europe/Madrid")
    yhat = np.where(local["ds"].dt.hour == 12, 150.0, local["y"])
    rows = history.assign(yhat=yhat, cutoff=history["ds"][0] - pd.Timedelta(hours=1))
    by_hour = fn.score(rows, "hour", history=history).set_index("hour")
    assert by_hour.index[by_hour["mape"] > 0].tolist() == [12] and by_hour["n"][2] == 11
    assert "peak-mape" not in by_hour
    assert fn.score(rows, "step", history=history)["step"].tolist() == list(range(1, 242))
    peaks = local.loc[local.groupby(local["ds"].dt.date)["y"].idxmax()]
    scores = fn.score(rows, history=history).iloc[0]
    assert scores[["days", "peak-mape", "peak-hours-off"]].tolist() == pytest.approx(
        [10, 100 * (150 / peaks["y"] - 1).mean(), (peaks["ds"].dt.hour - 12).mean()]
    )
