"""The numerical parts of the pretrained models, against NumPy and SciPy."""

import numpy as np
import torch
from scipy.ndimage import median_filter

from forecastnet.models.pretrained.days import local_mean
from forecastnet.models.pretrained.network import EnsembleLinear
from forecastnet.models.pretrained.robust import ridge, running_median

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


def test_local_mean_equals_a_direct_convolution():
    values, weights = random.normal(size=1820), random.uniform(size=1820)
    kernel = np.exp(-0.5 * (np.arange(-40, 41) / 4) ** 2)
    expected = np.convolve(values * weights, kernel, "same") / (np.convolve(weights, kernel, "same") + 0.2)
    np.testing.assert_allclose(local_mean(tensor(values)[None], tensor(weights)[None], 4.0)[0][0], expected, atol=1e-5)


def test_running_median_equals_scipys():
    values = tensor(random.normal(size=200))
    np.testing.assert_array_equal(running_median(values[None])[0], median_filter(values, 5, mode="mirror"))


def test_each_member_is_a_linear_layer_of_its_own():
    layer, rows = EnsembleLinear(3, 4, 2), tensor(random.normal(size=(5, 4)))
    torch.nn.init.constant_(layer.bias[1], 0.5)
    expected = np.einsum("ri,mio->mro", rows, layer.weight.detach()) + layer.bias.detach().numpy()
    np.testing.assert_allclose(layer(rows).detach(), expected, atol=1e-5)
