import copy

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from forecastnet import ForecastnetError
from forecastnet.nn import MLP
from forecastnet.optim import LevenbergMarquardt, Quickprop

X = torch.linspace(-2, 2, 30, dtype=torch.float64)[:, None]


def quickprop_path(slopes, **settings):
    """The weight after each step, given functions from the weight to its slope."""
    weight = torch.ones((), dtype=torch.float64, requires_grad=True)
    optimizer, path = Quickprop([weight], **settings), []
    for slope in slopes:
        weight.grad = torch.tensor(slope(weight.item()), dtype=torch.float64)
        optimizer.step()
        path.append(weight.item())
    return path


def test_quickprop_on_a_parabola_takes_the_steps_worked_out_by_hand():
    path = quickprop_path([lambda weight: weight] * 5, lr=0.1, growth=1.75, weight_decay=0)
    assert path == pytest.approx([0.9, 0.635, 0.10775, -0.010775, 0], abs=1e-12)


@given(st.lists(st.sampled_from([-3.0, -1.0, -0.2, 0.0, 0.3, 1.0, 2.5]), min_size=1, max_size=12))
def test_quickprop_follows_fahlmans_four_cases(gradients):
    lr, mu, decay = 0.3, 1.75, 0.01
    weight, before, move, expected = 1.0, 0.0, 0.0, []
    for gradient in gradients:
        slope = gradient + decay * weight
        if move == 0:
            move = -lr * slope
        elif slope * move >= 0:
            move = move * slope / (before - slope)
        elif abs(slope) >= mu / (1 + mu) * abs(before):
            move = mu * move - lr * slope
        else:
            move = move * slope / (before - slope) - lr * slope
        weight, before = weight + move, slope
        expected.append(weight)
    slopes = [lambda _, gradient=gradient: gradient for gradient in gradients]
    assert quickprop_path(slopes, lr=lr, growth=mu, weight_decay=decay) == pytest.approx(expected)


def test_quickprop_stays_put_on_flat_ground():
    assert quickprop_path([lambda _: 0.0] * 3, weight_decay=0) == [1, 1, 1]


@pytest.mark.parametrize("seed", range(3))
def test_levenberg_marquardt_finds_scipys_minimum(seed):
    x = X.numpy()[:, 0]
    y = 2 * np.exp(-0.7 * x) + 0.5 + np.random.default_rng(seed).normal(0, 0.1, len(x))
    reference = least_squares(lambda p: p[0] * np.exp(p[1] * x) + p[2] - y, [1, -0.1, 0], method="lm", ftol=1e-14)
    curve, offset, unused = (torch.tensor(start).double().requires_grad_() for start in ([1, -0.1], 0.0, [4.0]))
    optimizer = LevenbergMarquardt([curve, offset, unused])
    errors = [
        float(optimizer.step(lambda: curve[0] * (curve[1] * X[:, 0]).exp() + offset - torch.tensor(y)))
        for _ in range(40)
    ]
    assert [*curve.tolist(), offset.item(), unused.item()] == pytest.approx([*reference.x, 4], abs=1e-5)
    assert errors[-1] == pytest.approx(np.mean(reference.fun**2))
    assert errors == sorted(errors, reverse=True)


def advance(network, optimizer, steps):
    def residuals():
        return network(X) - X.sin()

    def loss():
        optimizer.zero_grad()
        error = residuals().square().mean()
        error.backward()
        return error.detach()

    return [optimizer.step(loss if isinstance(optimizer, Quickprop) else residuals) for _ in range(steps)]


@pytest.mark.parametrize(("kind", "steps"), [(Quickprop, 60), (LevenbergMarquardt, 6)])
def test_a_network_learns_and_resumes_from_a_state_dict(kind, steps):
    torch.manual_seed(0)
    network = MLP(1, (4,)).double()
    optimizer = kind(network.parameters())
    advance(network, optimizer, steps)
    twin = copy.deepcopy(network)
    resumed = kind(twin.parameters())
    resumed.load_state_dict(copy.deepcopy(optimizer.state_dict()))
    errors = advance(network, optimizer, steps)
    assert advance(twin, resumed, steps) == errors
    assert errors[-1] < 0.005


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a, b: Quickprop([a], lr=0), "lr > 0"),
        (lambda a, b: LevenbergMarquardt([a], factor=1), "factor > 1"),
        (lambda a, b: LevenbergMarquardt([a]).step(), "needs a closure"),
        (lambda a, b: LevenbergMarquardt([{"params": [a]}, {"params": [b]}]), "one group"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ForecastnetError, match=message):
        call(*torch.nn.Linear(1, 1).parameters())
