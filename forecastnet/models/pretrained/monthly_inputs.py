"""What the monthly network is shown of a decomposition. Their order and scaling are part of the checkpoint format."""

import torch
from torch import Tensor

from forecastnet.models.pretrained.month_grid import by_year, each_step, month_grid, neighbours, sharpness
from forecastnet.models.pretrained.months import MonthlyParts
from forecastnet.models.pretrained.robust import autocorrelation, smooth, weighted_mean

_SEASON_MEMORIES = (0.5, 0.9, 1.0)  # weight kept per year of age


class MonthlyInputs:
    """Nothing here spells out the history: the network would recognise the year by it and recall what followed."""

    SIZES = (29, 10, 26)  # of summary, cues and suggestions

    def __init__(self, parts: MonthlyParts, observed: Tensor, horizon: int) -> None:
        self.parts, self.observed, self.horizon = parts, observed, horizon
        self.grid = month_grid(observed.shape[1])
        self.ahead = (torch.arange(horizon) + 6.5) / 12  # years from the middle of the last year
        self.residual = (parts.adjusted - parts.trend) / parts.noise * observed
        self.calm = self.residual.clamp(-3, 3)
        sizes, counts = by_year(self.calm.abs()).sum(1), by_year(observed).sum(1)
        self.count = counts.sum(1, keepdim=True)
        self.usual_size = sizes.sum(1, keepdim=True) / self.count + 0.05
        # [batch, 12]: months that the weather shakes say less about the level.
        self.volatility = (sizes / self.usual_size + 3) / (counts + 3)
        steadiness = (by_year(parts.weights) / self.volatility[:, None].square()).flatten(1)
        self.detrended = parts.adjusted - parts.drift * self.grid.time
        self.level, self.other_levels = smooth(self.detrended, steadiness, self.grid.level_kernels).tensor_split([1], 1)
        self.change = (self.detrended[:, 12:] - self.detrended[:, :-12]) / parts.noise  # over a year
        self.paired = parts.weights[:, 12:] * parts.weights[:, :-12] * parts.settled
        self.shape = parts.season / (parts.season.square().mean(1, keepdim=True).sqrt() + parts.noise)

    def suggestions(self) -> Tensor:
        """[batch, step, 26] corrections that other estimates would make, in units of noise."""
        parts, noise = self.parts, self.parts.noise
        # What looks like an outlier may be the start of a change, so these levels keep part of it.
        tamed = self.detrended + noise * (self.residual.clamp(-5, 5) - self.residual)
        levels = [
            self.other_levels - self.level,
            smooth(tamed, self.observed, self.grid.level_kernels[:, :4]) - self.level,
            weighted_mean(self.detrended[:, -12:] - self.level, parts.weights[:, -12:]),
            parts.breaks[:, -6:-5],  # a step this recent may yet reverse
        ]
        growths = [smooth(self.change.clamp(-4, 4), self.paired, self.grid.growth_kernels), parts.drift / noise]
        suggestions = [
            (torch.cat(levels, 1) / noise)[:, None].expand(-1, self.horizon, -1),
            torch.cat(growths, 1)[:, None] * self.ahead[:, None],
            each_step(_season_options(parts, self.residual), self.horizon).mT,
            torch.stack([parts.days_off, -0.1 * parts.rest_days], 2) / noise[..., None],
        ]
        return torch.cat(suggestions, 2)

    def summary(self, linear: Tensor) -> Tensor:
        """[batch, 29] what kind of series this is, and how much of it was seen."""
        parts, observed = self.parts, self.observed
        changes = self.change.clamp(-3, 3) * self.paired
        summary = [
            1 - by_year(observed)[:, -2:].mean(2),
            1 - observed[:, -3:],
            1 - parts.weights[:, -3:],
            self.shape[:, -3:],
            self.volatility[:, -3:] - 1,
            *(2 * autocorrelation(self.calm, lag) for lag in (1, 2, 12)),
            *(2 * autocorrelation(changes, lag) for lag in (1, 6, 12, 24)),
            2 * self.usual_size,
            *(weighted_mean(self.calm[:, -span:].abs(), observed[:, -span:]) / self.usual_size for span in (12, 36)),
            (parts.noise / 0.025).log(),
            parts.drift / 0.03,
            parts.season.std(1, keepdim=True) / parts.noise,
            24 / self.count,
            linear.float(),
        ]
        return torch.cat(summary, 1)

    def cues(self) -> Tensor:
        """[batch, step, 10] how far ahead each month is, and its place in the season."""
        weights, shape = self.parts.weights, self.shape
        per_month = [
            shape,
            shape.roll(1, 1),
            shape.roll(-1, 1),
            self.volatility - 1,
            1 - weights[:, -12:],
            1 / (by_year(weights).sum(1) + 0.5),
        ]
        step = torch.arange(1.0, self.horizon + 1)
        timing = torch.stack([step / 6 - 2, 3 / step, 2 * (step > 12), 2 * (step == 1)], 1)
        return torch.cat([each_step(torch.stack(per_month, 1), self.horizon).mT, timing.expand(len(shape), -1, -1)], 2)


def _season_options(parts: MonthlyParts, residual: Tensor) -> Tensor:
    """[batch, 8, 12] other estimates of the season, less the decomposition's, in units of noise."""
    weights, age = by_year(parts.weights), month_grid(residual.shape[1]).age
    short, middle, long = (
        weighted_mean(by_year(residual), weights * (memory**age + 1e-3), 1)[:, 0] for memory in _SEASON_MEMORIES
    )
    season = parts.season / parts.noise
    # Smoothing or shrinking may move the season only about as far as its own error, which few years make large.
    doubt = 1 / (weights.sum(1) + 0.5)
    roughness = -sharpness(sharpness(season)) / 2
    smoothed = [neighbours(middle), neighbours(long), neighbours(neighbours(middle))]
    return torch.stack(
        [short, middle, long, *smoothed, roughness.clamp(-2, 2) * doubt, (season / 4).clamp(-2, 2) * doubt], 1
    )
