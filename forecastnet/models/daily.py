"""The default model for days: a robust decomposition, corrected by a pretrained ensemble."""

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.corrected import CorrectedModel, CorrectedOptions, Sketch
from forecastnet.models.pretrained.days import RECENCY, DailyParts, by_week, decompose, local_mean
from forecastnet.models.pretrained.robust import (
    autocorrelation,
    forgetting,
    outlier_weights,
    smooth,
    typical_size,
    weighted_mean,
)
from forecastnet.models.pretrained.scale import Scale
from forecastnet.models.pretrained.slow import CONTEXT, WEEKS, YEARS

_LEVEL_KERNELS = forgetting(CONTEXT, (10.0, 0.3, 1.5, 4.0, 25.0, 70.0, 250.0))  # half-lives in days
_WEEK_KERNELS = forgetting(WEEKS, (3.0, 12.0, 150.0))  # half-lives in weeks
_OTHER_STIFFNESSES = ((4.0, 1.0), (0.3, 0.3), (1.0, 4.0))  # (wander, detail)
_YEAR_LAGS = torch.tensor([365, 730, 1096, 1461])


class Daily(CorrectedModel):
    frequencies = (Frequency.DAILY,)
    input_sizes = (44, 29, 37)
    batch_size = 48
    max_examples = 6000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = CONTEXT, 56, 62

    def sketch(self, windows: Windows) -> Sketch:
        horizon = windows.horizon
        future = slice(CONTEXT, CONTEXT + horizon)
        scale, values, observed = Scale.fit(windows.past_target, windows.past_observed, 7)
        parts = decompose(values, observed, windows)
        growth, season, days = parts.slow.growth, parts.slow.season(), parts.days
        # Special days count for the level too, once their effects are out.
        weights = (parts.weights * parts.plausible).sqrt()
        flat = parts.adjusted - season[:, :CONTEXT] - growth * YEARS[:CONTEXT]

        def change_size(lag: int, recency: Tensor = RECENCY) -> Tensor:
            paired = weights[:, lag:] * weights[:, :-lag] * recency[lag:]
            return typical_size(flat[:, lag:] - flat[:, :-lag], paired, prior=0.03, prior_weight=2.0)

        noise = change_size(14) + 0.03 * parts.depth[:, CONTEXT - 1 : CONTEXT]
        levels = smooth(flat, weights, _LEVEL_KERNELS)
        level = levels[:, :1]
        raw_levels = smooth(flat, observed, _LEVEL_KERNELS[:, :4])
        level_options = torch.cat([levels[:, 1:], raw_levels], 1) - level

        def season_ahead(curve: Tensor) -> Tensor:
            return curve[:, future] - smooth(curve[:, :CONTEXT], weights, _LEVEL_KERNELS[:, :1])

        others = [parts.regression.solve(*stiffness).season() for stiffness in _OTHER_STIFFNESSES]
        years_seen = observed.sum(1, keepdim=True) / 365
        residual = flat + growth * YEARS[:CONTEXT] - parts.slow.trend()
        echoes, echo_cues = _earlier_years(flat, residual, weights, noise, horizon)
        weekday = torch.arange(horizon) % 7
        week_options = smooth(by_week(parts.irregular), by_week(parts.weights), _WEEK_KERNELS)[:, weekday]
        drop, depth = parts.drop[:, future], parts.depth[:, future]
        suggestions = [
            *level_options[..., None].expand(-1, -1, horizon).unbind(1),
            growth * YEARS[future],
            season_ahead(season) / (1 + 2 * years_seen),
            *(season_ahead(other - season) for other in others),
            *echoes,
            *week_options.unbind(2),
            *parts.special.options,
            drop * days.holiday[:, future] / 4,
            depth * days.year_end[:, future] / 4,
            drop * (days.neighbour[:, future] > 0) / 4,
        ]

        amplitude = season[:, CONTEXT - 365 : CONTEXT].std(1, keepdim=True) + noise
        slope = (season[:, 7:] - season[:, :-7]) / amplitude * 4
        recent = (flat - level) / noise
        calm = (residual / noise).clamp(-3, 3) * weights
        summary = [
            (recent * observed)[:, -7:],
            weighted_mean(by_week(recent), by_week(weights), 1)[:, 0, -10:],
            1 - weights[:, -4:],
            *(1 - weights[:, -span:].mean(1, keepdim=True) for span in (10, 28)),
            *(2 * (change_size(lag) / noise).log() for lag in (1, 3, 7, 42)),
            *(2 * (change_size(lag, _LEVEL_KERNELS[:, 4]) / noise).log() for lag in (1, 7)),
            *(2 * autocorrelation(calm, lag) for lag in (1, 7, 21)),
            (noise / 0.03).log(),
            (amplitude / noise).log(),
            depth[:, :1] / noise / 3,
            growth / 0.03,
            1 / (years_seen + 0.3),
            2 * (years_seen < 1.05),
            season[:, CONTEXT - 1 : CONTEXT] / amplitude,
            slope[:, CONTEXT - 7 : CONTEXT - 6],
            2 * (1 - parts.slow.trust[:, -52:].mean(1, keepdim=True)),
            2 * days.holiday[:, :CONTEXT].any(1, keepdim=True) * observed.amax(1, keepdim=True) - 1,
            days.year_end[:, CONTEXT - 1 : CONTEXT].float(),
            scale.linear.float(),
        ]
        step = torch.arange(1.0, horizon + 1).expand(len(noise), -1)
        flags = (
            days.holiday,
            days.before,
            days.after,
            days.bridge,
            days.year_end,
            days.christmas_week,
            days.easter_week,
            days.rest,
        )
        cues = [
            step / 20 - 1.5,
            3 * torch.exp(-step / 8),
            3 / step,
            *(2.0 * flag[:, future] for flag in flags),
            days.crowding[:, future] / 2,
            drop / (depth + noise / 4),
            season[:, future] / amplitude,
            slope[:, CONTEXT - 7 : CONTEXT - 7 + horizon],
            *echo_cues,
            *parts.special.evidence,
        ]
        weather = _weather_parts(parts, future)
        return Sketch(
            scale=scale,
            exposure=1.0,
            parts={
                "trend": level + growth * YEARS[future] + weather["mean"],
                "season": season[:, future] + weather["normal"] - weather["mean"],
                "calendar": (parts.week + parts.special.total)[:, future],
                "weather": weather["given"],
            },
            noise=noise,
            summary=torch.cat(summary, 1),
            cues=torch.stack(cues, 2),
            suggestions=torch.stack(suggestions, 2) / noise[..., None],
            weather_drift=weather["fading"],
            weather_spread=None if parts.weather is None else parts.weather.spread,
        )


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


def _weather_parts(parts: DailyParts, future: slice) -> dict[str, Tensor]:
    if parts.weather is None:
        return dict.fromkeys(("mean", "normal", "given", "fading"), torch.zeros_like(parts.week[:, future]))
    weather = parts.weather
    departure, known = weather.departure[:, future], weather.known[:, future]
    return {
        "mean": weather.normal[:, CONTEXT - 365 : CONTEXT].mean(1, keepdim=True),
        "normal": weather.normal[:, future],
        "given": departure * known,
        "fading": departure * (1 - known),
    }
