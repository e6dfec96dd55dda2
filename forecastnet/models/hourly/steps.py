"""The steps to forecast, with everything that the history says about each. Arrays are [step] unless noted."""

import torch
from torch import Tensor

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.models.hourly.autoregression import REACH, autoregression
from forecastnet.models.hourly.climate import climate
from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.similar_days import similar_days
from forecastnet.models.hourly.smoothing import decay

RECENT_DAYS = 28
_FADE_HOURS = 96.0  # in which the autoregression fades by a factor of e, past its reach
_EXPERIENCE_DAYS = 56  # of history, at which the autoregression's own errors have half the say in the unit
_LEAST_UNIT = 0.1  # of the noise
# A season that the history does not show may lie this share of the amplitude away, once the present one is over.
_UNSEEN_SWING, _THIN_COVERAGE, _SEASON_HOURS = 0.7, 0.1, 24 * 45


class Steps:
    """`cells` are the steps' places in the grid, and `end` is the cell after the last reading."""

    def __init__(self, parts: Decomposition, end: int, cells: Tensor) -> None:
        self.parts, self.end, self.cells = parts, end, cells
        self.lead = lead = (cells - end).clamp(min=0)  # hours from the last reading
        self.day, self.hour, self.whole_days = cells // 24, cells % 24, end // 24
        self.yesterday = end - 24 + lead % 24  # the latest cell at each step's hour
        self.level = parts.level[self.whole_days - 1]
        self.growth = parts.growth * lead / (24 * YEAR_DAYS)
        self.step = torch.tensor(parts.step.size if parts.step else 0.0)
        # [cell] all but the level and the residual
        self.fitted = (parts.season + parts.week + parts.special + parts.weather).flatten()
        self.season_by_day = parts.season.mean(1)
        self.mean_season = self.season_by_day[: self.whole_days][-365:].mean()
        # [day, 24] residuals from the present level, in days that end at the last reading, the latest first
        self.recent = _latest_days(parts.adjusted.flatten()[:end] - self.level)

        trust = parts.trust.flatten()
        # Trust that only fades from the weather at the last reading is no given temperature.
        self.given = given = trust[cells] * ((trust[end:] == 1).cumsum(0)[lead] > 0)
        self.weather = parts.weather.flatten()[cells]

        days, place = self.day.unique(return_inverse=True)
        similar = similar_days(parts, self.whole_days, days)
        self.by_similar_days = torch.cat([similar.mean[:, place], similar.shape[:, place, self.hour]])  # [kind, step]
        self.similar_error = similar.error[place, self.hour]

        self.direct = direct = autoregression(parts, end)
        within = torch.where(lead < REACH, lead, REACH - 24 + lead % 24)
        fading = decay((lead - REACH).clamp(min=0) / _FADE_HOURS)
        self.by_autoregression = direct.residual[within] * fading
        self.weather_to_come = (direct.weather[within] * fading - self.weather) * (1 - given)

        past_years = climate(parts, days)
        self.climate = type(past_years)(*(values[place, self.hour] for values in vars(past_years).values()))
        self.near_error = torch.lerp(direct.total_error[within], direct.error[within], given)
        self.far_error = torch.lerp(self.climate.total_error, self.climate.error, given)
        experience = self.whole_days / (self.whole_days + _EXPERIENCE_DAYS)
        unseen = decay(self.climate.coverage / _THIN_COVERAGE) * (1 - decay(lead / _SEASON_HOURS))
        usual = torch.lerp(self.far_error, self.near_error, fading * experience) + _LEAST_UNIT * parts.noise
        self.unit = torch.hypot(usual, _UNSEEN_SWING * parts.amplitude * unseen)

    def at_hour(self, by_hour: Tensor) -> Tensor:
        """[..., 24] in the order of a row of `recent`, to [..., step]."""
        return by_hour[..., self.lead % 24]


def _latest_days(hours: Tensor) -> Tensor:
    """A history shorter than `RECENT_DAYS` repeats its latest whole weeks."""
    days = hours[len(hours) % 24 :].view(-1, 24)[-RECENT_DAYS:].flip(0)
    ages = torch.arange(RECENT_DAYS)
    return days[torch.where(ages < len(days), ages, ages % (len(days) // 7 * 7))]
