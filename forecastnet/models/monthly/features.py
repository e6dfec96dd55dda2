"""What the monthly networks are shown of a decomposition. Order and scaling are part of the checkpoint format."""

import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.monthly.decomposition import decompose
from forecastnet.models.monthly.month_grid import (
    MIDDLE_OF_YEAR,
    by_year,
    each_step,
    month_grid,
    month_means,
    neighbours,
    sharpness,
)
from forecastnet.models.robust import autocorrelations, smooth, weighted_mean
from forecastnet.models.scale import Scale

_SEASON_MEMORIES = torch.tensor([[0.5], [0.9], [1.0]])  # weight kept per year of age
_FAINT_MEMORY = 1e-3  # of any year, so that a long gap leaves some estimate
# Limits, in units of noise.
_CALM_LIMIT = 3  # on residuals behind a statistic
_GROWTH_LIMIT = 4  # on a change over the year
_OUTLIER_LIMIT = 5  # on residuals in the levels that keep part of an outlier
_SEASON_MOVE_LIMIT = 2  # on smoothing or shrinking the season
_LEAST_SIZE = 0.05  # of the usual residual
_VOLATILITY_PRIOR = 3  # years that count each month as ordinary
_SEASON_PRIOR = 0.5  # years
_REVERSIBLE_MONTHS = 5  # a step this recent may yet reverse
_SHRINKAGE = 1 / 4  # of the season
_REST_DAY_EFFECT = -0.1  # on log demand, per share of the month
# Typical values, which bring features near unit size.
_TYPICAL_NOISE = 0.025
_TYPICAL_GROWTH = 0.03  # per year
_SHORT_HISTORY = 24  # months


class MonthlyFeatures:
    """Tensors have the batch last. A correction is another estimate less the decomposition's, in units of noise."""

    def __init__(self, windows: Windows) -> None:
        self.lengths, horizon = windows.month_lengths(), windows.horizon
        self.per_day = windows.past_target / self.lengths[:, : windows.context].double()  # batch first, as `scale` is
        self.scale, *scaled = Scale.fit(self.per_day, windows.past_observed, 12)
        self.values, observed = (past.T.contiguous() for past in scaled)
        parts = decompose(self.values, observed, windows, self.lengths.T.contiguous())
        self.parts, self.observed, self.horizon = parts, observed, horizon
        self.grid = month_grid(len(observed))
        self.ahead = (torch.arange(horizon)[:, None] + MIDDLE_OF_YEAR) / 12  # years from the middle of the last year
        self.residual = (parts.irregular / parts.noise).mul_(observed)
        self.calm = self.residual.clamp(-_CALM_LIMIT, _CALM_LIMIT)
        self.sizes = self.calm.abs()
        sizes, counts = by_year(self.sizes).sum(0), by_year(observed).sum(0)
        self.count = counts.sum(0, keepdim=True)
        self.usual_size = sizes.sum(0, keepdim=True) / self.count + _LEAST_SIZE
        # [12, batch]: months that the weather shakes say less about the level.
        self.volatility = (sizes / self.usual_size + _VOLATILITY_PRIOR) / (counts + _VOLATILITY_PRIOR)
        steadiness = (by_year(parts.weights) / self.volatility.square()).flatten(0, 1)
        levels = smooth(parts.detrended, steadiness, self.grid.level_kernels, 0)
        self.level, self.other_levels = levels[:1], levels[1:]
        self.change = (parts.detrended[12:] - parts.detrended[:-12]).div_(parts.noise)  # over a year
        self.paired = (parts.weights[12:] * parts.weights[:-12]).mul_(parts.settled)
        self.amplitude = parts.season.square().mean(0, keepdim=True).sqrt()
        self.shape = parts.season / (self.amplitude + parts.noise)
        self.doubt = 1 / (by_year(parts.weights).sum(0) + _SEASON_PRIOR)  # [12, batch] high where few years show it

    def base_forecast(self, growth_years: Tensor) -> BaseForecast:
        """With the batch first. `growth_years` [step, 1] is for how long the drift goes on."""
        parts, effects = self.parts, self.parts.effects
        named = {
            "trend": (self.level + parts.drift * growth_years).T,
            "season": each_step(parts.season, self.horizon).T,
            "calendar": effects.calendar.T,
            "weather": effects.weather.T,
        }
        weather_spread = None if effects.weather_spread is None else effects.weather_spread.T
        return BaseForecast(self.scale, self.lengths[:, -self.horizon :], named, parts.noise.T, 0.0, weather_spread)

    def level_corrections(self) -> Tensor:
        """[11, batch]"""
        parts, noise = self.parts, self.parts.noise
        # What looks like an outlier may be the start of a change, so these levels keep part of it.
        tamed = parts.detrended.addcmul(noise, self.residual.clamp(-_OUTLIER_LIMIT, _OUTLIER_LIMIT).sub_(self.residual))
        levels = [
            self.other_levels - self.level,
            smooth(tamed, self.observed, self.grid.level_kernels[:, :4], 0) - self.level,
            weighted_mean(parts.detrended[-12:] - self.level, parts.weights[-12:], 0),
            parts.breaks[None, -1 - _REVERSIBLE_MONTHS],
        ]
        return torch.cat(levels) / noise

    def corrections(self, growth_years: Tensor) -> Tensor:
        """[15, step, batch] of growth over `growth_years` [step, 1], of the season and of the calendar."""
        parts, noise = self.parts, self.parts.noise
        changes = self.change.clamp(-_GROWTH_LIMIT, _GROWTH_LIMIT)
        growths = [smooth(changes, self.paired, self.grid.growth_kernels, 0), parts.drift / noise]
        corrections = [
            torch.cat(growths)[:, None] * growth_years,
            each_step(self._other_seasons(), self.horizon),
            torch.stack([parts.effects.days_off, _REST_DAY_EFFECT * parts.effects.rest_days]) / noise,
        ]
        return torch.cat(corrections)

    def static(self) -> Tensor:
        """[29, batch] what kind of series this is, and how much of it was seen."""
        parts, observed = self.parts, self.observed
        changes = self.change.clamp(-_CALM_LIMIT, _CALM_LIMIT).mul_(self.paired)
        static = [
            1 - by_year(observed)[-2:].mean(1),
            1 - observed[-3:],
            1 - parts.weights[-3:],
            self.shape[-3:],
            self.volatility[-3:] - 1,
            2 * autocorrelations(self.calm, (1, 2, 12), 0),
            2 * autocorrelations(changes, (1, 6, 12, 24), 0),
            2 * self.usual_size,
            *(weighted_mean(self.sizes[-span:], observed[-span:], 0) / self.usual_size for span in (12, 36)),
            (parts.noise / _TYPICAL_NOISE).log(),
            parts.drift / _TYPICAL_GROWTH,
            (12 / 11) ** 0.5 * self.amplitude / parts.noise,  # the season's standard deviation
            _SHORT_HISTORY / self.count,
            self.scale.linear.T.float(),
        ]
        return torch.cat(static)

    def per_month(self) -> Tensor:
        """[6, 12, batch] each month's place in the season, and how well it is known."""
        shape, last_year = self.shape, self.parts.weights[-12:]
        return torch.stack([shape, shape.roll(1, 0), shape.roll(-1, 0), self.volatility - 1, 1 - last_year, self.doubt])

    def _other_seasons(self) -> Tensor:
        """[8, 12, batch]"""
        parts = self.parts
        short, middle, long = month_means(self.residual, parts.weights, _SEASON_MEMORIES**self.grid.age + _FAINT_MEMORY)
        season, beside = parts.season / parts.noise, neighbours(middle)
        roughness = -sharpness(sharpness(season)) / 2
        # Smoothing or shrinking may move the season only about as far as its own error.
        moves = [
            move.clamp(-_SEASON_MOVE_LIMIT, _SEASON_MOVE_LIMIT) * self.doubt
            for move in (roughness, _SHRINKAGE * season)
        ]
        return torch.stack([short, middle, long, beside, neighbours(long), neighbours(beside), *moves])
