import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import days, months, notes, scaled


@pytest.mark.parametrize("plan", [{"start": "2018-01"}, {"start": "2019-11", "step": 1}])
def test_three_origins_of_twelve_months_give_36_rows(plan):
    runs = fn.backtest(months(72), h=12, **plan)
    assert runs.columns.tolist() == ["unique_id", "ds", "model", "cutoff", "y", "yhat"]
    assert runs.groupby("cutoff").size().tolist() == [12, 12, 12]


def test_days_are_tested_a_calendar_month_at_a_time():
    runs = fn.backtest(days(), start="2023-01", end="2023-03")
    assert runs.groupby(runs["cutoff"].astype(str)).size().to_dict() == {
        "2022-12-31": 31,
        "2023-01-31": 28,
        "2023-02-28": 31,
    }


@pytest.mark.parametrize("history", [months(), days()], ids=["monthly", "daily"])
def test_each_origin_equals_a_forecast_from_that_cutoff(history):
    runs = fn.backtest(history, level=80, country="ES")
    cutoff = runs["cutoff"].max()
    expected = fn.forecast(history[history["ds"] <= cutoff], level=80, country="ES")
    pd.testing.assert_frame_equal(
        runs.loc[runs["cutoff"] == cutoff, expected.columns].reset_index(drop=True), expected, rtol=1e-5
    )


@pytest.mark.parametrize("how", [{}, {"refit": True}, {"finetune": True}])
def test_later_values_do_not_move_an_origin(how):
    history = months(96)
    changed = scaled(history, history["ds"] >= "2022-01-01", 1000)
    plain, other = (fn.backtest(table, "hybrid", start="2021-01", level=80, **how) for table in (history, changed))
    pd.testing.assert_frame_equal(plain.drop(columns="y"), other.drop(columns="y"))


def test_models_stand_side_by_side_and_options_go_to_those_that_have_them():
    runs = fn.backtest(months(96), ["hybrid", "seasonal-naive", fn.load("monthly")], start="2022-01", units=3)
    assert runs["model"].value_counts().to_dict() == {"hybrid": 12, "seasonal-naive": 12, "monthly": 12}
    assert runs.loc[runs["model"] == "seasonal-naive", "yhat"].tolist() == months(96)["y"][-24:-12].tolist()


def test_a_checkpoint_that_has_seen_the_tested_years_is_flagged():
    history = months()
    assert "inside the tested period" in notes(fn.backtest(history, fn.train(history, "seasonal-naive")))
    assert notes(fn.backtest(history, "seasonal-naive", step=1)) == ""


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "2030-01"}, "runs from 2015-01 to 2020-12"),
        ({"start": "2015-06", "end": "2015-12", "h": 1}, "needs 13 months"),
        ({"step": 0}, "from 1 up"),
        ({"model": "hybrid", "unit": 3}, "Did you mean 'units'"),
        ({"model": "prophet"}, "Unknown model"),
    ],
)
def test_bad_plans_get_a_clear_error(arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.backtest(months(), **arguments)


def test_the_hybrid_on_spain_is_near_its_reference(shared_data):
    runs = fn.backtest(shared_data / "benchmark" / "spain_monthly.csv", "hybrid", start="1998-01", h=1)
    assert len(runs) == 60
    assert fn.score(runs)["mape"][0] == pytest.approx(1.694, abs=0.05)
