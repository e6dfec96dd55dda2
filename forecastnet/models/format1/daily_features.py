"""What the daily network is shown of a decomposition. Their order and scaling are part of the checkpoint format."""

import torch
from torch import Tensor

from forecastnet.models.daily.decomposition import RECENCY, DailyParts, by_week, local_mean
from forecastnet.models.daily.trend_and_season import CONTEXT, WEEKS, YEARS
from forecastnet.models.robust import (
    autocorrelations,
    exponential_decay,
    outlier_weights,
    robust_scale,
    running_median,
    smooth,
    weighted_mean,
)

_LEVEL_KERNELS = exponential_decay(CONTEXT, (10.0, 0.3, 1.5, 4.0, 25.0, 70.0, 250.0))  # half-lives in days
_WEEK_KERNELS = exponential_decay(WEEKS, (3.0, 12.0, 150.0))  # half-lives in weeks
_OTHER_STIFFNESSES = ((4.0, 1.0), (0.3, 0.3), (1.0, 4.0))  # (wander, detail)
_YEAR_LAGS = torch.tensor([365, 730, 1096, 1461])


class DailyInputs:
    """Nothing here spells out the history: the network would recognise the year by it and recall what followed."""

    SIZES = (27, 31, 10, 29)  # of summary, cues, levels and suggestions

    def __init__(self, parts: DailyParts, observed: Tensor, horizon: int) -> None:
        self.parts, self.observed, self.horizon = parts, observed, horizon
        self.future = slice(CONTEXT, CONTEXT + horizon)
        self.season = parts.slow.season()
        # Special days count for the level too, once their effects are out.
        self.weights = (parts.weights * parts.plausible).sqrt()
        deseasoned = parts.adjusted - self.season[:, :CONTEXT]
        self.flat = deseasoned - parts.slow.growth * YEARS[:CONTEXT]  # [batch, CONTEXT] level and weather only
        self.residual = deseasoned - parts.slow.trend()
        self.noise = self._change_size(14) + 0.03 * parts.depth[:, CONTEXT - 1 : CONTEXT]
        self.level = smooth(self.flat, self.weights, _LEVEL_KERNELS[:, :1])
        self.years_seen = observed.sum(1, keepdim=True) / 365
        self.amplitude = self.season[:, CONTEXT - 365 : CONTEXT].std(1, keepdim=True) + self.noise
        self.slope = (self.season[:, CONTEXT:] - self.season[:, CONTEXT - 7 : -7]) / self.amplitude * 4
        self.echoes, self.echo_cues = _earlier_years(self.flat, self.residual, self.weights, self.noise, horizon)

    def levels(self) -> Tensor:
        """[batch, 10] other estimates of the level, less the one in use, in units of noise."""
        flat, noise = self.flat, self.noise
        fast, slow = (smooth(flat, self.weights, _LEVEL_KERNELS[:, 1:]) - self.level).split(3, 1)
        # What looks like an outlier may be the start of a change, so these levels drop only brief spikes.
        steady = running_median(flat - self.residual * (1 - self.observed))
        raw = smooth(steady + (flat - steady).clamp(-2 * noise, 2 * noise), self.observed, _LEVEL_KERNELS[:, :4])
        # Demand returns to its long-run level after a spell of weather, but not after a break.
        return torch.cat([fast, slow * outlier_weights(slow, 3.5 * noise), raw - self.level], 1) / noise

    def suggestions(self) -> Tensor:
        """[29, batch, step] corrections that other estimates would make, in units of noise."""
        parts, future, days = self.parts, self.future, self.parts.days
        other_seasons = [parts.regression.solve(*stiffness).season() for stiffness in _OTHER_STIFFNESSES]
        other_weeks = smooth(by_week(parts.irregular), by_week(parts.weights), _WEEK_KERNELS)
        drop, depth = parts.drop[:, future], parts.depth[:, future]
        suggestions = [
            parts.slow.growth * YEARS[future],
            self._rise(self.season) / (1 + 2 * self.years_seen),
            *(self._rise(other - self.season) for other in other_seasons),
            *self.echoes,
            *other_weeks[:, torch.arange(self.horizon) % 7].unbind(2),
            *parts.special.options,
            drop * days.holiday[:, future] / 4,
            depth * days.year_end[:, future] / 4,
            drop * (days.neighbour[:, future] > 0) / 4,
        ]
        return torch.stack(suggestions) / self.noise

    def summary(self, linear: Tensor) -> Tensor:
        """[batch, 27] what kind of series this is, and how much of it was seen."""
        parts, weights, noise, today = self.parts, self.weights, self.noise, slice(CONTEXT - 1, CONTEXT)
        calm = (self.residual / noise).clamp(-3, 3) * weights
        summary = [
            1 - weights[:, -4:],
            *(1 - weights[:, -span:].mean(1, keepdim=True) for span in (10, 28)),
            *(2 * (self._change_size(lag) / noise).log() for lag in (1, 3, 7, 42)),
            *(2 * (self._change_size(lag, _LEVEL_KERNELS[:, 4]) / noise).log() for lag in (1, 7)),
            2 * autocorrelations(calm, (1, 7, 21)),
            (noise / 0.03).log(),
            (self.amplitude / noise).log(),
            parts.depth[:, today] / noise / 3,
            parts.slow.growth / 0.03,
            1 / (self.years_seen + 0.3),
            2 * (self.years_seen < 1.05),
            self.season[:, today] / self.amplitude,
            self.slope[:, :1],
            2 * (1 - parts.slow.trust[:, -52:].mean(1, keepdim=True)),
            2 * parts.days.holiday[:, :CONTEXT].any(1, keepdim=True) - 1,
            parts.days.year_end[:, today].float(),
            linear.float(),
        ]
        return torch.cat(summary, 1)

    def cues(self) -> Tensor:
        """[31, batch, step] how far ahead each day is, and what kind of day."""
        parts, future, days = self.parts, self.future, self.parts.days
        step = torch.arange(1.0, self.horizon + 1).expand(len(self.noise), -1)
        around_holidays = (days.holiday, days.before, days.after, days.bridge)
        other_kinds = (days.year_end, days.christmas_week, days.easter_week, days.rest)
        cues = [
            step / 20 - 1.5,
            3 * torch.exp(-step / 8),
            3 / step,
            *(2.0 * flag[:, future] for flag in (*around_holidays, *other_kinds)),
            days.crowding[:, future] / 2,
            parts.drop[:, future] / (parts.depth[:, future] + self.noise / 4),
            self.season[:, future] / self.amplitude,
            self.slope[:, : self.horizon],
            *self.echo_cues,
            *parts.special.evidence,
        ]
        return torch.stack(cues)

    def _change_size(self, lag: int, recency: Tensor = RECENCY) -> Tensor:
        paired = self.weights[:, lag:] * self.weights[:, :-lag] * recency[lag:]
        return robust_scale(self.flat[:, lag:] - self.flat[:, :-lag], paired, prior=0.03, prior_weight=2.0)

    def _rise(self, curve: Tensor) -> Tensor:
        """From the days that the level was taken on to each day ahead."""
        return curve[:, self.future] - smooth(curve[:, :CONTEXT], self.weights, _LEVEL_KERNELS[:, :1])


def _earlier_years(
    flat: Tensor, residual: Tensor, weights: Tensor, noise: Tensor, horizon: int
) -> tuple[list[Tensor], list[Tensor]]:
    """How this same forecast would have missed in earlier years: as suggestions, and as cues to its spread."""
    origins = CONTEXT - _YEAR_LAGS
    targets = origins[:, None] + torch.arange(horizon)  # [year, step]
    run_up = origins[:, None] + torch.arange(-40, 0)
    run_up_weights = weights[:, run_up] * _LEVEL_KERNELS[-40:, 0]
    level = weighted_mean(flat[:, run_up], run_up_weights)
    sharp, support = local_mean(residual, weights, 2.0)
    seen = (support[:, targets] / 4).clamp(max=1)  # [batch, year, step]
    paired = seen * (run_up_weights.sum(2, keepdim=True) / 5).clamp(max=1)
    misses = (flat - residual + local_mean(residual, weights, 5.0)[0])[:, targets] - level
    usual = paired * outlier_weights(misses, 2.5 * noise[..., None])

    def over_years(values: Tensor, trust: Tensor, prior: float = 0.0) -> Tensor:
        return ((values * trust).sum(1) + 0.5 * prior) / (trust.sum(1) + 0.5)

    suggestions = [
        misses[:, 0] * usual[:, 0],
        over_years(misses, usual),
        over_years(sharp[:, targets], seen),
        sharp[:, targets[0]],
    ]
    roughness = local_mean((residual / noise).abs().clamp(max=4), weights, 10.0)[0]
    cues = [
        2 * over_years((misses / noise[..., None]).abs().clamp(max=4), paired, 0.7) - 1.4,
        3 * over_years(roughness[:, targets], seen, 0.6) - 1.8,
        3 * over_years(roughness[:, origins, None], seen, 0.6) - 1.8,
        paired.sum(1) / 2 - 1,
    ]
    return suggestions, cues
