"""Quantiles beyond the known weather, from past years' temperatures run through today's response.

    temperature(day) = normal(day) + anomaly(source day) · swing(day) / swing(source day)

Normal temperature is a far smoother curve than normal demand, and an anomaly serves for weeks around its own date.
A few years therefore tell the distribution better in this way than by demand's own past.
"""

import torch
from torch import Tensor

from forecastnet.data.dates import YEAR_DAYS
from forecastnet.models.base import QUANTILES
from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.grid import Grid
from forecastnet.models.hourly.smoothing import decay, season_distance
from forecastnet.models.hourly.weather import Response
from forecastnet.models.normal_weather import SPELL_DAYS, NormalTemperature

_YEAR = 365  # days
_FEWEST_DAYS = 350  # with temperatures
_REPLAYS = 128
_LONGEST_SHIFT = 60  # days from a source's date
_WARM_UP = 7  # days replayed before the first one wanted, since buildings store heat
_DAYS_PER_PASS = 2048  # their terms then stay in the processor's cache
_MOST_SHARE = 0.9  # of the replayed quantiles, against the network's
_FADE_HOURS = 60.0  # in which the last known weather ceases to matter, by a factor of e


def with_weather_years(quantiles: Tensor, forecast: Tensor, parts: Decomposition, grid: Grid) -> Tensor:
    """The network's `quantiles` [step, 7] around the base `forecast` [step], moved towards the replayed ones.

    They move as far as the weather makes their width, so doubt about a site's level or a distant year stays.
    """
    past, cells = len(parts.adjusted), grid.cells
    measured = parts.trust == 1
    sources = measured[:past].all(1) & parts.seen.any(1)
    if parts.response is None or sources.sum() < _FEWEST_DAYS or measured.flatten()[cells].all():
        return quantiles
    weather, residual = _replays(parts, parts.response, sources, cells)
    replayed = forecast[:, None] + _quantiles(weather + residual)
    by_weather = (_width(_quantiles(weather)) / _width(quantiles)).clamp(max=1)
    hours = torch.arange(measured.numel())
    unknown_for = (hours - (hours * measured.flatten()).cummax(0).values)[cells]
    return quantiles.lerp(replayed, (_MOST_SHARE * by_weather * (1 - decay(unknown_for / _FADE_HOURS)))[:, None])


def _replays(parts: Decomposition, response: Response, sources: Tensor, cells: Tensor) -> tuple[Tensor, Tensor]:
    """Two of [step, replay]: the weather's departure from normal, and what the regression missed on the source day."""
    past, first = len(sources), int(cells.min()) // 24 - _WARM_UP
    days = torch.arange(first, len(parts.temperature))  # one more than the horizon's, as an hour's terms look ahead
    normal, swing = _climate(parts.temperature[:past], sources.float(), len(parts.temperature))
    anomaly = (parts.temperature[:past] - normal[:past]) / swing[:past]
    source = _source_days(sources, days)
    departures = [
        response.departure(normal[days] + anomaly[some] * swing[days], days)
        for some in source.split(max(_DAYS_PER_PASS // len(days), 1))
    ]
    residuals = (parts.adjusted - parts.hindsight[:, None])[source]
    weather, residual = (part.flatten(1).T[cells - 24 * first] for part in (torch.cat(departures), residuals))
    return weather, residual


def _climate(temperature: Tensor, known: Tensor, days: int) -> tuple[Tensor, Tensor]:
    """Normal temperature [day, 24], and the mean size of a day's anomalies [day, 1], on so many `days` of the grid."""
    years = torch.arange(days) / YEAR_DAYS
    mean, swing = NormalTemperature.fit(temperature.T, known.expand(24, -1), years, SPELL_DAYS)
    return mean.T, swing.mean(0)[:, None]


def _source_days(sources: Tensor, days: Tensor) -> Tensor:
    """[replay, day] runs of past days, which begin evenly over the years and the shifts."""
    usable = sources.nonzero()[:, 0]
    distance = season_distance((days[0] - usable).float())
    starts = usable[distance <= distance.min() + _LONGEST_SHIFT]
    runs = starts[torch.arange(_REPLAYS) * len(starts) // _REPLAYS, None] + torch.arange(len(days))
    runs -= _YEAR * ((runs - len(sources)) // _YEAR + 1).clamp(min=0)  # past the origin, a run goes back a year
    return usable[torch.searchsorted(usable, runs).clamp(max=len(usable) - 1)]


def _quantiles(replays: Tensor) -> Tensor:
    """[step, 7] from [step, replay]."""
    return replays.quantile(torch.tensor(QUANTILES), 1).T


def _width(quantiles: Tensor) -> Tensor:
    """[step] of the 80% range."""
    return quantiles[:, -2] - quantiles[:, 1]
