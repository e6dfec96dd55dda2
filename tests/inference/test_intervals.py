import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import TINY, days, months, notes, split


def coverage(actual, forecast, level):
    rows = forecast.merge(actual)
    return rows["y"].between(rows[f"yhat-lo-{level}"], rows[f"yhat-hi-{level}"]).mean()


def random_walks(count, seed):
    generator, dates = np.random.default_rng(seed), pd.date_range("2023-01-01", "2023-09-30")
    steps = generator.normal(0, 4, (count, len(dates)))
    y = 1000 + steps.cumsum(1) + generator.normal(0, 12, steps.shape)
    return pd.DataFrame(
        {"unique_id": np.arange(count).repeat(len(dates)).astype(str), "ds": np.tile(dates, count), "y": y.ravel()}
    )


@pytest.fixture(scope="module")
def walker():
    return fn.train(random_walks(150, seed=0), "seasonal-naive")


@pytest.mark.parametrize("level", [50, 80, 95])
def test_conformal_intervals_cover_new_series_near_and_far(walker, level):
    past, ahead = split(random_walks(600, seed=1), "2023-08-01")
    forecast = walker.predict(past, h=61, level=level)
    for stretch in (ahead["ds"] < "2023-08-08", ahead["ds"] > "2023-09-20"):
        assert coverage(ahead[stretch], forecast, level) == pytest.approx(level / 100, abs=0.045)


def test_a_total_covers_as_stated_and_is_narrower_than_the_summed_bounds(walker):
    past, ahead = split(random_walks(600, seed=1), "2023-09-01")
    totals, daily = (walker.predict(past, level=80, total=total) for total in (True, False))
    actual = ahead.groupby("unique_id", as_index=False).agg(ds=("ds", "min"), y=("y", "sum"))
    assert coverage(actual, totals, 80) == pytest.approx(0.8, abs=0.06)
    assert totals["yhat"].sum() == pytest.approx(daily["yhat"].sum())
    assert totals["yhat-hi-80"].sum() < daily["yhat-hi-80"].sum()


def test_the_total_of_a_month_that_has_begun_includes_its_actual_days():
    history = days(end="2023-05-20")
    totals, daily = fn.forecast(history, total=True, level=80), fn.forecast(history)
    assert totals["ds"].astype(str).tolist() == ["2023-05-01", "2023-06-01"]
    assert totals["actual"].tolist() == pytest.approx([history["y"][-20:].sum(), 0])
    assert totals["yhat"].tolist() == pytest.approx(
        [history["y"][-20:].sum() + daily["yhat"][:11].sum(), daily["yhat"][11:].sum()]
    )


def test_a_month_with_a_gap_or_beyond_the_horizon_gets_no_low_total():
    history = days(end="2023-05-20")
    totals = fn.forecast(history.drop(history.index[-5]), h=50, total=True)
    assert totals["ds"].astype(str).tolist() == ["2023-06-01"]
    assert "No total for 'a' 2023-05, 'a' 2023-07" in notes(totals)
    with pytest.raises(fn.ForecastnetError, match="No total"):
        fn.forecast(history, h=5, total=True)


@pytest.mark.parametrize("history", [months(), days("2023-01-01")], ids=["monthly", "daily"])
def test_bounds_nest_after_one_training_step(history):
    forecast = fn.train(history, **TINY | {"steps": 1}).predict(history, level=[95, 50, 80])
    ordered = ["yhat-lo-95", "yhat-lo-80", "yhat-lo-50", "yhat", "yhat-hi-50", "yhat-hi-80", "yhat-hi-95"]
    assert (np.diff(forecast[ordered]) > 0).all()


def test_too_little_history_to_calibrate_is_said():
    forecast = fn.train(months(48), "seasonal-naive").predict(months(48), level=[80, 95])
    assert "Too little history to calibrate the 95% interval" in notes(forecast)
    assert "80%" not in notes(forecast)
