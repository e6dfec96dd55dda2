"""The numerical parts of the pretrained models, against NumPy and SciPy."""

import statistics

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import median_filter

from forecastnet.models.daily.bordered_system import solve_bordered
from forecastnet.models.daily.decomposition import local_mean
from forecastnet.models.format1.network import Corrector, Inputs
from forecastnet.models.robust import autocorrelations, ridge, ridge_by_column, running_median, upper_median

random = np.random.default_rng(0)


def tensor(values):
    return torch.tensor(values, dtype=torch.float32)


def test_ridge_equals_least_squares_with_the_priors_as_extra_rows():
    design, target, weights = random.normal(size=(3, 40)), random.normal(size=40), random.uniform(0, 2, 40)
    mean, spread = np.array([1.0, -2.0, 0.0]), np.array([0.1, 1.0, 5.0])
    rows = np.vstack([design.T * np.sqrt(weights)[:, None], np.diag(1 / spread)])
    expected = np.linalg.lstsq(rows, np.concatenate([target * np.sqrt(weights), mean / spread]))[0]
    solved = ridge(tensor(design)[None], tensor(target)[None], tensor(weights)[None], tensor(mean), tensor(spread))
    np.testing.assert_allclose(solved[0, 0], expected, atol=1e-5)
    columns = (tensor(part)[..., None] for part in (design, target, weights, mean))
    np.testing.assert_allclose(ridge_by_column(*columns, tensor(spread))[:, 0], expected, atol=1e-5)


def test_local_mean_equals_a_direct_convolution():
    values, weights = random.normal(size=1820), random.uniform(size=1820)
    kernel = np.exp(-0.5 * (np.arange(-40, 41) / 4) ** 2)
    expected = np.convolve(values * weights, kernel, "same") / (np.convolve(weights, kernel, "same") + 0.2)
    np.testing.assert_allclose(local_mean(tensor(values)[None], tensor(weights)[None], 4.0)[0][0], expected, atol=1e-5)


@pytest.mark.parametrize("dim", [0, 1])
def test_running_median_equals_scipys(dim):
    values = tensor(random.normal(size=(50, 40)))
    np.testing.assert_array_equal(running_median(values, dim), median_filter(values, 5, mode="mirror", axes=dim))


@given(st.lists(st.tuples(st.integers(-5, 5), st.booleans()), min_size=1, max_size=7))
def test_upper_median_equals_the_standard_librarys(pairs):
    values, usable = tensor(pairs).T[..., None]
    kept = [value for value, use in pairs if use]
    assert upper_median(values, usable).item() == (statistics.median_high(kept) if kept else np.inf)


def test_autocorrelations_equal_numpys_along_either_axis():
    values = random.normal(size=60)
    expected = np.correlate(values, values, "full")[[60, 71]] / (values @ values)
    np.testing.assert_allclose(autocorrelations(tensor(values)[None], (1, 12))[0], expected, atol=1e-6)
    np.testing.assert_allclose(autocorrelations(tensor(values)[:, None], (1, 12), 0)[:, 0], expected, atol=1e-6)


def plain_network(weights, member, static, horizon, corrections):
    """One member on one step of one window: the correction and the two spreads."""

    def layer(name, values):
        return values @ weights[f"{name}.weight"][member] + weights[f"{name}.bias"][member, 0]

    def squash(values):
        return np.sign(values) * np.log(1 + np.abs(values))

    def silu(values):
        return values / (1 + np.exp(-values))

    context = layer("summary_out", silu(layer("summary_in", squash(static))))
    hidden = silu(layer("step_in", squash(np.concatenate([horizon, corrections]))) + context)
    *gates, offset, below, above = layer("step_out", silu(layer("step_hidden", hidden)))
    return [gates @ corrections + offset, *(np.logaddexp(0, 2 * np.array([below, above]) + 1.5) + 0.05)]


@torch.no_grad()
def test_the_ensemble_and_its_mean_equal_plain_networks():
    network = Corrector(static=5, horizon=3, level_corrections=2, corrections=4, width=8, members=3).double()
    weights = {name: random.normal(0, 0.5, values.shape) for name, values in network.state_dict().items()}
    network.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    static, horizon, level_corrections, others = (
        random.normal(size=shape) for shape in [(5, 7), (3, 6, 7), (2, 7), (4, 6, 7)]
    )
    expected = np.empty((3, 3, 6, 7))
    for member, step, window in np.ndindex(3, 6, 7):
        corrections = np.concatenate([level_corrections[:, window], others[:, step, window]])
        shown = static[:, window], horizon[:, step, window], corrections
        expected[member, :, step, window] = plain_network(weights, member, *shown)

    inputs = Inputs(*map(torch.tensor, (static, horizon, level_corrections, others)))
    correction, spreads = network(inputs)
    np.testing.assert_allclose(torch.cat([correction[:, None], spreads], 1), expected, atol=1e-7)
    correction, spreads = network.ensemble_mean(inputs)
    np.testing.assert_allclose(torch.cat([correction[None], spreads]), expected.mean(0), atol=1e-7)


@given(st.integers(1, 8), st.integers(1, 4), st.integers(0, 1000))
def test_a_bordered_system_has_the_solution_of_a_dense_one(walk, dense, seed):
    generator = np.random.default_rng(seed)
    matrix = generator.uniform(-1, 1, (2, walk + dense, walk + dense))
    matrix = matrix + matrix.mT + 2 * (walk + dense) * np.eye(walk + dense)
    matrix[:, :walk, :walk] *= np.abs(np.arange(walk)[:, None] - np.arange(walk)) < 2
    moments = generator.normal(size=(2, walk + dense, 1))
    whole = torch.tensor(np.concatenate([matrix, moments], 2))
    diagonals = (whole[:, :walk, :walk].diagonal(offset, 1, 2).T for offset in (0, 1))
    solved = solve_bordered(*diagonals, whole[:, :walk, walk:].transpose(0, 1), whole[:, walk:, walk:])
    np.testing.assert_allclose(torch.cat(solved, 1), np.linalg.solve(matrix, moments)[..., 0], atol=1e-12)
