"""The calendar as regression terms, each [term, day], and their priors."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import one_hot

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.moving_seasons import RAMADAN_DAYS
from forecastnet.models.hourly.smoothing import yearly_waves

_HARMONICS = 6
_HARMONIC_DECAY = 1.5  # the prior spread of harmonic k is that of the first over k to this power
# Prior spreads of the coefficients, in units of the series' amplitude.
_SPREADS = {
    "constant": 5.0,
    "years": 0.1,
    "season": 0.4,
    "drifting season": 0.03,
    "summer time": 0.1,
    "weekday": 0.22,
    "weekend": 1.0,
    "weekend's season": 0.05,
    "weekend's drift": 0.05,
    "opening": 3.0,
    "ramadan": 0.5,
    "ramadan's drift": 0.35,
}
_YEAR_LONG = ("years", "season", "drifting season")  # these need a whole year to be told from the level
_PART_YEAR_SPREAD = 0.25  # so their spreads shrink, by as much as this
_PART_YEAR_DAYS = (150, 450)  # as the history falls between these


def yearly_terms(days: Tensor, years: Tensor, summer_time: Tensor) -> dict[str, Tensor]:
    waves = yearly_waves(days, _HARMONICS)
    return {
        "constant": torch.ones(1, len(days)),
        "years": years[None],
        "season": waves,
        "drifting season": waves[:2] * years,
        "summer time": summer_time[None],
    }


def opening_terms(days: Tensor, steps: list[int], weekend: Tensor) -> dict[str, Tensor]:
    """For each of the `steps` among `days`, a sawtooth that jumps on its date every year. Two make an open season."""
    teeth = torch.zeros(len(steps), len(days))
    for tooth, date in zip(teeth, days.numpy()[steps].astype("datetime64[D]"), strict=True):
        month, years = date.astype("datetime64[M]"), np.arange(-len(days) // 365 - 1, len(days) // 365 + 2)
        dates = ((month + 12 * years).astype("datetime64[D]") + (date - month)).astype(np.int64)
        since = days.numpy() - dates[np.searchsorted(dates, days.numpy(), side="right") - 1]
        tooth += torch.from_numpy(0.5 - since / YEAR_DAYS)
    return {"opening": torch.cat([teeth, teeth * (weekend - 2 / 7)])}


def weekly_terms(days: Tensor, years: Tensor, weekdays: Tensor, weekend: Tensor) -> dict[str, Tensor]:
    """Each has a mean of about zero over a week, so that the season keeps the daily shape."""
    weekend = weekend - 2 / 7
    return {
        "weekday": one_hot(weekdays, 7).T - 1 / 7,
        "weekend": weekend[None],
        "weekend's season": weekend * yearly_waves(days, 2),
        "weekend's drift": (weekend * years)[None],
    }


def ramadan_terms(days: Tensor, day_of_fast: Tensor) -> dict[str, Tensor]:
    """The fast ends at sunset, so its shape moves with the time of year."""
    fasting = (day_of_fast > 0).float()
    if not fasting.any():
        return {"ramadan": torch.zeros(0, len(days))}
    phase = fasting * (day_of_fast / RAMADAN_DAYS - 0.5)
    return {"ramadan": fasting[None], "ramadan's drift": torch.cat([phase[None], fasting * yearly_waves(days, 1)])}


def prior_spreads(terms: dict[str, Tensor], days_seen: float) -> Tensor:
    """[term], in the order of `terms`."""
    spreads = {name: torch.full((len(rows),), _SPREADS[name]) for name, rows in terms.items()}
    spreads["season"] /= (torch.arange(2 * _HARMONICS) // 2 + 1) ** _HARMONIC_DECAY
    short, long = _PART_YEAR_DAYS
    shrinkage = _PART_YEAR_SPREAD ** min(max((long - days_seen) / (long - short), 0.0), 1.0)
    return torch.cat([spread * shrinkage if name in _YEAR_LONG else spread for name, spread in spreads.items()])
