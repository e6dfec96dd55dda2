"""What days off, month length and temperature do to monthly demand."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.windows import Windows
from forecastnet.models.degree_days import EFFECT_SPREAD, heating_and_cooling_degrees
from forecastnet.models.monthly.month_grid import by_year, each_step, month_grid, sharpness
from forecastnet.models.normal_weather import NormalTemperature, equally_likely
from forecastnet.models.robust import (
    TINY,
    outlier_weights,
    ridge_by_column,
    robust_scale,
    weighted_mean,
)

# Priors on log demand per unit of: share of rest days, share of Easter week, log of the month's length.
_CALENDAR_MEAN = torch.tensor([[-0.15], [-0.01], [0.0]])
_CALENDAR_SPREAD = torch.tensor([0.12, 0.06, 0.25])
TYPICAL_NOISE = 0.03  # of log demand; the prior for a short history
_MEAN_FEBRUARY = 28.25  # days
_ROUNDING = 2.0  # °C; of the degrees' thresholds, since a month holds days on both sides
_SPELL_MONTHS = 1.3  # that make one independent anomaly
_OUTLIER_LIMIT = 4  # typical changes from month to month
_VARIANCE_PER_SQUARE = 2.2  # of such a change, over its typical size squared; neighbours are not independent
_OWN_MONTH_SHARE = 2 / 3  # of the weather's variance in a month; the rest is that of all months
_SPREAD_PER_DEVIATION = 1.4  # the 90% quantile is 1.28, and normal weather is itself only an estimate


class MonthlyEffects:
    """Calendar and weather effects, from how each month differs from the same month of other years.

    `past` is [context, batch], and the others are [step, batch].
    """

    def __init__(self, windows: Windows, lengths: Tensor, season: Tensor, deseasoned: Tensor, weights: Tensor) -> None:
        context = windows.context
        weekend, holiday, easter = (shares.T for shares in windows.month_shares())
        design = _anomalies(torch.stack(torch.broadcast_tensors(weekend + holiday, easter, lengths.log())), weights)
        mean, spread = _CALENDAR_MEAN.repeat(1, season.shape[1]), _CALENDAR_SPREAD
        # Peaks and mean loads do not grow with the month's length, which shows as a zigzag in the season.
        zigzag = sharpness(lengths[context - 12 : context].clamp(min=_MEAN_FEBRUARY).log())
        mean[2] = ((sharpness(season) * zigzag).sum(0) / zigzag.square().sum(0)).clamp(-1, 0)
        if windows.temperature is not None:
            degrees, known = (
                part.movedim(0, -1).contiguous() for part in heating_and_cooling_degrees(windows.temperature, _ROUNDING)
            )
            past_known = known[:context] * weights
            # A month never seen with a temperature has no normal to compare with.
            has_normal = by_year(past_known).amax(0) > 0
            usable = known * each_step(has_normal, len(known))
            design = torch.cat([design, _anomalies(degrees, past_known) * usable])
            mean, spread = pad(mean, (0, 0, 0, 4)), torch.cat([spread, torch.full((4,), EFFECT_SPREAD)])

        # Changes from month to month are free of the trend.
        steps, paired = deseasoned.diff(dim=0), weights[1:] * weights[:-1]
        size = robust_scale(steps, paired, prior=TYPICAL_NOISE, prior_weight=1.0, dim=0)
        precision = outlier_weights(steps, _OUTLIER_LIMIT * size, paired).div_(_VARIANCE_PER_SQUARE * size.square())
        coefficients = ridge_by_column(design[:, :context].diff(dim=1), steps, precision, mean, spread)
        self.rest_days = design[0, context:].clone()  # their share of the month, above the usual
        effects = design.mul_(coefficients[:, None])
        self.past = effects[:, :context].sum(0)
        self.days_off = effects[:2, context:].sum(0)  # the part of `calendar` that rest days and Easter make
        self.calendar = self.days_off + effects[2, context:]
        self.weather = effects[3:, context:].sum(0)  # 0 at normal weather
        self.noise_left: Tensor | float = 1.0
        self.weather_spread: Tensor | None = None
        # What a smooth normal adds to the mean weather of the past years, in months whose weather is not given.
        self.expected_weather = torch.zeros_like(self.weather)
        if windows.temperature is not None:
            normal = _normal_degrees(windows.temperature[:, :context], known[:context])
            beyond = normal - _same_month_means(degrees, past_known)
            expected = (beyond * coefficients[3:, None]).sum(0) * has_normal
            self.expected_weather = each_step(expected, windows.horizon) * (1 - known[context:])
            weather = effects[3:, :context].sum(0)
            left = robust_scale(steps - weather.diff(dim=0), paired, prior=TYPICAL_NOISE, prior_weight=1.0, dim=0)
            self.noise_left = (left / size).sqrt()
            squares = weather.square()
            in_month = weighted_mean(by_year(squares), by_year(past_known), 0)[0]
            variance = weighted_mean(squares, past_known, 0).lerp(in_month, _OWN_MONTH_SHARE)
            deviation = each_step(variance.sqrt(), windows.horizon)
            self.weather_spread = _SPREAD_PER_DEVIATION * deviation * (1 - usable[context:])


def _anomalies(features: Tensor, weights: Tensor) -> Tensor:
    """[k, context + step, batch] less their mean in the same month of the past years."""
    return features - each_step(_same_month_means(features, weights), features.shape[1])


def _same_month_means(features: Tensor, weights: Tensor) -> Tensor:
    """[k, 12, batch]"""
    context = len(weights)
    memory = (by_year(weights) * month_grid(context).season_memory[:, None, None]).add_(1e-9)
    sums = [(by_year(feature[:context]) * memory).sum(0) for feature in features]
    return torch.stack(sums) / (memory.sum(0) + TINY)


def _normal_degrees(temperature: Tensor, known: Tensor) -> Tensor:
    """[4, 12, batch] the mean degrees of each month, from `temperature` [batch, context]."""
    years = month_grid(len(known)).time[:, 0]
    mean, swing = NormalTemperature.fit(temperature.float().nan_to_num(), known.T, years, _SPELL_MONTHS)
    possible = mean[:, :12] + equally_likely(swing[:, :12])
    degrees = heating_and_cooling_degrees(possible.flatten(0, 1), _ROUNDING)[0]
    return degrees.unflatten(0, (len(possible), -1)).mean(0).movedim(0, -1)
