"""What the monthly network is shown of a decomposition. Their order and scaling are part of the checkpoint format."""

import torch
from torch import Tensor

from forecastnet.models.monthly.decomposition import MonthlyParts
from forecastnet.models.monthly.month_grid import by_year, each_step, month_grid, month_means, neighbours, sharpness
from forecastnet.models.robust import autocorrelations, smooth, weighted_mean

_SEASON_MEMORIES = torch.tensor([[0.5], [0.9], [1.0]])  # weight kept per year of age


class MonthlyInputs:
    """Nothing here spells out the history: the network would recognise the year by it and recall what followed."""

    SIZES = (29, 10, 11, 15)  # of summary, cues, levels and suggestions

    def __init__(self, parts: MonthlyParts, observed: Tensor, horizon: int) -> None:
        self.parts, self.observed, self.horizon = parts, observed, horizon
        self.grid = month_grid(len(observed))
        self.ahead = (torch.arange(horizon)[:, None] + 6.5) / 12  # years from the middle of the last year
        self.residual = (parts.irregular / parts.noise).mul_(observed)
        self.calm = self.residual.clamp(-3, 3)
        self.sizes = self.calm.abs()
        sizes, counts = by_year(self.sizes).sum(0), by_year(observed).sum(0)
        self.count = counts.sum(0, keepdim=True)
        self.usual_size = sizes.sum(0, keepdim=True) / self.count + 0.05
        # [12, batch]: months that the weather shakes say less about the level.
        self.volatility = (sizes / self.usual_size + 3) / (counts + 3)
        steadiness = (by_year(parts.weights) / self.volatility.square()).flatten(0, 1)
        self.level, self.other_levels = smooth(parts.detrended, steadiness, self.grid.level_kernels, 0).tensor_split(
            [1]
        )
        self.change = (parts.detrended[12:] - parts.detrended[:-12]).div_(parts.noise)  # over a year
        self.paired = (parts.weights[12:] * parts.weights[:-12]).mul_(parts.settled)
        self.amplitude = parts.season.square().mean(0, keepdim=True).sqrt()
        self.shape = parts.season / (self.amplitude + parts.noise)
        self.doubt = 1 / (by_year(parts.weights).sum(0) + 0.5)  # [12, batch] high where few years show the season

    def levels(self) -> Tensor:
        """[11, batch] other estimates of the level, less the one in use, in units of noise."""
        parts, noise = self.parts, self.parts.noise
        # What looks like an outlier may be the start of a change, so these levels keep part of it.
        tamed = parts.detrended.addcmul(noise, self.residual.clamp(-5, 5).sub_(self.residual))
        levels = [
            self.other_levels - self.level,
            smooth(tamed, self.observed, self.grid.level_kernels[:, :4], 0) - self.level,
            weighted_mean(parts.detrended[-12:] - self.level, parts.weights[-12:], 0),
            parts.breaks[-6:-5],  # a step this recent may yet reverse
        ]
        return torch.cat(levels) / noise

    def suggestions(self) -> Tensor:
        """[15, step, batch] corrections that other estimates would make, in units of noise."""
        parts, noise = self.parts, self.parts.noise
        growths = [smooth(self.change.clamp(-4, 4), self.paired, self.grid.growth_kernels, 0), parts.drift / noise]
        suggestions = [
            torch.cat(growths)[:, None] * self.ahead,
            each_step(self._other_seasons(), self.horizon),
            torch.stack([parts.effects.days_off, -0.1 * parts.effects.rest_days]) / noise,
        ]
        return torch.cat(suggestions)

    def summary(self, linear: Tensor) -> Tensor:
        """[29, batch] what kind of series this is, and how much of it was seen."""
        parts, observed = self.parts, self.observed
        summary = [
            1 - by_year(observed)[-2:].mean(1),
            1 - observed[-3:],
            1 - parts.weights[-3:],
            self.shape[-3:],
            self.volatility[-3:] - 1,
            2 * autocorrelations(self.calm, (1, 2, 12), 0),
            2 * autocorrelations(self.change.clamp(-3, 3).mul_(self.paired), (1, 6, 12, 24), 0),
            2 * self.usual_size,
            *(weighted_mean(self.sizes[-span:], observed[-span:], 0) / self.usual_size for span in (12, 36)),
            (parts.noise / 0.025).log(),
            parts.drift / 0.03,
            (12 / 11) ** 0.5 * self.amplitude / parts.noise,  # the season's standard deviation
            24 / self.count,
            linear.float(),
        ]
        return torch.cat(summary)

    def cues(self) -> Tensor:
        """[10, step, batch] how far ahead each month is, and its place in the season."""
        shape = self.shape
        per_month = [
            shape,
            shape.roll(1, 0),
            shape.roll(-1, 0),
            self.volatility - 1,
            1 - self.parts.weights[-12:],
            self.doubt,
        ]
        step = torch.arange(1.0, self.horizon + 1)[:, None]
        timing = torch.stack([step / 6 - 2, 3 / step, 2 * (step > 12), 2 * (step == 1)])
        return torch.cat([each_step(torch.stack(per_month), self.horizon), timing.expand(-1, -1, shape.shape[1])])

    def _other_seasons(self) -> Tensor:
        """[8, 12, batch] other estimates of the season, less the decomposition's, in units of noise."""
        parts = self.parts
        short, middle, long = month_means(self.residual, parts.weights, _SEASON_MEMORIES**self.grid.age + 1e-3)
        season, beside = parts.season / parts.noise, neighbours(middle)
        roughness = -sharpness(sharpness(season)) / 2
        # Smoothing or shrinking may move the season only about as far as its own error.
        moves = [roughness.clamp(-2, 2) * self.doubt, (season / 4).clamp(-2, 2) * self.doubt]
        return torch.stack([short, middle, long, beside, neighbours(long), neighbours(beside), *moves])
