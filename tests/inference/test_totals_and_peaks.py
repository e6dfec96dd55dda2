import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.inference.planning import grid, hours, naive, rows_of, weather_driven
from tests.simulated import days, months, notes, scaled

BOUNDS = ["yhat-lo-80", "yhat", "yhat-hi-80"]


def test_months_are_summed_to_years_that_include_what_is_past():
    history = months(76)  # to April 2021
    totals, steps = fn.forecast(history, total=True, level=80), fn.forecast(history, h=20)
    assert totals[["ds", "end"]].astype(str).to_numpy().tolist() == [
        ["2021-01-01", "2021-12-01"],
        ["2022-01-01", "2022-12-01"],
    ]
    assert totals["actual"].tolist() == pytest.approx([history["y"][-4:].sum(), 0])
    assert (totals["yhat"] - totals["actual"]).tolist() == pytest.approx(
        [steps["yhat"][:8].sum(), steps["yhat"][8:].sum()]
    )


@pytest.mark.parametrize(("by", "starts"), [("quarter", ["2021-04-01", "2021-07-01"]), ("all", ["2021-05-01"])])
def test_other_periods_hold_components_that_sum_to_the_total(by, starts):
    totals = fn.forecast(months(76), h=6, total=True, by=by, components=True)
    assert totals["ds"].astype(str).tolist() == starts
    parts = totals[["trend", "season", "calendar", "weather", "correction", "actual"]].sum(axis=1)
    np.testing.assert_allclose(parts, totals["yhat"])
    assert ("No total for 'a' 2021-Q4" in notes(totals)) == (by == "quarter")


@pytest.mark.parametrize("measure", ["total", "peak"])
def test_ranges_are_those_of_the_paths(measure):
    history, keywords = days(), {"h": 40, "by": "all", measure: True}
    row = fn.forecast(history, level=80, **keywords).iloc[0]
    paths = grid(fn.simulate(history, h=40, paths=3000, seed=1))
    outcomes = paths.sum(1) if measure == "total" else paths.max(1)
    expected = np.quantile(outcomes, [0.1, 0.5, 0.9])
    np.testing.assert_allclose(row[BOUNDS].astype(float), expected, atol=0.08 * np.ptp(expected))
    np.testing.assert_allclose(fn.simulate(history, paths=3000, seed=1, **keywords)["y"], outcomes)


def test_a_peak_is_above_the_highest_forecast_and_falls_on_a_working_day():
    history = days(noise=0.03)
    peaks, steps = fn.forecast(history, peak=True, level=80), fn.forecast(history)
    assert peaks.columns.tolist() == ["unique_id", "ds", "yhat", "yhat-lo-80", "yhat-hi-80", "peak-at", "end"]
    januaries = [days("2024-01-01", "2024-01-31", seed=seed, noise=0.03)["y"].max() for seed in range(101)]
    assert peaks["yhat"][0] == pytest.approx(np.median(januaries), rel=0.02)
    assert peaks["yhat"][0] > 1.025 * steps["yhat"].max()
    assert peaks["peak-at"][0].day_of_week < 5


def test_a_peak_that_is_past_stands():
    history = days(end="2023-05-20")
    history = scaled(history, history["ds"] == "2023-05-03", 1.5)
    may, june = (row for _, row in fn.forecast(history, peak=True, level=80).iterrows())
    assert may[BOUNDS].tolist() == [history["y"].max()] * 3
    assert may["peak-at"] == pd.Timestamp("2023-05-03")
    assert june["yhat"] < 1100


def test_hours_are_grouped_by_local_day_across_a_clock_change():
    history, model = hours(end="2023-03-25"), naive("hourly")
    steps, totals = model.predict(history, h=71), model.predict(history, h=71, total=True, by="day")
    by_day = steps.groupby(steps["ds"].dt.floor("D"))["yhat"]
    assert by_day.size().tolist() == [24, 23, 24]
    assert totals["ds"].tolist() == by_day.sum().index.tolist()
    np.testing.assert_allclose(totals["yhat"], by_day.sum())
    assert set(model.predict(history, h=71, peak=True, by="day")["peak-at"].dt.hour) == {18}


def test_a_few_missing_hours_are_bridged_and_many_are_not():
    history, model = hours(), naive("hourly")
    whole, holed = (model.predict(table, total=True) for table in (history, history.drop(history.index[-200:-197])))
    assert holed["yhat"][0] == pytest.approx(whole["yhat"][0], rel=1e-3)
    assert "lacks 3 hours of 'a' 2023-03" in notes(holed)
    with pytest.raises(fn.ForecastnetError, match="No peak for 'a' 2023-03"):
        model.predict(history.drop(history.index[-300:-200]), peak=True)


@pytest.mark.parametrize("measure", ["total", "peak"])
def test_a_series_does_not_depend_on_the_rest_of_the_file(measure):
    history, _ = weather_driven()
    others = [weather_driven("2020-01-01", "2023-12-10", "0", seed=5)[0], days(name="z")]
    keywords = {"h": 45, "level": 80, "by": "all", measure: True}
    alone, among = fn.forecast(history, **keywords), fn.forecast(pd.concat([*others, history]), **keywords)
    pd.testing.assert_frame_equal(rows_of(among, "a"), alone, rtol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"total": True, "peak": True}, "one at a time"),
        ({"by": "year"}, "Add --total or --peak"),
        ({"total": True, "by": "week"}, "day, month, quarter, year, all"),
        ({"peak": True, "by": "day"}, "finer than the history"),
        ({"peak": True, "components": True}, "no sum of components"),
        ({"peak": True, "h": 6}, "No peak for 'a' 2021"),
    ],
)
def test_questions_without_an_answer_get_a_clear_error(arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(months(), **arguments)
