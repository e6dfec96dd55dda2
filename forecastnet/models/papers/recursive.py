"""What the monthly networks share: each learns one month ahead, and goes further by reading its own forecasts."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from forecastnet.data.windows import Windows
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Prediction, TrainingConfig
from forecastnet.nn import MLP, GaussianRBF
from forecastnet.nn.mlp import Activation
from forecastnet.optim import LevenbergMarquardt

YEAR = 12
MIN_MONTHS = 2 * YEAR  # the bounds need a year of changes from the year before
BOUNDS_MONTHS = 6 * YEAR  # for five years of such changes
_HEADROOM = 2  # times the largest value seen: room for a new record, and none for running away

# Both fits hold matrices with a row per example, so a large panel is sampled.
SOLVE = TrainingConfig("solve", max_examples=2000)
_MAX_MLP_EXAMPLES = 1000
_MAX_MLP_WEIGHTS = 1000
_EXAMPLES_PER_UNIT = 2  # at least: with a unit for every example, an RBF learns a short history by heart


def least_squares_config(steps: int, goal: float = 0.0) -> TrainingConfig:
    return TrainingConfig("residuals", LevenbergMarquardt, steps, goal=goal, max_examples=_MAX_MLP_EXAMPLES)


def small_mlp(inputs: int, layers: tuple[int, ...], activation: Activation) -> MLP:
    weights = sum((before + 1) * after for before, after in pairwise((inputs, *layers, 1)))
    if weights > _MAX_MLP_WEIGHTS:
        raise ForecastnetError(
            f"Option layers: {layers} on {inputs} inputs makes {weights:,} weights, and Levenberg-Marquardt "
            f"is too slow beyond {_MAX_MLP_WEIGHTS:,}. Use smaller layers."
        )
    return MLP(inputs, layers, activation=activation).double()


def filled_history(windows: Windows) -> Tensor:
    """[batch, context] NaN before the first value, and whole from there on.

    A gap takes the same month a year earlier, plus the last year's mean change; in the first year it
    takes the month before.
    """
    values = windows.past_target.where(windows.past_observed, torch.nan)
    gaps = ~windows.past_observed & (windows.past_observed.cumsum(1) > 0)
    values = pad(values, (2 * YEAR, 0), value=torch.nan)
    for column in gaps.any(0).nonzero().flatten().tolist():
        earlier, last_year = values[:, column : column + 2 * YEAR].split(YEAR, 1)
        estimate = last_year[:, 0] + (last_year - earlier).nanmean(1).nan_to_num()
        estimate = estimate.where(estimate.isfinite(), last_year[:, -1])
        values[:, column + 2 * YEAR] = estimate.where(gaps[:, column], values[:, column + 2 * YEAR])
    return values[:, 2 * YEAR :]


def bounds(history: Tensor, horizon: int) -> tuple[Tensor, Tensor]:
    """The lowest and highest believable forecast, each [batch, horizon].

    A network that reads its own output can run away, the more so on a series unlike those it learned from.
    The bounds follow last year plus the mean yearly change, and lie twice as far on each side as the last
    five years' largest departure from that change. They widen as a random walk does.
    """
    recent = history[:, -BOUNDS_MONTHS:]
    changes = recent[:, YEAR:] - recent[:, :-YEAR]
    drift = changes.nanmean(1, keepdim=True)
    departure = (changes - drift).abs().nan_to_num().amax(1, keepdim=True)
    steps = torch.arange(horizon)
    years = (steps // YEAR + 1).double()
    middle, half_width = recent[:, steps % YEAR - YEAR] + drift * years, _HEADROOM * departure * years.sqrt()
    return middle - half_width, middle + half_width


def summed_within_bounds(history: Tensor, trend: Tensor, season: Tensor) -> Prediction:
    point = (trend + season).clamp(*bounds(history, trend.shape[1]))
    return Prediction(point, lambda: {"trend": trend, "season": season, "correction": point - trend - season})


def recursive_forecast(network: nn.Module, inputs: Tensor, horizon: int) -> Tensor:
    """[batch, horizon] the network's next values after `inputs` [batch, lags], each read back in turn."""
    limit = _HEADROOM * inputs.abs().amax(1, keepdim=True)
    outputs = []
    for _ in range(horizon):
        outputs.append(network(inputs).clamp(-limit, limit))
        inputs = torch.cat([inputs[:, 1:], outputs[-1]], 1)
    return torch.cat(outputs, 1)


def fit_rbf(network: GaussianRBF, runs: Tensor) -> None:
    """Fit the last column of `runs` [example, lags + 1] from the others."""
    network.fit(runs[:, :-1], runs[:, -1:], max_units=len(runs) // _EXAMPLES_PER_UNIT)


def one_step_residuals(network: nn.Module, runs: Tensor) -> Tensor:
    """[example, 1] the network's error on the last column of `runs` [example, lags + 1]."""
    return network(runs[:, :-1]) - runs[:, -1:]
