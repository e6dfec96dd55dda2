import numpy as np
import pandas as pd

from forecastnet.data.checking import build_panel
from forecastnet.inference.inputs import up_to
from tests.simulated import days

TABLE = pd.concat(
    [days("2023-01-01", name=name, seed=seed).assign(temperature=seed) for seed, name in enumerate("abc")]
)
RECORD = pd.DataFrame({"ds": pd.date_range("2020-01-01", "2024-03-31"), "temperature": 9.0})


def test_a_weather_record_is_shared_fills_gaps_and_never_reaches_past_the_history():
    table = TABLE.assign(temperature=TABLE["temperature"].mask(TABLE["ds"] == "2023-05-01"))
    own = pd.DataFrame({"unique_id": ["b"], "ds": pd.Timestamp("2019-12-31"), "temperature": 4.0})
    panel = build_panel(table, weather=pd.concat([RECORD, own]))
    assert panel.weather.length.tolist() == [1461, 1462, 1461]
    assert panel.weather.offset[0] == panel.weather.offset[2]
    assert panel.temperature.window(np.arange(3), panel.start + 119, 2).tolist() == [[0, 9], [1, 9], [2, 9]]
    assert panel.expected_temperature is None
    cut = panel.before(panel.end - 10)
    assert np.isnan(cut.weather.window(np.arange(3), cut.end - 1, 2)).tolist() == [[False, True]] * 3


def test_taking_series_equals_building_from_their_rows():
    table = TABLE.assign(holiday=(TABLE["unique_id"] == "c") & (TABLE["ds"] == "2023-02-02"), output=TABLE["y"] / 2)
    plan = pd.DataFrame({"unique_id": ["c"], "ds": pd.Timestamp("2023-07-01"), "add": 3.0})
    sides = {"changes": plan, "regressors": "output", "weather": RECORD}
    taken = build_panel(table, **sides).take(np.array([2, 0, 2]))
    alone = build_panel(table[table["unique_id"] == "c"], **sides)
    assert taken.ids.tolist() == ["c", "a", "c"]
    assert sorted(taken.holidays.series) == [0, 2]
    assert taken.changes.add[:, 0].tolist() == [3, 0, 3]
    for column in (lambda p: p.target, lambda p: p.temperature, lambda p: p.weather, lambda p: p.regressors["output"]):
        np.testing.assert_array_equal(
            column(taken).window(np.array([2]), alone.start - 5, 400),
            column(alone).window(np.array([0]), alone.start - 5, 400),
        )


def test_other_temperatures_can_be_expected():
    panel = build_panel(TABLE)
    degrees = np.arange(6.0).reshape(3, 2)
    expected = panel.expecting(degrees).expected_temperature
    np.testing.assert_array_equal(expected.window(np.arange(3), panel.end, 2), degrees)


def test_until_keeps_the_given_weather_and_drops_the_observed():
    assert up_to(build_panel(TABLE), "2023-06").expected_temperature is None
    cut = up_to(build_panel(TABLE, future=RECORD), "2023-06")
    assert cut.expected_temperature.at(np.arange(3), cut.end).tolist() == [9, 9, 9]
    assert np.isnan(cut.temperature.at(np.arange(3), cut.end)).all()


def test_until_takes_a_regressors_outlook_over_its_recorded_values():
    outlook = pd.DataFrame({"ds": pd.date_range("2023-06-30", periods=2), "output": 7.0})
    cut = up_to(build_panel(TABLE.assign(output=1.0), future=outlook, regressors="output"), "2023-06")
    assert cut.regressors["output"].window(np.array([0]), cut.end[:1] - 1, 3).tolist() == [[1, 7, 1]]
