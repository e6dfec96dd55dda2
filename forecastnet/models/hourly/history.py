"""One window on its way through the model: screened, laid on the local clock, scaled and decomposed."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.windows import Windows
from forecastnet.models.base import QUANTILES, Oddity
from forecastnet.models.hourly.decomposition import Decomposition, decompose
from forecastnet.models.hourly.features import STEP_KEPT, BaseForecast, base_forecast
from forecastnet.models.hourly.grid import Grid, to_grid
from forecastnet.models.hourly.scale import ShiftedLog
from forecastnet.models.hourly.screening import Screened, screen
from forecastnet.models.hourly.steps import Steps

# A site that has been closed for L hours is still closed t hours later with chance L / (L + t / 4), within bounds.
_CLOSURE_PERSISTENCE = 4
_LONG_WEEKEND, _FORTNIGHT = 72, 336  # hours closed: from the first, it is likelier to go on; from the second, always
_CHANCES = (0.15, 0.45, 0.55, 0.85)  # each lies between two quantiles, so that the 80% range holds both outcomes
_CLOSED_SPREAD = 0.01  # of the open site's, for the quantiles of a closed one
# The ranges reach back to the level before a step until it is this many days old, and then less so over as many more.
_STEP_IN_DOUBT, _DOUBT_FADES = 14, 21
_DOUBT_PER_DAY_AHEAD = 0.5  # days of age: a distant hour is in doubt for longer
_OUTER_ERRORS = (2.7, 1.6)  # units from the median to the ends of the 95% and the 80% range, for a logistic error


@dataclass(frozen=True)
class History:
    screened: Screened
    grid: Grid
    scale: ShiftedLog
    parts: Decomposition
    first_period: int  # of the first reading
    local_hours: np.ndarray  # from the first reading to the horizon's end

    @classmethod
    def of(cls, windows: Windows, row: int, local_hours: np.ndarray) -> "History":
        observed = windows.past_observed[row].numpy()
        first = int(observed.argmax())
        screened = screen(np.where(observed[first:], windows.past_target[row, first:].numpy(), np.nan))
        grid = to_grid(windows, row, screened.demand, local_hours[first:])
        scale = ShiftedLog.fit(screened.demand)
        parts = decompose(grid, scale.apply(grid.demand))
        return cls(
            screened, grid, scale, parts, int(windows.origin[row]) - windows.context + first, local_hours[first:]
        )

    def base_forecast(self, steps: Tensor | slice = slice(None)) -> BaseForecast:
        return base_forecast(Steps(self.parts, self.grid.end, self.grid.cells[steps]))

    def components(self, base: BaseForecast) -> dict[str, Tensor]:
        """Each part but the correction, as what it adds to the parts before it, in the series' unit."""
        names = [name for name in base.parts if name != "correction"]
        reached = self.scale.invert(torch.stack([base.parts[name] for name in names]).cumsum(0))
        return dict(zip(names, reached.diff(dim=0, prepend=torch.zeros_like(reached[:1])), strict=True))

    def with_both_outcomes(self, quantiles: Tensor, base: BaseForecast) -> Tensor:
        """`quantiles` [step, 7] on the working scale, widened to hold both a young step lasting and passing."""
        step = self.parts.step
        if step is None:
            return quantiles
        age = self.grid.end / 24 - step.day - _DOUBT_PER_DAY_AHEAD * (self.grid.cells - self.grid.end) / 24
        doubt = (1 - (age - _STEP_IN_DOUBT) / _DOUBT_FADES).clamp(0, 1)
        lasting = base.forecast + (1 - STEP_KEPT) * step.size
        outcomes = torch.stack([lasting, lasting - doubt * step.size]).aminmax(dim=0)
        margins = base.unit[:, None] * torch.tensor(_OUTER_ERRORS)
        lower = quantiles[:, :2].minimum(outcomes.min[:, None] - margins)
        upper = quantiles[:, -2:].maximum(outcomes.max[:, None] + margins.flip(1))
        return torch.cat([lower, quantiles[:, 2:-2], upper], 1)

    def with_closure(self, quantiles: Tensor) -> Tensor:
        """The `quantiles` [step, 7] of an open site, with the lower ones moved to the closed level if it is closed."""
        closed = self.screened.closed_hours
        if not closed:
            return quantiles
        least, unlikely, likely, most = _CHANCES
        chance = closed / (closed + torch.arange(len(quantiles))[:, None] / _CLOSURE_PERSISTENCE)
        chance = chance.clamp(likely if closed >= _FORTNIGHT else least, most if closed >= _LONG_WEEKEND else unlikely)
        shut = self.screened.closed_level + _CLOSED_SPREAD * (quantiles - quantiles.median(1, keepdim=True).values)
        return torch.where(torch.tensor(QUANTILES) < chance, shut, quantiles).sort(1).values

    def oddities(self, base: BaseForecast) -> list[tuple[Oddity, int, float]]:
        """Each with the period where it begins, and its size as in `Finding`."""
        found = list(self.screened.oddities)
        if (step := self.parts.step) is not None:
            usual = self.parts.level[-1] + self.parts.season[step.day].mean()
            before, after = self.scale.invert(torch.stack([usual, usual + step.size])).tolist()
            hour = np.searchsorted(self.local_hours, 24 * self.grid.calendar.days[step.day])
            found.append((Oddity.CHANGE, int(hour), (after - before) / (abs(before) or self.scale.size)))
        if base.unseen.any():
            hour = len(self.screened.demand) + base.unseen.numpy().argmax()
            found.append((Oddity.UNSEEN, int(hour), float(base.unseen.sum())))
        return [(oddity, self.first_period + hour, size) for oddity, hour, size in found]
