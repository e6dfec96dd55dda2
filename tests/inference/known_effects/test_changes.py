import re

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.inference.known_effects.planted import CASES, error, width
from tests.simulated import months, notes

each_frequency = pytest.mark.parametrize(("table", "h"), CASES.values(), ids=CASES)
BOUNDS = ["yhat-lo-80", "yhat", "yhat-hi-80"]


@each_frequency
def test_future_changes_move_the_forecast_by_their_size_and_only_while_they_last(table, h):
    history, ahead = table[:-h], table["ds"][-h:].tolist()
    plan = pd.DataFrame(
        {"ds": [ahead[2], ahead[5]], "end": [None, ahead[7]], "add": [300.0, None], "percent": [None, -10.0]}
    )
    plain, changed = (fn.forecast(history, h, 80, components=True, changes=given) for given in (None, plan))
    step = np.arange(h)
    expected = plain[BOUNDS].add(300 * (step >= 2), axis=0).mul(np.where((step >= 5) & (step <= 7), 0.9, 1), axis=0)
    np.testing.assert_allclose(changed[BOUNDS], expected, rtol=1e-6)
    np.testing.assert_allclose(changed["changes"], changed["yhat"] - plain["yhat"], atol=1e-3)
    np.testing.assert_allclose(changed["correction"], plain["correction"], atol=1e-3)
    assert "changes" not in plain


@each_frequency
@pytest.mark.parametrize("size", [{"add": -250.0}, {"percent": 40.0}], ids=["add", "percent"])
def test_a_past_change_of_given_size_leaves_the_forecast_of_the_rest_as_it_was(table, h, size):
    history = table[:-h]

    def changed(demand, in_force=True):
        return demand * (1 + in_force * size.get("percent", 0) / 100) + in_force * size.get("add", 0)

    stepped = history.assign(y=changed(history["y"], history.index >= len(history) - 2))
    forecast = fn.forecast(stepped, h, changes=pd.DataFrame({"ds": [history["ds"].iloc[-2]], **size}))
    np.testing.assert_allclose(forecast["yhat"], changed(fn.forecast(history, h)["yhat"]), rtol=1e-4)


@each_frequency
@pytest.mark.parametrize("since", [1, 2, 30])
def test_a_break_is_sized_from_the_history_and_said(table, h, since):
    start = len(table) - h - since
    broken = table.assign(y=table["y"] * np.where(table.index >= start, 0.7, 1))
    forecast = fn.forecast(broken[:-h], h, 80, changes=pd.DataFrame({"ds": [table["ds"][start]]}))
    assert error(broken["y"], forecast) < 2.5
    size = re.search(r"The break of .* in 'a' is estimated at (\S+)%", notes(forecast))
    assert float(size[1]) == pytest.approx(-30, abs=2)
    if since == 1:
        assert width(forecast) > 1.2 * width(fn.forecast(table[:-h], h, 80))


@each_frequency
def test_a_flat_new_load_is_told_from_a_percentage(table, h):
    start = len(table) - h - 40
    loaded = table.assign(y=table["y"] + 1000 * (table.index >= start))
    forecast = fn.forecast(loaded[:-h], h, components=True, changes=pd.DataFrame({"ds": [table["ds"][start]]}))
    np.testing.assert_allclose(forecast["changes"], 1000, rtol=0.05)
    assert forecast["changes"].std() < 1e-6


def test_an_outlier_beside_a_break_does_not_set_its_size():
    table = months(96)
    broken = table.assign(y=table["y"] * np.where(table.index >= 76, 1.3, 1))
    spoilt = broken.assign(y=broken["y"] * np.where(table.index == 75, 0.3, 1) * np.where(table.index == 77, 2, 1))
    said = notes(fn.forecast(spoilt[:84], changes=pd.DataFrame({"ds": [table["ds"][76]]})))
    assert float(re.search(r"estimated at (\S+)%", said)[1]) == pytest.approx(30, abs=4)


@pytest.mark.parametrize("size", [{"percent": -100.0}, {}], ids=["given", "estimated"])
def test_a_closure_is_zero_while_it_lasts_and_forgotten_after(size):
    table = months(96)
    closed = table.assign(y=table["y"] * ~table.index.isin(range(79, 87)))
    plan = pd.DataFrame({"ds": [table["ds"][79]], "end": table["ds"][86], **size})
    forecast = fn.forecast(closed[:84], 12, 80, changes=plan)
    assert (forecast["yhat"][:3] < 0.02 * table["y"].mean()).all()
    assert error(closed["y"], forecast[3:]) < 3
    assert np.isfinite(forecast[BOUNDS]).all(axis=None)


def test_the_zeros_before_an_opening_are_left_out():
    table = months(84)
    opened = table.assign(y=table["y"] * (table.index >= 50))
    forecast = fn.forecast(opened, level=80, changes=pd.DataFrame({"ds": [table["ds"][50]]}))
    np.testing.assert_allclose(forecast[BOUNDS], fn.forecast(table[50:], level=80)[BOUNDS], rtol=1e-4)


def test_a_change_is_for_its_own_series_and_sizes_do_not_depend_on_the_others():
    short = months(40, "b", seed=1, start="2018-09-01")
    short["y"] *= np.where(short.index >= 37, 1.2, 1)
    plan = pd.DataFrame({"unique_id": ["b", "c"], "ds": ["2021-10-01", "2019-01-01"]})
    together = fn.forecast(pd.concat([months(84), short, months(84, "c")]), level=80, changes=plan)
    alone = pd.concat([fn.forecast(months(84), level=80), fn.forecast(short, level=80, changes=plan[:1])])
    np.testing.assert_allclose(together[BOUNDS][:24], alone[BOUNDS], rtol=1e-5)


def test_a_backtest_sizes_a_break_from_before_each_origin_only():
    table, plan = months(96), pd.DataFrame({"ds": ["2020-11-01", "2022-06-01"]})
    wild = table.assign(y=table["y"] * np.where(table["ds"] >= "2021-01-01", 1000, 1))
    first, second = (fn.backtest(one, start="2021-01", end="2021-12", level=80, changes=plan) for one in (table, wild))
    np.testing.assert_allclose(first[BOUNDS], second[BOUNDS])
    assert "sized anew at each" in notes(first)


@pytest.mark.parametrize("model", ["seasonal-naive", "rbf"])
def test_other_models_learn_and_forecast_without_the_change(model):
    table = months(84)
    stepped = table.assign(y=table["y"] + 2000 * (table.index >= 66))
    plan = pd.DataFrame({"ds": [table["ds"][66]], "add": 2000})
    forecast = fn.train(stepped[:72], model, changes=plan).predict(stepped[:72], changes=plan)
    assert error(stepped["y"], forecast) < 2.5


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ({"ds": ["2021-03-01"]}, "there is none yet for 'a' 2021-03"),
        ({"ds": ["2010-03-01"]}, "do not show demand on both sides"),
        ({"ds": ["2030-03-01"], "add": 5}, "after the horizon"),
    ],
)
def test_a_change_that_can_have_no_effect_gets_a_note(plan, said):
    forecast = fn.forecast(months(), level=80, changes=pd.DataFrame(plan))
    np.testing.assert_allclose(forecast[BOUNDS], fn.forecast(months(), level=80)[BOUNDS], rtol=1e-6)
    assert said in notes(forecast)


@pytest.mark.parametrize(
    ("plan", "message"),
    [({"percent": -120}, "-100"), ({"end": "2020-01-01", "add": 1}, "before"), ({"unique_id": "z"}, "history lacks")],
)
def test_a_faulty_change_is_refused(plan, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(months(), changes=pd.DataFrame({"ds": ["2020-06-01"], **plan}))
