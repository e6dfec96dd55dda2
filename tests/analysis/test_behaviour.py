"""What `analyze` finds in histories whose growth, shapes, weather and faults were planted."""

import numpy as np
import pandas as pd
import pytest

from forecastnet import analyze
from tests.simulated import days, months, scaled, with_weather


def test_growth_and_season_of_months():
    analysis = analyze(months(108, noise=0.001))
    assert analysis.summary[["growth-percent", "five-year-percent"]].iloc[0].tolist() == pytest.approx([2, 2], abs=0.3)
    assert analysis.growth["percent"][1:].tolist() == pytest.approx([2] * 8, abs=0.4)
    lengths = pd.date_range("2021", periods=12, freq="MS").days_in_month.to_numpy()
    shape = lengths * (1 + 0.12 * np.cos(2 * np.pi * np.arange(12) / 12))
    assert analysis.season["percent"].to_numpy() == pytest.approx(100 * (shape / shape.mean() - 1), abs=1.7)
    assert analysis.weekdays.empty and analysis.hours.empty and analysis.breaks.empty


def test_weekdays_holidays_and_the_response_to_cold():
    analysis = analyze(with_weather(days(country="ES"), seed=1), country="ES")
    week = np.array([1] * 5 + [0.8] * 2)
    assert analysis.weekdays["percent"].to_numpy() == pytest.approx(100 * (week / week.mean() - 1), abs=1)
    assert analysis.holidays.set_index("holiday")["percent"]["Good Friday"] == pytest.approx(-20, abs=5)
    ((response, threshold, slope),) = analysis.weather.iloc[:, 1:].to_numpy()
    assert (response, threshold, slope) == ("heating", pytest.approx(15, abs=1), pytest.approx(2, abs=0.25))
    assert analysis.breaks.empty
    assert analysis.growth["percent"].isna().tolist() == [True, False, False, False]


def test_degree_days_stand_in_for_temperature_and_an_idle_temperature_has_no_response():
    history = with_weather(days(), seed=1)
    degree_days = history.assign(hdd=np.maximum(15 - history["temperature"], 0)).drop(columns="temperature")
    assert analyze(degree_days).weather["per-degree"].tolist() == pytest.approx([2], abs=0.1)
    assert analyze(history.assign(y=days()["y"])).weather.empty


@pytest.mark.parametrize("history", [months(144, start="2012"), days()], ids=["months", "days"])
@pytest.mark.parametrize("factor", [0.75, 1.15])
def test_a_step_is_found_with_its_date_and_size(history, factor):
    breaks = analyze(scaled(history, history["ds"] >= "2022-05", factor)).breaks
    assert breaks["ds"].tolist() == [pd.Timestamp("2022-05-01")]
    assert breaks["percent"][0] == pytest.approx(100 * (factor - 1), abs=2)


def test_a_stuck_meter_is_found_and_a_flat_load_is_not():
    history = days()
    history.loc[500:519, "y"] = 987.0
    assert analyze(history).stuck.iloc[:, 1:].to_numpy().tolist() == [[*history["ds"][[500, 519]], 20, 987]]
    assert analyze(history.assign(y=5.0)).stuck.empty


def test_hours_are_read_on_the_local_clock():
    local = pd.date_range("2024-02-01", "2024-05-30", freq="h", tz="America/New_York")
    y = np.where(local.hour == 18, 150, 100) * np.random.default_rng(0).normal(1, 0.01, len(local))
    y[1000] = 0
    analysis = analyze(pd.DataFrame({"ds": local.tz_convert("UTC"), "y": y, "timezone": "America/New_York"}))
    assert analysis.hours.set_index("hour")["percent"][18] == pytest.approx(100 * (150 / (100 + 50 / 24) - 1), abs=1)
    assert analysis.outliers["ds"].tolist() == [local[1000]]
    assert 24 in analysis.spectrum.nlargest(12, "power")["period"].tolist()
