"""Tables as users hand them over."""

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import days, months, notes


@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        (pd.Timedelta(days=14), ["2019-01-15", "2019-02-15", "2019-03-15"]),
        (pd.offsets.MonthEnd(), ["2019-01-31", "2019-02-28", "2019-03-31"]),
    ],
)
def test_months_come_back_stamped_the_callers_way(stamp, expected):
    history = months(48)
    plain, stamped = fn.forecast(history, h=3), fn.forecast(history.assign(ds=history["ds"] + stamp), h=3)
    assert plain["ds"].astype(str).tolist() == ["2019-01-01", "2019-02-01", "2019-03-01"]
    assert stamped["ds"].astype(str).tolist() == expected
    assert stamped["yhat"].tolist() == plain["yhat"].tolist()


@pytest.mark.parametrize("as_text", [False, True])
def test_local_midnights_across_clock_changes_are_local_days(as_text):
    history = days("2023-01-01", "2023-11-30")
    local = history["ds"].dt.tz_localize("Europe/Madrid")
    forecast = fn.forecast(history.assign(ds=local.map(pd.Timestamp.isoformat) if as_text else local))
    pd.testing.assert_frame_equal(forecast, fn.forecast(history))


@pytest.mark.parametrize(("last", "count"), [("2023-05-31", 30), ("2023-05-20", 41), ("2023-07-01", 61)])
def test_days_are_forecast_to_the_end_of_the_next_month(last, count):
    forecast = fn.forecast(days("2023-01-01", last))
    assert len(forecast) == count
    assert forecast["ds"].iloc[-1].is_month_end


def test_short_series_are_named_and_the_others_forecast():
    forecast = fn.forecast(pd.concat([months(120, "long"), months(14, "brief"), months(1, "new")]))
    assert forecast["unique_id"].value_counts().to_dict() == {"long": 12, "brief": 12}
    assert "needs 13 months" in notes(forecast)
    assert "'new' has 1" in notes(forecast)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("history", [months(), days()], ids=["monthly", "daily"])
def test_a_series_that_overflows_is_named_and_the_others_forecast(history):
    forecast = fn.forecast(pd.concat([history, history.assign(unique_id="huge", y=1e308)]), level=80, components=True)
    pd.testing.assert_frame_equal(forecast, fn.forecast(history, level=80, components=True), rtol=1e-5, atol=1e-3)
    assert "no finite forecast for huge" in notes(forecast)


def test_ranges_of_totals_follow_the_unit_however_large():
    history = days()
    plain, scaled = (fn.forecast(history.assign(y=history["y"] * unit), level=80, total=True) for unit in (1, 1e200))
    np.testing.assert_allclose(scaled["yhat-hi-80"] / 1e200, plain["yhat-hi-80"], rtol=1e-5)


def test_a_series_does_not_depend_on_its_neighbours_or_the_row_order():
    alone = months(40, "b", seed=1, start="2019-03-01")
    together = fn.forecast(pd.concat([months(200), alone]).sample(frac=1, random_state=0), level=80)
    pd.testing.assert_frame_equal(
        together[together["unique_id"] == "b"].reset_index(drop=True), fn.forecast(alone, level=80), rtol=1e-5
    )


def test_nan_inf_and_an_empty_temperature_give_notes_and_a_finite_forecast():
    history = days().assign(temperature=10.0)
    history.loc[100, "y"], history.loc[200, "y"], history.loc[300, "temperature"] = np.nan, np.inf, np.nan
    forecast = fn.forecast(history, level=95)
    assert np.isfinite(forecast.select_dtypes("number")).all(axis=None)
    for words in ("2020-04-10", "Infinite values in 'y' count as gaps: 'a' 2020-07-19", "No temperature for 1 day"):
        assert words in notes(forecast)


@pytest.mark.parametrize("history", [months(), days()], ids=["monthly", "daily"])
def test_deleted_rows_equal_nans_and_do_not_shift_the_season(history):
    rows = history.index[-20:-17]
    deleted = fn.forecast(history.drop(rows))
    pd.testing.assert_frame_equal(deleted, fn.forecast(history.assign(y=history["y"].mask(history.index.isin(rows)))))
    np.testing.assert_allclose(deleted["yhat"], fn.forecast(history)["yhat"], rtol=0.01)


def test_a_series_that_ends_early_is_forecast_from_its_own_end_with_a_note():
    forecast = fn.forecast(pd.concat([months(), months(30, "b")]), h=1)
    assert forecast["ds"].astype(str).tolist() == ["2021-01-01", "2017-07-01"]
    assert "own last value: 'b' 2017-06" in notes(forecast)


def test_an_optional_column_in_capitals_is_not_passed_over():
    history = days(country="DE").assign(country="DE")
    assert fn.forecast(history.rename(columns={"country": "Country"}))["yhat"].equals(fn.forecast(history)["yhat"])


def test_series_names_stay_text():
    assert set(fn.forecast(pd.concat([months(name=7), months(name=12)]))["unique_id"]) == {"7", "12"}


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (pd.concat([months(), months().tail(1)]), "duplicate rows for 2020-12"),
        (months(12), "needs 13 months"),
        (months().iloc[::3], "quarterly"),
        (days().iloc[::7], "weekly"),
        (pd.concat([days(), months(name="b")]), "'b' is weekly or monthly"),
        (months().iloc[:0], "no rows"),
        (months().assign(y=np.nan), "no number"),
        (months().assign(unique_id=["a"] * 71 + [None]), "Row 72 has no name"),
        (months().assign(ds=lambda f: f["ds"].mask(f.index == 3)), "Row 4 has no date"),
        (months().assign(country=["ES"] * 71 + ["FR"]), "two countries"),
        (months().assign(temperature=75.0), "Celsius"),
    ],
)
def test_bad_tables_get_a_clear_error(history, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(history)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"h": 121}, r"from 1 to \d+ months"),
        ({"h": 0}, r"from 1 to \d+ months"),
        ({"level": 0.95}, "percentage"),
        ({"level": [100]}, "percentage"),
        ({"exclude": "2020-06:2020-03"}, "ends before"),
        ({"exclude": "spring"}, "not a date"),
        ({"exclude": 2020}, "not a span"),
        ({"exclude": [pd.Timestamp("2020-03"), pd.Timestamp("2020-06")]}, "not a span"),
        ({"future": pd.DataFrame({"ds": ["2021-01-01"], "temperature": [3.0]})}, "history has none"),
    ],
)
def test_bad_arguments_get_a_clear_error(arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(months(), **arguments)
