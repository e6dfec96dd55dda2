"""What days off, month length and temperature do to monthly demand."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.month_grid import by_year, each_step, month_grid, sharpness
from forecastnet.models.pretrained.robust import (
    outlier_weights,
    ridge,
    typical_size,
    weighted_mean,
)
from forecastnet.models.pretrained.weather import EFFECT_SPREAD, degree_needs

# Priors on log demand per unit of: share of rest days, share of Easter week, log of the month's length.
_CALENDAR_MEAN = torch.tensor([-0.15, -0.01, 0.0])
_CALENDAR_SPREAD = torch.tensor([0.12, 0.06, 0.25])


class MonthlyEffects:
    """Calendar and weather effects, from how each month differs from the same month of other years."""

    def __init__(self, windows: Windows, lengths: Tensor, season: Tensor, deseasoned: Tensor, weights: Tensor) -> None:
        context = windows.context
        weekend, holiday, easter = windows.month_shares()
        design = _anomalies(torch.stack([weekend + holiday, easter, lengths.log()], 1), weights)
        mean, spread = _CALENDAR_MEAN.repeat(len(season), 1), _CALENDAR_SPREAD
        # Peaks and mean loads do not grow with the month's length, which shows as a zigzag in the season.
        zigzag = sharpness(lengths[:, context - 12 : context].clamp(min=28.25).log())
        mean[:, 2] = ((sharpness(season) * zigzag).sum(1) / zigzag.square().sum(1)).clamp(-1, 0)
        if windows.temperature is not None:
            needs, known = degree_needs(windows.temperature, rounding=2.0)
            past_known = known[:, :context] * weights
            # A month never seen with a temperature has no normal to compare with.
            usable = known * each_step(by_year(past_known).amax(1) > 0, known.shape[1])
            design = torch.cat([design, _anomalies(needs, past_known) * usable[:, None]], 1)
            mean, spread = pad(mean, (0, 4)), torch.cat([spread, torch.full((4,), EFFECT_SPREAD)])

        # Changes from month to month are free of the trend.
        steps, paired = deseasoned.diff(), weights[:, 1:] * weights[:, :-1]
        size = typical_size(steps, paired, prior=0.03, prior_weight=1.0)
        precision = paired * outlier_weights(steps, 4 * size) / (2.2 * size.square())
        effects = ridge(design[..., :context].diff(), steps, precision, mean, spread).mT * design
        calendar, weather = effects[:, :3].sum(1), effects[:, 3:].sum(1)
        self.past = (calendar + weather)[:, :context]
        self.calendar, self.weather = calendar[:, context:], weather[:, context:]
        self.days_off = effects[:, :2, context:].sum(1)
        self.rest_days = design[:, 0, context:]
        self.noise_left: Tensor | float = 1.0
        self.weather_spread: Tensor | None = None
        if windows.temperature is not None:
            left = typical_size(steps - weather[:, :context].diff(), paired, prior=0.03, prior_weight=1.0)
            self.noise_left = (left / size).sqrt()
            squares = by_year(weather[:, :context].square())
            in_month = weighted_mean(squares, by_year(past_known), 1)[:, 0]
            variance = (2 * in_month + weighted_mean(squares.flatten(1), past_known)) / 3
            self.weather_spread = 1.4 * each_step(variance.sqrt(), windows.horizon) * (1 - usable[:, context:])


def _anomalies(features: Tensor, weights: Tensor) -> Tensor:
    """[batch, k, context + step] less their mean in the same month of the past years."""
    context = weights.shape[1]
    memory = by_year(weights) * month_grid(context).season_memory + 1e-9
    usual = weighted_mean(by_year(features[..., :context]), memory[:, None], 2)
    return features - each_step(usual[:, :, 0], features.shape[2])
