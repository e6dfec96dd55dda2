import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.special import expit

from forecastnet import ForecastnetError
from forecastnet.nn import MLP, FourierRegression, GaussianRBF

seeds = st.integers(0, 2**31)


@pytest.mark.parametrize(
    ("activation", "function"), [("tanh", np.tanh), ("logistic", expit), ("silu", lambda x: x * expit(x))]
)
@pytest.mark.parametrize("hidden", [(), (2,), (8, 4, 8)])
def test_mlp_equals_numpy(activation, function, hidden):
    network = MLP(3, hidden, outputs=2, activation=activation).double()
    inputs = expected = np.random.default_rng(0).normal(size=(4, 5, 3))
    arrays = [weights.numpy() for weights in network.state_dict().values()]
    for depth, (weight, bias) in enumerate(zip(arrays[::2], arrays[1::2], strict=True)):
        expected = expected @ weight.T + bias
        expected = function(expected) if depth < len(hidden) else expected
    np.testing.assert_allclose(network(torch.tensor(inputs)).detach(), expected)


def brute_force_selection(inputs, targets, units, disp):
    """Refit every candidate at every step, with the Gaussian as the 2008 paper writes it."""
    responses = np.exp(-((cdist(inputs, inputs) / (disp / np.sqrt(-np.log(0.5)))) ** 2))

    def fitted(columns):
        design = np.column_stack([np.ones(len(inputs)), responses[:, columns]])
        return design @ np.linalg.lstsq(design, targets)[0]

    chosen = []
    for _ in range(units):
        rest = [row for row in range(len(inputs)) if row not in chosen]
        chosen.append(min(rest, key=lambda row: ((fitted([*chosen, row]) - targets) ** 2).sum()))
    return chosen, fitted(chosen)


@given(seeds, st.integers(1, 6), st.floats(0.5, 3), st.integers(1, 2))
def test_rbf_centres_are_those_of_forward_selection(seed, units, disp, outputs):
    random = np.random.default_rng(seed)
    inputs, targets = random.normal(size=(25, 3)), random.normal(size=(25, outputs))
    network = GaussianRBF(3, units, disp, outputs).double()
    chosen, fitted = brute_force_selection(inputs, targets, units, disp)
    assert network.fit(torch.tensor(inputs), torch.tensor(targets)) == chosen
    np.testing.assert_allclose(network(torch.tensor(inputs)).detach(), fitted, atol=1e-8)


def test_rbf_with_more_units_than_distinct_examples_leaves_the_rest_silent():
    inputs = torch.tensor([[0.0], [1.0], [2.0]]).repeat(4, 1)
    network = GaussianRBF(1, 20, 1.0)
    network.fit(torch.linspace(0, 3, 30)[:, None], torch.linspace(0, 30, 30).sin()[:, None])
    assert len(network.fit(inputs, inputs**2)) == 2
    torch.testing.assert_close(network(inputs), inputs**2)
    assert network.fit(inputs, torch.full((12, 1), 7.0)) == []
    torch.testing.assert_close(network(inputs + 0.5), torch.full((12, 1), 7.0))


@given(seeds, st.integers(14, 70), st.sampled_from([(12, 6), (12, 2), (7, 3), (9.5, 4)]))
def test_fourier_equals_numpy_with_a_gap(seed, length, shape):
    period, harmonics = shape
    values = np.random.default_rng(seed).normal(size=(2, length))
    values[1, 0] = np.nan
    angles = 2 * np.pi / period * np.outer(np.arange(length + 15), np.arange(1, harmonics + 1))
    design = np.column_stack([np.ones(length + 15), np.cos(angles), np.sin(angles)])
    ahead = FourierRegression(period, harmonics)(torch.tensor(values), 15)
    for row in range(2):
        coefficients = np.linalg.lstsq(design[row:length], values[row, row:], rcond=1e-9)[0]
        np.testing.assert_allclose(ahead[row], design[length:] @ coefficients, atol=1e-9)


def test_six_harmonics_give_each_months_mean_however_long_the_series():
    values = np.random.default_rng(0).normal(size=1200)
    np.testing.assert_allclose(FourierRegression()(torch.tensor(values), 12), values.reshape(-1, 12).mean(0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MLP(3, (4, 0)), "one unit at least"),
        (lambda: MLP(3, (4,), activation="relu"), "tanh or logistic"),
        (lambda: GaussianRBF(3, 2, 0.0), "must be positive"),
        (lambda: GaussianRBF(3, 2, 1.0).fit(torch.zeros(5, 3), torch.zeros(5)), r"targets \[examples, 1\]"),
        (lambda: GaussianRBF(1, 2, 1.0).fit(torch.zeros(1, 1), torch.tensor([[torch.nan]])), "not finite"),
        (lambda: FourierRegression(12, 7), "half of it"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ForecastnetError, match=message):
        call()
