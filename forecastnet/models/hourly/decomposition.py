"""Hours as level + season + calendar + weather + residual, on the grid of local days."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.dates import YEAR_DAYS, weekday
from forecastnet.models.hourly.calendar_terms import (
    opening_terms,
    prior_spreads,
    ramadan_terms,
    weekly_terms,
    yearly_terms,
)
from forecastnet.models.hourly.grid import Grid
from forecastnet.models.hourly.level import Step, recent_step, smooth_levels, yearly_steps
from forecastnet.models.hourly.regression import LEAST_NOISE, Design, fit_regression
from forecastnet.models.hourly.smoothing import bridged
from forecastnet.models.hourly.special_days import special_days, special_effect
from forecastnet.models.hourly.weather import Response, Weather, seasonal_normal, weather_terms
from forecastnet.models.robust import robust_scale, weighted_mean

_YEAR = 365  # days behind the amplitude and the noise
_DRIFT_AHEAD = 0.5  # years after the origin at which shapes stop drifting
_UNKNOWN_WEATHER_WEIGHT = 0.1  # of a day without temperatures, where others have them
_LEAST_AMPLITUDE = 0.01
_FIRST_NOISE = 0.1  # of the amplitude: the prior, worth one day
_HOLIDAY_BELOW = 0.1  # a day less ordinary than this cannot show a step
_WORKING_DAY_RANK = 4  # among the seven weekdays, from the quietest


@dataclass(frozen=True)
class Decomposition:
    """On the working scale. [day, 24] over the whole grid unless noted; past days end with the last reading's."""

    season: Tensor  # the shapes of the day and of the year, at normal weather
    week: Tensor
    special: Tensor  # holidays, the days around them, and Ramadan
    weather: Tensor  # the departure from normal weather's effect; it fades where temperatures end
    trust: Tensor  # in the temperature: 1 where it is known
    temperature: Tensor  # °C; 0 without any
    response: Response | None
    adjusted: Tensor  # [past day, 24] level + residual, as if there had been no steps; gaps hold the day's mean
    seen: Tensor  # [past day, 24] bool
    level: Tensor  # [past day] as known at the end of each day
    hindsight: Tensor  # [past day] the level as known now
    growth: Tensor  # per year
    step: Step | None
    ordinary: Tensor  # [day] 1, or less on and around holidays
    rest: Tensor  # [day] 1 on weekends and holidays
    fasting: Tensor  # [day] 1 in Ramadan
    noise: Tensor  # mean absolute residual
    amplitude: float  # mean absolute distance of the hours from their mean


def decompose(grid: Grid, values: Tensor) -> Decomposition:
    """`values` are the grid's demand on the working scale: [past day, 24], NaN in gaps."""
    calendar, past = grid.calendar, len(values)
    seen = values.isfinite()
    share_seen, values = seen.float().mean(1), _first_guess(values, seen)
    amplitude = max(float((values[-_YEAR:] - values[-_YEAR:].mean()).abs().mean()), _LEAST_AMPLITUDE)
    days, weekend = torch.from_numpy(calendar.days), torch.from_numpy(calendar.weekend).float()
    weekdays = torch.from_numpy(weekday(calendar.days)).long()
    years = ((days - days[past - 1]) / YEAR_DAYS).clamp(max=_DRIFT_AHEAD)
    special = special_days(calendar)
    weather = None if grid.temperature is None else weather_terms(grid.temperature, seen, days, weekend, years)

    openings = opening_terms(days, yearly_steps(values.mean(1), share_seen > 0.5), weekend)
    groups = (
        yearly_terms(days, years, torch.from_numpy(grid.summer_time).float()) | openings,
        weekly_terms(days, years, weekdays, weekend),
        ramadan_terms(days, torch.from_numpy(calendar.ramadan)),
    )
    rows = [torch.cat(list(group.values())) for group in groups]
    spreads = prior_spreads(groups[0] | groups[1] | groups[2], float(share_seen.sum()))
    weights = share_seen**2 * special.ordinary[:past]
    if weather is not None:
        weights = weights * weather.trust[:past].mean(1).clamp(min=_UNKNOWN_WEATHER_WEIGHT)
    fit = fit_regression(values, seen, weights, _design(torch.cat(rows)[:, :past], spreads, weather), amplitude)
    sizes = [len(group) for group in rows]
    *by_calendar, by_weather = fit.coefficients.split([*sizes, fit.coefficients.shape[1] - sum(sizes)], 1)
    season, week, fast = (group.T @ part.T for group, part in zip(rows, by_calendar, strict=True))
    normal, departure, trust, temperature = _weather_parts(weather, by_weather, days, past)

    adjusted = values - (season + normal + week + fast + departure)[:past]
    residuals = (adjusted - fit.level[:, None]) * seen
    sizes_by_day = residuals[-_YEAR:].abs().mean(1)
    noise = robust_scale(sizes_by_day, weights[-_YEAR:], _FIRST_NOISE * amplitude, 1.0)[0] + LEAST_NOISE
    # The quietest weekday is the model of a holiday, and a middling one that of a worked weekend.
    ranked = past - 7 + week[past - 7 : past].mean(1).argsort()
    like = torch.where(torch.from_numpy(calendar.worked), ranked[_WORKING_DAY_RANK], ranked[0])
    swing = torch.cat(list(weekly_terms(days, years, weekdays[like], weekend[like]).values())).T @ by_calendar[1].T
    holidays = special_effect(special, residuals, share_seen, swing - week, noise)

    adjusted, step = _without_step(
        adjusted - holidays[:past] - fit.settled_steps[:, None], seen, special.ordinary[:past]
    )
    level, hindsight = smooth_levels(adjusted.mean(1), share_seen * special.ordinary[:past])
    return Decomposition(
        season=season + normal,
        week=week,
        special=holidays + fast,
        weather=departure,
        trust=trust,
        temperature=temperature,
        response=None if weather is None else Response(by_weather, weather.limits, (days, weekend, years), normal),
        adjusted=adjusted,
        seen=seen,
        level=level,
        hindsight=hindsight,
        growth=fit.growth,
        step=step,
        ordinary=special.ordinary,
        rest=torch.from_numpy(calendar.rest).float(),
        fasting=torch.from_numpy(calendar.ramadan > 0).float(),
        noise=noise,
        amplitude=amplitude,
    )


def _first_guess(values: Tensor, seen: Tensor) -> Tensor:
    """Gaps filled with the day's level and the hour's usual distance from it."""
    weights, values = seen.float(), values.nan_to_num()
    shape = weighted_mean(values - weighted_mean(values, weights), weights, 0)
    level = bridged(weighted_mean(values - shape, weights)[:, 0], seen.any(1))
    return torch.where(seen, values, level[:, None] + shape)


def _design(calendar: Tensor, spreads: Tensor, weather: Weather | None) -> Design:
    past = calendar.shape[1]
    if weather is None:
        return Design(calendar, torch.zeros(24, 0, past), spreads)
    daily = torch.cat([calendar, weather.terms.daily[:, :past]])
    return Design(daily, weather.terms.hourly[..., :past], torch.cat([spreads, weather.terms.spreads]))


def _weather_parts(weather: Weather | None, coefficients: Tensor, days: Tensor, past: int) -> tuple[Tensor, ...]:
    """Four of [day, 24]: normal weather's effect, the departure from it, the trust and the temperature."""
    if weather is None:
        return torch.zeros(4, len(days), 24).unbind()
    effect = weather.terms.times(coefficients)
    normal = seasonal_normal(effect[:, :past], weather.trust[:past].mean(1), days[:past], days).T
    known = len(weather.trust)
    parts = ((effect.T - normal[:known]) * weather.trust, weather.trust, weather.temperature)
    return normal, *(pad(part, (0, 0, 0, len(days) - known)) for part in parts)


def _without_step(adjusted: Tensor, seen: Tensor, ordinary: Tensor) -> tuple[Tensor, Step | None]:
    """`adjusted` with its gaps filled, as if a recent step in its level had not happened; and that step."""
    means = weighted_mean(adjusted, seen.float())[:, 0]
    step = recent_step(means, (seen.float().mean(1) > 0.5) & (ordinary > _HOLIDAY_BELOW))
    undone = step.size * (torch.arange(len(means)) >= step.day) if step else torch.zeros(len(means))
    return torch.where(seen, adjusted - undone[:, None], bridged(means - undone, seen.any(1))[:, None]), step
