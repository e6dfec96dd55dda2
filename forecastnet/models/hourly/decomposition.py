"""Hours as level + season + calendar + weather + residual, on the grid of local days."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import one_hot, pad

from forecastnet.data.dates import weekday
from forecastnet.data.moving_seasons import RAMADAN_DAYS
from forecastnet.models.hourly.grid import Grid
from forecastnet.models.hourly.level import Step, recent_step, smooth_levels
from forecastnet.models.hourly.regression import LEAST_NOISE, Terms, fit_regression
from forecastnet.models.hourly.smoothing import DAYS_PER_YEAR, bridged, yearly_waves
from forecastnet.models.hourly.special_days import special_days, special_effect
from forecastnet.models.hourly.weather import seasonal_normal, weather_terms
from forecastnet.models.robust import robust_scale, weighted_mean

_HARMONICS = 6
_HARMONIC_DECAY = 2.0  # the prior spread of harmonic k is that of the first over k to this power
# Prior spreads of the calendar's coefficients, in units of the series' amplitude.
_SPREADS = {
    "constant": 5.0,
    "years": 0.1,
    "season": 0.4,
    "drifting season": 0.03,
    "weekday": 0.22,
    "weekend": 1.0,
    "weekend's season": 0.05,
    "weekend's drift": 0.05,
    "summer time": 0.1,
    "ramadan": 0.5,
    "ramadan's drift": 0.2,
}
_YEAR_LONG = ("years", "season", "drifting season")
_PART_YEAR_SPREAD = 0.25  # what is left of the yearly terms' spreads when the history is far short of a year
_DRIFT_AHEAD = 0.5  # years after the origin at which shapes stop drifting
_UNKNOWN_WEATHER_WEIGHT = 0.1  # of a day without temperatures, where others have them
_LEAST_AMPLITUDE = 0.01


@dataclass(frozen=True)
class Decomposition:
    """On the working scale. [day, 24] over the whole grid unless noted; `past` days are those with any history."""

    season: Tensor  # the shapes of the day and of the year, at normal weather
    week: Tensor
    special: Tensor
    weather: Tensor  # the departure from normal weather's effect; it fades where temperatures end
    trust: Tensor  # in the temperature: 1 where it is known
    temperature: Tensor  # °C; 0 without any
    adjusted: Tensor  # [past day, 24] level + residual, without the `step`; gaps hold the day's mean
    seen: Tensor  # [past day, 24] bool
    level: Tensor  # [past day] as known at the end of each day
    hindsight: Tensor  # [past day] the level as known now
    growth: Tensor  # per year
    step: Step | None
    ordinary: Tensor  # [day] 1, or less on and around holidays
    typical: Tensor  # [past day] 1, or less where the regression fits badly
    rest: Tensor  # [day] 1 on weekends and holidays
    noise: Tensor  # mean absolute residual
    amplitude: float  # mean absolute distance of the hours from their mean


def decompose(grid: Grid, values: Tensor) -> Decomposition:
    """`values` are the grid's demand on the working scale: [past day, 24], NaN in gaps."""
    calendar, past = grid.calendar, len(values)
    seen = values.isfinite()
    share_seen, values = seen.float().mean(1), _first_guess(values, seen)
    amplitude = max(float((values[-365:] - values[-365:].mean()).abs().mean()), _LEAST_AMPLITUDE)
    days, weekend = torch.from_numpy(calendar.days), torch.from_numpy(calendar.weekend).float()
    weekdays = torch.from_numpy(weekday(calendar.days)).long()
    years = ((days - days[past - 1]) / DAYS_PER_YEAR).clamp(max=_DRIFT_AHEAD)
    special = special_days(calendar)

    weights = share_seen**2 * special.ordinary[:past]
    weather = None
    if grid.temperature is not None:
        everywhere = pad(seen, (0, 0, 0, len(days) - past))
        weather = weather_terms(grid.temperature, everywhere, days, weekend, years, past)
    if weather is not None:
        weights = weights * weather.trust[:past].mean(1).clamp(min=_UNKNOWN_WEATHER_WEIGHT)

    yearly, weekly = _yearly_terms(grid, days, years), _weekly_terms(days, weekdays, weekend, years)
    ramadan = _ramadan_terms(grid, days)
    coverage = _PART_YEAR_SPREAD ** min(max(1.5 - float(share_seen.sum()) / 300, 0.0), 1.0)
    spreads = torch.cat([_spreads(yearly | weekly | ramadan, coverage), *([weather.spreads] if weather else [])])
    designs = [torch.cat(list(group.values())) for group in (yearly, weekly, ramadan)]
    terms = Terms(
        torch.cat(designs)[:, :past],
        weather.terms[..., :past] if weather else torch.zeros(24, 0, past),
        spreads,
    )
    fit = fit_regression(values, seen, weights, terms, amplitude)
    coefficients = fit.calendar.split([len(design) for design in designs], 1)
    season, week, fast = (design.T @ part.T for design, part in zip(designs, coefficients, strict=True))

    departure, trust, temperature = torch.zeros(3, len(days), 24)
    if weather is not None:
        effect, known = (fit.weather[:, None] @ weather.terms)[:, 0], len(weather.trust)
        normal = seasonal_normal(effect[:, :past], weather.trust[:past].mean(1), days[:past], days).T
        departure, trust, temperature = (
            pad(part, (0, 0, 0, len(days) - known))
            for part in ((effect.T - normal[:known]) * weather.trust, weather.trust, weather.temperature)
        )
        season = season + normal

    adjusted = values - (season + week + fast + departure)[:past]
    residuals = (adjusted - fit.level[:, None]) * seen
    noise = robust_scale(residuals[-365:].abs().mean(1), weights[-365:], 0.1 * amplitude, 1.0)[0] + LEAST_NOISE
    # The quietest weekday is the model of a holiday, and the median weekday that of a worked weekend.
    ranked = (past - 7 + week[past - 7 : past].mean(1).argsort()).clamp(min=0)
    like = torch.where(torch.from_numpy(calendar.worked), ranked[4], ranked[0])
    swing = (
        coefficients[1] @ torch.cat(list(_weekly_terms(days, weekdays[like], weekend[like], years).values()))
    ).T - week
    holidays = special_effect(special, residuals, share_seen, swing, noise)

    adjusted = adjusted - holidays[:past]
    means = bridged(weighted_mean(adjusted, seen.float())[:, 0], share_seen > 0)
    step = recent_step(means, (share_seen > 0.5) & (special.ordinary[:past] > 0.1))
    adjusted = torch.where(seen, adjusted, means[:, None])
    if step is not None:
        undone = step.size * (torch.arange(past) >= step.day)
        adjusted, means = adjusted - undone[:, None], means - undone
    level, hindsight = smooth_levels(means, share_seen * special.ordinary[:past])
    rest = torch.from_numpy((calendar.weekend | (calendar.holiday > 0)) & ~calendar.worked).float()
    return Decomposition(
        season, week, holidays + fast, departure, trust, temperature, adjusted, seen, level, hindsight, fit.growth, step,
        special.ordinary, fit.typical, rest, noise, amplitude,
    )  # fmt: skip


def _first_guess(values: Tensor, seen: Tensor) -> Tensor:
    """Gaps filled with the day's level and the hour's usual distance from it."""
    weights, values = seen.float(), values.nan_to_num()
    shape = weighted_mean(values - weighted_mean(values, weights), weights, 0)
    level = bridged(weighted_mean(values - shape, weights)[:, 0], seen.any(1))
    return torch.where(seen, values, level[:, None] + shape)


def _yearly_terms(grid: Grid, days: Tensor, years: Tensor) -> dict[str, Tensor]:
    """Each is [term, day]."""
    waves = yearly_waves(days, _HARMONICS)
    return {
        "constant": torch.ones(1, len(days)),
        "years": years[None],
        "season": waves,
        "drifting season": waves[:2] * years,
        "summer time": torch.from_numpy(grid.summer_time).float()[None],
    }


def _weekly_terms(days: Tensor, weekdays: Tensor, weekend: Tensor, years: Tensor) -> dict[str, Tensor]:
    """Each has a mean of about zero over a week, so that the season keeps the daily shape."""
    weekend = weekend.expand_as(days) - 2 / 7
    return {
        "weekday": one_hot(weekdays.expand_as(days), 7).T - 1 / 7,
        "weekend": weekend[None],
        "weekend's season": weekend * yearly_waves(days, 2),
        "weekend's drift": (weekend * years)[None],
    }


def _ramadan_terms(grid: Grid, days: Tensor) -> dict[str, Tensor]:
    """The fast ends at sunset, so its shape moves with the time of year."""
    day = torch.from_numpy(grid.calendar.ramadan)
    fasting = (day > 0).float()
    if not fasting.any():
        return {"ramadan": torch.zeros(0, len(days))}
    phase = fasting * (day / RAMADAN_DAYS - 0.5)
    return {"ramadan": fasting[None], "ramadan's drift": torch.cat([phase[None], fasting * yearly_waves(days, 1)])}


def _spreads(terms: dict[str, Tensor], coverage: float) -> Tensor:
    """[term] prior spreads. Those that need a whole year to be told from the level are multiplied by `coverage`."""
    spreads = {name: _SPREADS[name] * torch.ones(len(rows)) for name, rows in terms.items()}
    spreads["season"] = spreads["season"] / (torch.arange(2 * _HARMONICS) // 2 + 1) ** _HARMONIC_DECAY
    return torch.cat([spread * coverage if name in _YEAR_LONG else spread for name, spread in spreads.items()])
