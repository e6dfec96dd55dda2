"""The default model for months: a robust decomposition, corrected by a pretrained ensemble."""

import torch
from torch import Tensor

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.pretrained.corrected import CorrectedModel, CorrectedOptions, Sketch
from forecastnet.models.pretrained.months import AGE, CONTEXT, TIME, MonthlyParts, by_year, decompose, each_step
from forecastnet.models.pretrained.robust import autocorrelation, forgetting, smooth, weighted_mean
from forecastnet.models.pretrained.scale import Scale

_LEVEL_KERNELS = forgetting(CONTEXT, (4.0, 0.2, 1.0, 2.0, 8.0, 20.0))  # half-lives in months
_GROWTH_KERNELS = forgetting(CONTEXT - 12, (3.0, 9.0, 24.0, 120.0))
_SEASON_MEMORIES = (0.35, 0.65, 1.0)  # weight kept per year of age


class Monthly(CorrectedModel):
    frequencies = (Frequency.MONTHLY,)
    input_sizes = (71, 10, 23)
    batch_size = 128
    max_examples = 20_000

    def __init__(self, options: CorrectedOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        self.context_length, self.min_history, self.max_horizon = CONTEXT, 13, 24

    def sketch(self, windows: Windows) -> Sketch:
        lengths, horizon = windows.month_lengths(), windows.horizon
        scale, values, observed = Scale.fit(windows.past_target / lengths[:, :CONTEXT], windows.past_observed, 12)
        parts = decompose(values, observed, windows, lengths)
        noise, drift = parts.noise, parts.drift
        residual = (parts.adjusted - parts.trend) / noise * observed
        # [batch, 12]: months that the weather shakes say less about the level.
        calm = residual.clamp(-3, 3)
        overall = weighted_mean(calm.abs(), observed) + 0.05
        volatility = (by_year(calm.abs()).sum(1) + 3 * overall) / (by_year(observed).sum(1) + 3) / overall
        steadiness = (by_year(parts.weights) / volatility[:, None].square()).flatten(1)

        detrended = parts.adjusted - drift * TIME
        levels = smooth(detrended, steadiness, _LEVEL_KERNELS)
        level = levels[:, :1]
        raw_levels = smooth(detrended, observed, _LEVEL_KERNELS[:, :4])
        last_year = weighted_mean(detrended[:, -12:] - level, parts.weights[:, -12:])
        level_options = torch.cat([levels[:, 1:] - level, raw_levels - level, last_year], 1) / noise

        change = (detrended[:, 12:] - detrended[:, :-12]) / noise
        paired = parts.weights[:, 12:] * parts.weights[:, :-12]
        growth = smooth(change.clamp(-4, 4), paired, _GROWTH_KERNELS)
        growth_options = torch.cat([growth, drift / noise], 1)

        ahead = (torch.arange(horizon) + 6.5) / 12  # years from the middle of the last year
        season_options = each_step(_season_options(parts, residual), horizon)
        suggestions = [
            level_options[..., None].expand(-1, -1, horizon),
            growth_options[..., None] * ahead,
            season_options,
            torch.stack([parts.calendar, -0.1 * parts.rest_days], 1) / noise[..., None],
        ]

        shape = parts.season / (parts.season.square().mean(1, keepdim=True).sqrt() + noise)
        yearly = by_year((detrended - level) / noise)
        years_seen = by_year(observed).mean(2)
        summary = [
            (yearly * by_year(observed))[:, -2:].flatten(1),
            weighted_mean(yearly, by_year(parts.weights))[..., 0],
            years_seen,
            1 - observed[:, -3:],
            1 - parts.weights[:, -3:],
            shape[:, -3:],
            volatility[:, -3:] - 1,
            *(2 * autocorrelation(calm, lag) for lag in (1, 2, 12)),
            *(2 * autocorrelation(change.clamp(-3, 3) * paired, lag) for lag in (1, 6, 12, 24)),
            2 * overall,
            weighted_mean(calm[:, -12:].abs(), observed[:, -12:]) / overall,
            weighted_mean(calm[:, -36:].abs(), observed[:, -36:]) / overall,
            (noise / 0.025).log(),
            drift / 0.03,
            parts.season.std(1, keepdim=True) / noise,
            24 / observed.sum(1, keepdim=True),
            scale.linear.float(),
        ]
        per_month = [
            shape,
            shape.roll(1, 1),
            shape.roll(-1, 1),
            volatility - 1,
            1 - parts.weights[:, -12:],
            1 / (by_year(parts.weights).sum(1) + 0.5),
        ]
        step = torch.arange(1.0, horizon + 1)
        timing = torch.stack([step / 6 - 2, 3 / step, 2 * (step > 12), 2 * (step == 1)])
        cues = [each_step(torch.stack(per_month, 1), horizon), timing.expand(len(noise), -1, -1)]
        return Sketch(
            scale=scale,
            exposure=lengths[:, CONTEXT:],
            parts={
                "trend": level + drift * ahead,
                "season": each_step(parts.season, horizon),
                "calendar": parts.calendar,
                "weather": parts.weather,
            },
            noise=noise,
            summary=torch.cat(summary, 1),
            cues=torch.cat(cues, 1).mT.contiguous(),
            suggestions=torch.cat(suggestions, 1).mT.contiguous(),
            weather_spread=parts.weather_spread,
        )


def _season_options(parts: MonthlyParts, residual: Tensor) -> Tensor:
    """[batch, 6, 12] other estimates of the season, less the decomposition's, in units of noise."""
    weights = by_year(parts.weights)
    memories = [
        weighted_mean(by_year(residual), weights * memory**AGE + 1e-3 * weights, 1)[:, 0] for memory in _SEASON_MEMORIES
    ]
    season = parts.season / parts.noise
    # The season is known less well from few years; only then may it be smoothed or shrunk much.
    doubt = 1 / (weights.sum(1) + 0.5)
    curvature = _neighbours(season) - season
    roughness = (curvature - _neighbours(curvature)) / 2
    return torch.stack([*memories, _neighbours(memories[1]), roughness * doubt, season * doubt / 4], 1)


def _neighbours(per_month: Tensor) -> Tensor:
    return (per_month.roll(1, 1) + per_month.roll(-1, 1)) / 2
