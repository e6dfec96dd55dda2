import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import forecastnet as fn
from forecastnet.data.frequency import Frequency
from forecastnet.inference.paths.dependence import Dependence, factor_loadings
from forecastnet.inference.paths.marginals import to_demand
from forecastnet.inference.paths.time_scales import TIME_SCALES
from tests.inference.planning import autoregression, grid, hours, naive
from tests.simulated import days, months, scaled


def noisy_days(name, noise):
    dates = pd.date_range("2020-01-01", periods=len(noise))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": 1000 + 30 * noise})


def drawn(scales, horizon, count, seed=0):
    """[step, process, count]"""
    shocks = np.random.default_rng(seed).standard_normal((horizon, len(scales.processes), count))
    return np.stack(list(scales.evolve(shocks)))


@pytest.mark.parametrize("frequency", Frequency)
def test_the_processes_have_the_textbook_covariances(frequency):
    scales, steps = TIME_SCALES[frequency], np.arange(60)
    *fading, level = scales.covariances(60)
    np.testing.assert_allclose(level, 1 + np.minimum.outer(steps, steps) / scales.doubling)
    for process, covariance in zip(scales.processes[:-1], fading, strict=True):
        apart = steps[:: process.lag]
        expected = np.exp(-apart / process.memory) if process.memory else apart == 0
        np.testing.assert_allclose(
            [covariance[0, apart], covariance[apart, apart] * expected], [expected] * 2, atol=0.02
        )


def test_planted_weights_are_found_again_and_no_errors_give_the_default():
    scales, planted = TIME_SCALES[Frequency.DAILY], np.array([0.6, 0.1, 0.0, 0.3])
    errors = (np.sqrt(planted) @ drawn(scales, scales.horizon, 600)).T
    weights = scales.fit(np.stack([errors, 0 * errors]), np.array([600, 0]))
    np.testing.assert_allclose(weights, [planted, scales.default_weights], atol=0.07)


@given(st.integers(0, 1000), st.floats(1e-6, 1e12))
def test_the_map_to_demand_keeps_the_order_and_gives_the_quantiles(seed, size):
    generator = np.random.default_rng(seed)
    latent = generator.gamma(2, size=(1, 1, 1001)).astype(np.float32)
    quantiles = size * generator.uniform(0.1, 1, (1, 1, 11)).cumsum(-1)
    demand = to_demand(latent, quantiles, np.array([[-np.inf]]))[0, 0]
    assert (np.diff(demand[latent[0, 0].argsort()]) > -1e-4 * size).all()
    np.testing.assert_allclose(np.quantile(demand, [0.1, 0.5, 0.975]), quantiles[0, 0, [3, 5, 9]], rtol=1e-4)


def test_loadings_give_the_planted_correlation_between_series():
    planted = np.array([[1, 0.9, 0.1], [0.9, 1, 0.1], [0.1, 0.1, 1]])
    errors = np.linalg.cholesky(planted) @ np.random.default_rng(0).standard_normal((3, 5000))
    loadings = factor_loadings([Dependence(np.ones(1), row, 200, None) for row in errors])
    np.testing.assert_allclose(np.triu(loadings @ loadings.T, 1), np.triu(planted, 1), atol=0.04)


@pytest.mark.parametrize("history", [months(), days(), hours()], ids=list(Frequency))
def test_paths_have_the_quantiles_and_the_dates_of_the_forecast(history):
    model = naive("hourly") if history["ds"].dt.tz else None
    forecast = (model.predict if model else fn.forecast)(history, level=[60, 80, 95])
    paths = (model or fn).simulate(history, paths=400)
    assert paths.columns.tolist() == ["unique_id", "path", "ds", "y"]
    assert paths.loc[paths["path"] == 399, "ds"].tolist() == forecast["ds"].tolist()
    found = np.quantile(grid(paths), [0.025, 0.1, 0.5, 0.8, 0.9], axis=0).T
    expected = forecast[["yhat-lo-95", "yhat-lo-80", "yhat", "yhat-hi-60", "yhat-hi-80"]].to_numpy()
    assert (np.abs(found - expected) < 0.05 * (expected[:, 4:] - expected[:, 1:2])).all()


def test_a_seed_fixes_the_paths_and_leaves_the_callers_random_state_alone():
    np.random.seed(1)
    first, again, other = (fn.simulate(months(), paths=1, seed=seed) for seed in (5, 5, 6))
    pd.testing.assert_frame_equal(first, again)
    assert len(first) == 12
    assert (first["y"] != other["y"]).all()
    assert np.random.random() == np.random.RandomState(1).random_sample()


def test_errors_persist_as_that_series_own_did():
    history = pd.concat(
        [noisy_days(name, autoregression(1200, kept, 0)) for name, kept in (("white", 0), ("slow", 0.97))]
    )
    paths = fn.simulate(history, h=30)
    white, slow = (np.corrcoef(grid(paths, name).T).diagonal(2).mean() for name in ("white", "slow"))
    assert white < 0.3
    assert slow > 0.8


def test_series_move_together_as_their_errors_did_even_if_one_ends_early():
    shared, own, apart = (autoregression(1200, 0.3, seed) for seed in range(3))
    noises = {"a": shared, "twin": (shared + 0.2 * own)[:-5], "stranger": apart}
    paths = fn.simulate(pd.concat(noisy_days(name, noise) for name, noise in noises.items()), h=20)
    day = paths[paths["ds"] == "2023-04-25"].pivot(index="path", columns="unique_id", values="y").corr()["a"]
    assert day["twin"] > 0.8
    assert abs(day["stranger"]) < 0.25


def test_paths_of_flat_and_closed_series_stay_put_and_only_net_load_goes_negative():
    noise = autoregression(800, 0.5, 0)
    levels = {"zero": 0 * noise, "small": np.maximum(noise, 0), "net": noise}
    paths = fn.simulate(pd.concat(noisy_days(name, noise).assign(y=y) for name, y in levels.items()), h=10, paths=200)
    assert np.abs(grid(paths, "zero")).max() < 1e-6
    assert grid(paths, "small").min() >= 0
    assert grid(paths, "net").min() < 0


def test_paths_do_not_depend_on_the_unit():
    plain, small = (fn.simulate(scaled(months(), True, factor), paths=5)["y"] / factor for factor in (1, 1e-6))
    np.testing.assert_allclose(plain, small, rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paths": 10**9}, r"12,000,000,000 rows \(480.00 GB\).*at most 4,166,666 paths"),
        ({"paths": 0}, "from 1 up"),
        ({"paths": 2.5}, "from 1 up"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_and_huge_requests_are_refused(arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.simulate(months(), **arguments)
