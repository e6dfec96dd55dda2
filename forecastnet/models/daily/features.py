"""What the daily networks are shown of a decomposition. Order and scaling are part of the checkpoint format."""

import torch
from torch import Tensor

from forecastnet.models.base_forecast import BaseForecast
from forecastnet.models.daily.decomposition import RECENCY, DailyParts, by_week
from forecastnet.models.daily.earlier_years import earlier_years
from forecastnet.models.daily.trend_and_season import CONTEXT, WEEKS, YEARS
from forecastnet.models.robust import (
    autocorrelations,
    exponential_decay,
    outlier_weights,
    robust_scale,
    running_median,
    smooth,
)
from forecastnet.models.scale import Scale

# Half-lives in days: of the base forecast's level, of three faster ones and of three slower.
LEVEL_KERNELS = exponential_decay(CONTEXT, (10.0, 0.3, 1.5, 4.0, 25.0, 70.0, 250.0))
_LATELY = LEVEL_KERNELS[:, 4]
_WEEK_KERNELS = exponential_decay(WEEKS, (3.0, 12.0, 150.0))  # half-lives in weeks
_OTHER_PRIORS = ((4.0, 1.0), (0.3, 0.3), (1.0, 4.0))  # on (trend, season)
_LAST_YEAR, _TODAY = slice(CONTEXT - 365, CONTEXT), slice(CONTEXT - 1, CONTEXT)
_NOISE_LAG = 14  # days; noise is the typical change over it,
_NOISE_PER_DIP = 0.03  # plus this share of the week's dip
# Limits, in units of noise.
_SPIKE_LIMIT = 2
_CALM_LIMIT = 3
_BREAK_LIMIT = 3.5
# Typical values, which bring features near unit size.
_TYPICAL_NOISE = 0.03
_TYPICAL_GROWTH = 0.03  # per year
_SHORT_HISTORY, _ONE_SEASON = 0.3, 1.05  # years


class DailyFeatures:
    """A correction is another estimate less the decomposition's, in units of noise."""

    def __init__(self, parts: DailyParts, observed: Tensor, horizon: int) -> None:
        self.parts, self.observed, self.horizon = parts, observed, horizon
        self.future = slice(CONTEXT, CONTEXT + horizon)
        self.season, self.growth = parts.trend_and_season.season(horizon), parts.trend_and_season.growth
        # Special days count for the level too, once their effects are out.
        self.weights = (parts.weights * parts.plausible).sqrt()
        deseasoned = parts.adjusted - self.season[:, :CONTEXT]
        self.flat = deseasoned - self.growth * YEARS[:CONTEXT]  # [batch, CONTEXT] level and weather only
        self.residual = deseasoned - parts.trend_and_season.trend()
        self.noise = self._change_size(_NOISE_LAG) + _NOISE_PER_DIP * parts.depth[:, _TODAY]
        self.level = self.recent_mean(self.flat)
        self.years_seen = observed.sum(1, keepdim=True) / 365
        self.amplitude = self.season[:, _LAST_YEAR].std(1, keepdim=True) + self.noise
        self.slope = (self.season[:, CONTEXT:] - self.season[:, CONTEXT - 7 : -7]) / self.amplitude * 4
        self.past_misses, self.past_miss_sizes = earlier_years(
            self.flat, self.residual, self.weights, self.noise, LEVEL_KERNELS[:, 0], horizon
        )

    def base_forecast(self, scale: Scale) -> BaseForecast:
        parts, future, weather = self.parts, self.future, self.parts.weather
        named = {
            "trend": self.level + self.growth * YEARS[future],
            "season": self.season[:, future],
            "calendar": (parts.week + parts.special.total)[:, future],
            "weather": torch.zeros_like(self.slope),
        }
        if weather is None:
            return BaseForecast(scale, 1.0, named, self.noise)
        mean = weather.normal[:, _LAST_YEAR].mean(1, keepdim=True)
        departure, known = weather.departure[:, future], weather.known[:, future]
        named["trend"] = named["trend"] + mean
        named["season"] = named["season"] + weather.normal[:, future] - mean
        named["weather"] = departure * known
        return BaseForecast(scale, 1.0, named, self.noise, departure * (1 - known), weather.spread)

    def level_corrections(self) -> Tensor:
        """[batch, 10]"""
        flat, noise = self.flat, self.noise
        fast, slow = (smooth(flat, self.weights, LEVEL_KERNELS[:, 1:]) - self.level).chunk(2, 1)
        # What looks like an outlier may be the start of a change, so these levels drop only brief spikes.
        steady = running_median(flat - self.residual * (1 - self.observed))
        tamed = steady + (flat - steady).clamp(-_SPIKE_LIMIT * noise, _SPIKE_LIMIT * noise)
        raw = smooth(tamed, self.observed, LEVEL_KERNELS[:, :4])
        # Demand returns to its long-run level after a spell of weather, but not after a break.
        return torch.cat([fast, slow * outlier_weights(slow, _BREAK_LIMIT * noise), raw - self.level], 1) / noise

    def corrections(self) -> Tensor:
        """[correction, batch, step] of growth, season, week and special days."""
        parts, future, days = self.parts, self.future, self.parts.days
        other_seasons = [parts.regression.solve(*priors).season(self.horizon) for priors in _OTHER_PRIORS]
        other_weeks = smooth(by_week(parts.irregular), by_week(parts.weights), _WEEK_KERNELS)
        drop, depth = parts.drop[:, future], parts.depth[:, future]
        corrections = [
            self.growth * YEARS[future],
            self.rise(self.season) / (1 + 2 * self.years_seen),
            *(self.rise(other - self.season) for other in other_seasons),
            *self.past_misses,
            *other_weeks[:, torch.arange(self.horizon) % 7].unbind(2),
            *parts.special.corrections,
            drop * days.holiday[:, future] / 4,
            depth * days.year_end[:, future] / 4,
            drop * (days.neighbour[:, future] > 0) / 4,
        ]
        return torch.stack(corrections) / self.noise

    def static(self, linear: Tensor) -> Tensor:
        """[batch, 27] what kind of series this is, and how much of it was seen."""
        parts, weights, noise = self.parts, self.weights, self.noise
        calm = (self.residual / noise).clamp(-_CALM_LIMIT, _CALM_LIMIT) * weights
        static = [
            1 - weights[:, -4:],
            *(1 - weights[:, -span:].mean(1, keepdim=True) for span in (10, 28)),
            *(2 * (self._change_size(lag) / noise).log() for lag in (1, 3, 7, 42)),
            *(2 * (self._change_size(lag, _LATELY) / noise).log() for lag in (1, 7)),
            2 * autocorrelations(calm, (1, 7, 21)),
            (noise / _TYPICAL_NOISE).log(),
            (self.amplitude / noise).log(),
            parts.depth[:, _TODAY] / noise / 3,
            self.growth / _TYPICAL_GROWTH,
            1 / (self.years_seen + _SHORT_HISTORY),
            2 * (self.years_seen < _ONE_SEASON),
            self.season[:, _TODAY] / self.amplitude,
            self.slope[:, :1],
            2 * (1 - parts.trend_and_season.trust[:, -52:].mean(1, keepdim=True)),
            2 * parts.days.holiday[:, :CONTEXT].any(1, keepdim=True) - 1,
            parts.days.year_end[:, _TODAY].float(),
            linear.float(),
        ]
        return torch.cat(static, 1)

    def per_day(self) -> Tensor:
        """[feature, batch, step] what kind of day each is, and what the history shows of such days."""
        parts, future, days = self.parts, self.future, self.parts.days
        around_holidays = (days.holiday, days.before, days.after, days.bridge)
        other_kinds = (days.year_end, days.christmas_week, days.easter_week, days.rest)
        per_day = [
            *(2.0 * flag[:, future] for flag in (*around_holidays, *other_kinds)),
            days.crowding[:, future] / 2,
            parts.drop[:, future] / (parts.depth[:, future] + self.noise / 4),
            self.season[:, future] / self.amplitude,
            self.slope,
            *self.past_miss_sizes,
            *parts.special.evidence,
        ]
        return torch.stack(per_day)

    def recent_mean(self, past: Tensor) -> Tensor:
        """[batch, 1] over the days that the level is taken on."""
        return smooth(past, self.weights, LEVEL_KERNELS[:, :1])

    def rise(self, curve: Tensor) -> Tensor:
        """From those days to each day ahead."""
        return curve[:, self.future] - self.recent_mean(curve[:, :CONTEXT])

    def _change_size(self, lag: int, recency: Tensor = RECENCY) -> Tensor:
        paired = self.weights[:, lag:] * self.weights[:, :-lag] * recency[lag:]
        return robust_scale(self.flat[:, lag:] - self.flat[:, :-lag], paired, prior=_TYPICAL_NOISE, prior_weight=2.0)
