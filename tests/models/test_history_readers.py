"""The repairs, the search for a step and the quantile network, against plain loops."""

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, softmax

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.models.base import QUANTILE_KNOTS, Oddity
from forecastnet.models.level_shift import ShiftSearch
from forecastnet.models.monthly.steady import SteadyForecast
from forecastnet.models.quantile_network import InputSizes, NetworkInputs, QuantileNetwork
from forecastnet.models.repairs import repaired

random = np.random.default_rng(0)


def mended(values, frequency=Frequency.MONTHLY, stuck=None):
    past = torch.tensor(np.array([values], dtype=float))
    windows, findings = repaired(Windows(frequency, past.nan_to_num(), past.isfinite(), torch.tensor([0]), 1), stuck)
    found = {each.oddity: (each.period[0], each.size[0]) for each in findings if len(each.window)}
    return np.where(windows.past_observed[0], windows.past_target[0], np.nan), found


@given(st.lists(st.sampled_from([0.0, np.nan, 90.0, 100.0, 210.0, 300.0, 900.0]), min_size=13, max_size=40))
def test_repairs_keep_the_energy(values):
    assert np.nansum(mended(values)[0]) == pytest.approx(np.nansum(values))


@pytest.mark.parametrize("empty", [0, np.nan])
def test_a_late_reading_is_spread_in_last_years_shares(empty):
    year = 100 + np.arange(12.0)
    values, found = mended([*year, *(1.1 * year[:9]), empty, empty, 1.1 * year[9:].sum()])
    np.testing.assert_allclose(values[12:], 1.1 * year)
    assert found == {Oddity.CATCH_UP: (-3, 3)}


def test_a_yearly_closure_and_a_last_one_stay_and_a_stray_zero_goes():
    values = 100 + np.arange(48.0)
    values[[7, 19, 31, 43, 47, 38]] = 0
    assert np.flatnonzero(np.isnan(mended(values)[0])).tolist() == [38]


@pytest.mark.parametrize(("run", "gaps"), [(6, 0), (7, 6), (20, 19), (90, 0)])
def test_only_a_long_and_unusual_run_of_one_value_is_stuck(run, gaps):
    values = 100 + np.arange(100.0)
    values[-run:] = 5
    assert np.isnan(mended(values, Frequency.DAILY, stuck=7)[0]).sum() == gaps


@given(st.integers(1, 14), st.sampled_from([-0.4, 0.3]))
def test_a_step_is_found_with_its_age_and_its_t_statistic(age, size):
    path = torch.zeros(36, 1)
    path[-age:], path[3] = size, 9.0
    search = ShiftSearch(36, tuple(range(1, 15)), baseline=10, memory=1.0, drift=0.0)
    shift = search.strongest(path, torch.ones(36, 1), torch.tensor([[0.05]]))
    assert (shift.age.item(), shift.before.item(), shift.after.item()) == pytest.approx((age, 0, size))
    assert shift.strength.item() == pytest.approx(abs(size) / (0.05 * np.sqrt(1 / age + 1 / 10)))


def plain_quantiles(weights, static, horizon, level_corrections, corrections, scenarios, spread, noise, logged):
    """One step of one window, by the equations at the top of `quantile_network`."""

    def squash(*parts):
        return np.sign(np.concatenate(parts)) * np.log1p(np.abs(np.concatenate(parts)))

    def layer(name, values):
        return weights[f"{name}.weight"] @ values + weights.get(f"{name}.bias", 0)

    def silu(values):
        return values * expit(values)

    def unit(demand):
        return noise * (0.9 * demand + 0.1 * scenarios[0] if logged else 1)

    code = silu(layer("encoder.layers.1", silu(layer("encoder.layers.0", squash(static, level_corrections)))))
    first, second = np.split(layer("encoder.layers.2", code), 2)
    departures = (scenarios[3:] - scenarios[0]) / unit(scenarios[0])
    hidden = silu(
        layer("step_hidden", silu(layer("step_in", squash(horizon, corrections, departures)) + first)) + second
    )
    logits, gates, offset, gaps, reaches = np.split(layer("step_out", hidden), [4, 9, 10, 16])
    mix = softmax(3 * logits) @ scenarios
    reach = np.maximum([mix - scenarios[:3].min(), scenarios[:3].max() - mix], 0).repeat(3)
    steps = unit(mix) * spread * (np.logaddexp(0, gaps) + 0.02) + reach * expit(reaches)
    median = mix + unit(mix) * (
        (1 - softmax(3 * logits)[3]) * gates @ np.concatenate([level_corrections, corrections]) + offset
    )
    return [*median, *steps[:3].cumsum(), *steps[3:].cumsum()]


@torch.no_grad()
def test_the_network_follows_its_equations():
    network = QuantileNetwork(
        InputSizes(5, 4, 2, 3, scenarios=4, level_scenarios=3, corrected_scenarios=3), width=6
    ).double()
    weights = {name: random.normal(0, 0.4, values.shape) for name, values in network.state_dict().items()}
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    inputs = [random.normal(size=shape) for shape in [(5, 4), (4, 3, 4), (2, 4), (3, 3, 4)]]
    inputs += [*(random.uniform(0.5, 2, shape) for shape in [(4, 3, 4), (1, 3, 4), (1, 4)]), np.array([[0.0, 1, 1, 0]])]
    median, distances = network(NetworkInputs(*map(torch.tensor, inputs)))
    for step, window in np.ndindex(3, 4):
        expected = plain_quantiles(weights, *(x[:, step, window] if x.ndim == 3 else x[:, window] for x in inputs))
        np.testing.assert_allclose([median[step, window], *distances[..., step, window].flatten()], expected)


@given(st.floats(0, 4))
def test_scores_and_demand_are_each_others_inverse(score):
    below, above = np.random.default_rng(1).uniform(1, 5, (2, 3, 2, 4)).cumsum(1)
    arrays = ForecastArrays(None, np.full((2, 4), 9.0), below, above, QUANTILE_KNOTS, np.full((2, 1), -np.inf), {})
    np.testing.assert_allclose(arrays.upper(np.array(QUANTILE_KNOTS[2])), 9 + above[2])
    np.testing.assert_allclose(arrays.score(arrays.upper(np.array(score))), score, atol=1e-9)
    np.testing.assert_allclose(arrays.score(arrays.lower(np.array(score))), -score, atol=1e-9)


def steady_inputs(windows):
    """Two level corrections and three others, over six months, around a base forecast of 1 with a noise of 0.02."""
    generator = torch.Generator().manual_seed(0)
    levels, others = torch.randn(2, windows, generator=generator), torch.randn(3, 6, windows, generator=generator)
    ones = torch.ones(1, 6, windows)
    return NetworkInputs(ones[:, 0], ones, levels, others, ones, ones, 0.02 * ones[:, 0], ones[:, 0])


def test_the_steady_forecast_recovers_planted_gates_despite_gaps_and_outliers():
    inputs, steady = steady_inputs(3000), SteadyForecast(InputSizes(1, 1, 2, 3, 1, 1, 1))
    fading = np.exp(-np.arange(6) / 2)[:, None]
    truth = 0.4 * inputs.level_corrections[1].numpy() * (1 + fading) - 0.3 * inputs.corrections[2].numpy() + 0.2
    noise = random.normal(0, 0.3, truth.shape) + random.choice([0, 50, np.nan], truth.shape, p=[0.88, 0.02, 0.1])
    steady.fit([(inputs, torch.tensor(1 + 0.02 * (truth + noise), dtype=torch.float32))])
    np.testing.assert_allclose(steady.gates, [0, 0.4, 0, 0.4, 0, 0, -0.3, 0.2], atol=0.08)
    assert np.abs((steady(inputs).numpy() - 1) / 0.02 - truth).mean() < 0.05


@pytest.mark.parametrize(("median", "expected"), [(1.002, 1.001), (1.1, 1.075), (0.2, 0.2062)])
def test_the_network_is_met_half_way_only_while_it_about_agrees(median, expected):
    distances = torch.tensor([[0.05, 0.1, 0.2], [0.1, 0.3, 0.5]])[..., None, None].expand(-1, -1, 6, 1)
    unfitted = SteadyForecast(InputSizes(1, 1, 2, 3, 1, 1, 1))
    moved = unfitted.moderated(steady_inputs(1), torch.full((6, 1), median), distances)
    np.testing.assert_allclose(moved, expected, atol=1e-4)
