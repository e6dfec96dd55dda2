"""The hourly model's arithmetic against independent references."""

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastnet.models.base import Oddity
from forecastnet.models.hourly.features import CANDIDATES, DOUBTS, FEATURES
from forecastnet.models.hourly.level import recent_step
from forecastnet.models.hourly.network import GatedCorrections
from forecastnet.models.hourly.regression import Design, fit_regression
from forecastnet.models.hourly.scale import ShiftedLog
from forecastnet.models.hourly.screening import screen
from forecastnet.models.hourly.smoothing import exponential_mean, penalized_solve
from forecastnet.models.hourly.temperature import filled_temperature

quick = settings(max_examples=25, deadline=None, derandomize=True)


def noise(*shape, seed=0):
    return torch.randn(shape, generator=torch.Generator().manual_seed(seed))


@pytest.mark.parametrize("half_life", [3, 48, 168])
def test_the_exponential_mean_is_that_of_pandas(half_life):
    values = noise(3000) + 10
    expected = pd.Series(values.numpy()).ewm(halflife=half_life, adjust=False).mean()
    np.testing.assert_allclose(exponential_mean(values, half_life), expected, atol=1e-3)


def test_ridge_is_least_squares_with_rows_for_the_prior():
    design, target, precision = noise(50, 4), noise(50, 2, seed=1), torch.tensor([0.1, 1, 10, 100])
    rows = np.vstack([design, np.diag(precision.sqrt())])
    expected = np.linalg.lstsq(rows, np.vstack([target, np.zeros((4, 2))]))[0]
    np.testing.assert_allclose(penalized_solve(design.T @ design, precision, design.T @ target), expected, atol=1e-5)


def test_the_regression_recovers_each_hours_coefficients_despite_outliers():
    days = 400
    daily = torch.stack([torch.ones(days), torch.linspace(-1, 0, days), noise(days)])
    design = Design(daily, noise(24, 2, days, seed=1), torch.ones(5))
    truth = 0.1 * noise(24, 5, seed=2)
    values = torch.einsum("hk,kd->dh", truth[:, :3], daily) + torch.einsum("hk,hkd->dh", truth[:, 3:], design.hourly)
    values = values + 0.01 * noise(days, 24, seed=3)
    values[::50] += 1
    fit = fit_regression(values, torch.ones(days, 24, dtype=torch.bool), torch.ones(days), design, amplitude=0.2)
    np.testing.assert_allclose(fit.coefficients[:, 2:], truth[:, 2:], atol=0.005)


@quick
@given(st.lists(st.floats(-1e6, 1e6).filter(lambda value: abs(value) > 1e-3), min_size=2, max_size=30))
def test_the_scale_is_undone_by_its_inverse(values):
    demand = torch.tensor(values, dtype=torch.float64)
    scale = ShiftedLog.fit(demand.numpy())
    np.testing.assert_allclose(scale.invert(scale.apply(demand)), demand, rtol=1e-5, atol=1e-5 * scale.size)


@quick
@given(st.integers(0, 2**16), st.floats(0, 1), st.integers(1, 400))
def test_screening_only_ever_blanks_readings_and_leaves_enough(seed, share, run):
    generator = np.random.default_rng(seed)
    demand = generator.normal(100, 10, 400)
    faults = [0.0, np.nan, 1e5, -50.0, 77.0]
    demand[generator.uniform(size=400) < share / 2] = generator.choice(faults)
    demand[-run:][:250] = generator.choice(faults)
    kept = screen(demand).demand
    assert ((kept == demand) | np.isnan(kept)).all()
    assert np.isfinite(kept).sum() >= min(np.isfinite(demand).sum(), 60)


def test_a_coarse_meter_and_a_daily_timer_are_no_faults():
    hours = np.arange(24 * 60)
    coarse = np.round(3 + np.sin(2 * np.pi * hours / 24) + np.random.default_rng(0).normal(0, 0.1, len(hours)))
    timer = np.random.default_rng(0).normal(100, 1, len(hours)) + 500 * (hours % 168 == 5)
    assert screen(coarse).oddities == screen(timer).oddities == []


def test_a_yearly_closure_is_a_habit_and_a_first_one_is_not():
    hours = np.arange(24 * (365 + 250))
    demand = np.random.default_rng(0).normal(100, 1, len(hours)) * (hours // 24 % 365 < 220)
    assert screen(demand).oddities == []
    assert screen(demand[: 24 * 250]).oddities == [(Oddity.CLOSURE, 24 * 220, 24 * 30)]


@pytest.mark.parametrize(("age", "size"), [(3, -0.3), (20, 0.1), (60, 0.5)])
def test_a_step_is_found_with_its_day_and_size(age, size):
    means, seen = 0.01 * noise(300), torch.ones(300, dtype=torch.bool)
    assert recent_step(means, seen) is None
    means[-age:] += size
    step = recent_step(means, seen)
    assert step.day == 300 - age and step.size == pytest.approx(size, abs=0.02)


def test_short_gaps_in_temperature_are_bridged_and_trust_fades_in_long_ones():
    temperature = torch.arange(240.0).view(10, 24) / 10
    holed = temperature.clone()
    holed[1, 3:8] = holed[4:] = torch.nan
    filled, trust = filled_temperature(holed)
    np.testing.assert_allclose(filled[:4], temperature[:4], atol=1e-5)
    np.testing.assert_allclose(trust.flatten(), np.exp(-np.maximum(np.arange(240) - 95, 0) / 48), rtol=1e-5)


def test_the_quantiles_of_any_network_are_in_order():
    network = GatedCorrections(width=8, members=2).eval()
    with torch.no_grad():
        network.weights[-1].copy_(noise(*network.weights[-1].shape))
        quantiles = network(noise(50, FEATURES), 10 * noise(50, CANDIDATES), noise(50, DOUBTS).abs())
    assert quantiles.shape == (2, 50, 7) and (quantiles.diff() >= 0).all()
