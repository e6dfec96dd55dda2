"""hybrid, two-rbf, rbf and ratio-mlp, against the methods written out in NumPy and pandas."""

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_smoothing_spline

import forecastnet as fn
from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.papers.recursive import filled_history
from forecastnet.models.papers.trend import TrendOptions, trailing_trend
from forecastnet.models.registry import build_model

NETWORKS = ["hybrid", "two-rbf", "rbf", "ratio-mlp"]
SEASON = np.array([9, 2, 4, -3, -5, 0, 6, -7, -2, -4, -3, 3]) * 5.0


def demand(months=96, noise=4.0):
    time = np.arange(months)
    return 500 + 1.5 * time + SEASON[time % 12] + np.random.default_rng(0).normal(0, noise, months)


def table(y, name="a", start="2010-01"):
    return pd.DataFrame({"unique_id": name, "ds": pd.date_range(start, periods=len(y), freq="MS"), "y": y})


def windows(y, horizon=1):
    values = torch.tensor(y)[None]
    return Windows(Frequency.MONTHLY, values.nan_to_num(), ~values.isnan(), torch.tensor([600]), horizon)


@pytest.mark.parametrize(
    ("strategy", "months"),
    [(13, slice(-13, None)), (60, slice(-60, None)), ("all", slice(None)), ("training", slice(70))],
)
def test_hybrids_season_is_each_months_mean_fluctuation_over_the_chosen_span(strategy, months):
    history = table(demand())
    fluctuation = (history["y"] - history["y"].rolling(12).mean())[months]
    model = fn.train(history[:70], "hybrid", fourier_window=strategy)
    expected = fluctuation.groupby(fluctuation.index % 12).mean()
    np.testing.assert_allclose(model.predict(history, components=True)["season"], expected, atol=1e-8)


def test_a_series_newer_than_the_training_period_fits_its_season_to_all_it_has():
    newer = table(demand(40), "newer", "2030-01")
    forecasts = [
        fn.train(table(demand()), "hybrid", fourier_window=span).predict(newer) for span in ("training", "all")
    ]
    pd.testing.assert_frame_equal(*forecasts)


@pytest.mark.parametrize("name", ["hybrid", "two-rbf"])
@pytest.mark.parametrize("trend", ["constant", "exponential", "linear", "modified", "spline"])
def test_the_parts_continue_a_line_with_a_season(name, trend):
    y = demand(120, noise=0)
    parts = fn.train(table(y[:96]), name, trend=trend).predict(table(y[:96]), h=24, components=True)
    np.testing.assert_allclose(parts["trend"] + parts["season"], y[96:], rtol=0.02)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("hybrid", {"units": 6}),
        ("hybrid", {"units": 6, "scale": 100}),
        ("hybrid", {"network": "mlp", "activation": "tanh", "layers": (3, 2)}),
        ("two-rbf", {"units": 6}),
    ],
)
def test_the_trend_network_learns_a_business_cycle(name, options):
    history = table(demand(130, noise=0) + 30 * np.sin(np.arange(130) / 5))
    trend = history["y"].rolling(12).mean()
    ahead = fn.train(history[:124], name, **options).predict(history[:124], h=6, components=True)["trend"]
    straight_on = trend[123] + (trend[123] - trend[122]) * np.arange(1, 7)
    assert np.abs(ahead - trend[124:].to_numpy()).max() < 0.3 * np.abs(straight_on - trend[124:]).max()


@pytest.mark.parametrize(("name", "options"), [("two-rbf", {}), ("rbf", {}), ("ratio-mlp", {"correction": 0})])
def test_the_network_learns_the_season(name, options):
    history = table(demand(150, noise=3))
    history.loc[100:, "y"] *= 1.15  # a step makes the bounds too wide to do the network's work
    runs = fn.backtest(history, fn.train(history[:100], name, **options), start=history["ds"][126], h=1)
    assert fn.score(runs)["mape"].item() < 1.2  # the season alone is 3.5% of demand


def test_the_spline_trend_is_the_end_of_a_spline_through_the_past():
    y = demand(50)
    trend = trailing_trend(torch.tensor(y)[None], TrendOptions(trend="spline", smoothing=300))[0]
    expected = [make_smoothing_spline(np.arange(36), y[end - 36 : end], lam=300)(35) for end in range(36, 51)]
    np.testing.assert_allclose(trend[35:], expected)
    assert trend[:35].isnan().all()


@pytest.mark.parametrize("correction", [0, 0.6])
@pytest.mark.parametrize(("divisor", "window"), [("mean", 12), ("mean", 6), ("sum", 13), ("same-month", 12)])
def test_ratio_mlp_divides_multiplies_back_and_corrects(divisor, window, correction):
    y = pd.Series(demand(noise=25))
    options = {"divisor": divisor, "window": window, "correction": correction}
    model = build_model("ratio-mlp", options, Frequency.MONTHLY)
    with torch.no_grad():
        for weights in model.network.layers[-1].parameters():
            weights *= 0.01
    divisors, usual, age = {
        "mean": (y.rolling(window).mean(), 1, 1),
        "sum": (y.rolling(window).sum(), 1 / window, 1),
        "same-month": (y + y.shift(12) + y.shift(24), 1 / 3, 12),
    }[divisor]
    ratios = torch.tensor((y / divisors).to_numpy()[-window:])
    plain = (model.network(ratios - usual).item() + usual) * divisors.iloc[-age]
    expected = y.iloc[-12] * y.iloc[-1] / y.iloc[-13]
    assert model(windows(y.to_numpy())).point.item() == pytest.approx(plain + correction * (expected - plain))


def test_ratio_mlp_stops_at_its_goal():
    def forecast(**options):
        return fn.train(table(demand()), "ratio-mlp", layers=(2,), **options).predict(table(demand()))["yhat"].tolist()

    assert forecast(goal=1, steps=9) == forecast(goal=0, steps=1) != forecast(goal=0, steps=9)


@given(st.sets(st.integers(13, 59), max_size=30), st.integers(0, 20))
def test_gaps_in_a_line_with_a_season_are_filled_exactly(gaps, padding):
    y = np.concatenate([np.full(padding, np.nan), demand(60, noise=0)])
    holed = y.copy()
    holed[[padding + gap for gap in gaps]] = np.nan
    np.testing.assert_allclose(filled_history(windows(holed))[0], y)


@pytest.mark.parametrize("name", NETWORKS)
def test_wild_weights_cannot_run_away(name):
    model = build_model(name, {}, Frequency.MONTHLY)
    with torch.no_grad():
        for weights in model.parameters():
            weights += 50
        point = model(windows(demand(), horizon=120)).point[0]
    np.testing.assert_allclose(point, demand(216, noise=0)[96:], rtol=0.2)


@pytest.mark.parametrize("name", NETWORKS)
def test_training_copes_with_zeros_constants_and_the_shortest_history(name):
    history = pd.concat([table(np.zeros(30), "zero"), table(np.full(30, 500.0), "flat"), table(demand(25), "short")])
    forecast = fn.train(history, name).predict(history, level=80).set_index("unique_id")
    assert np.isfinite(forecast.drop(columns="ds")).all(axis=None)
    assert set(forecast["yhat"]["zero"]) == {0} and set(forecast["yhat"]["flat"]) == {500}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hybrid", {"harmonics": 7}, "harmonics must be between 0 and 6"),
        ("hybrid", {"fourier_window": 5}, "fourier_window must be between 12"),
        ("hybrid", {"fourier_window": "recent"}, "whole number or one of all, training"),
        ("hybrid", {"scale": 0}, "scale must be between"),
        ("two-rbf", {"fluctuation_disp": -1}, "fluctuation_disp must be between"),
        ("rbf", {"units": 10**9}, "units must be between"),
        ("ratio-mlp", {"layers": "90,90"}, "Use smaller layers"),
    ],
)
def test_bad_options(name, options, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.train(table(demand()), name, **options)
