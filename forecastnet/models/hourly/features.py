"""The base forecast of chosen steps, and what the network reads about each."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.autoregression import REACH, autoregression
from forecastnet.models.hourly.decomposition import Decomposition
from forecastnet.models.hourly.grid import Grid
from forecastnet.models.hourly.similar_days import similar_days
from forecastnet.models.hourly.smoothing import season_distance
from forecastnet.models.robust import autocorrelations, gaussian_kernel

CANDIDATES, FEATURES, DOUBTS = 43, 46, 3
_YEAR = 8766  # hours
_GROWTH_KEPT = 0.5  # the share of past growth that the base forecast carries on
_STEP_KEPT = 0.8  # and of a recent step
_FADE_HOURS = 96.0  # of the autoregression, past its reach
_SEASON_WIDTH = 10.0  # days around a date whose past errors tell its spread
_LARGE = 0.2  # shrinks the candidates that are parts of the forecast, and so far larger than its errors
_RECENT_DAYS = 28


@dataclass(frozen=True)
class BaseForecast:
    """On the working scale. The first axis is the step."""

    parts: dict[str, Tensor]  # named as the components are, and summing to the forecast
    unit: Tensor  # the error to expect; the network's inputs and outputs are multiples of it
    candidates: Tensor  # [step, CANDIDATES] corrections, of which the network takes a share each
    features: Tensor  # [step, FEATURES]
    doubts: Tensor  # [step, DOUBTS] sizes, of which the network builds the distances between quantiles
    unseen: Tensor  # bool: the history never shows this time of year

    @property
    def forecast(self) -> Tensor:
        return torch.stack(list(self.parts.values())).sum(0)


def base_forecast(grid: Grid, parts: Decomposition, cells: Tensor) -> BaseForecast:
    end, noise = grid.end, parts.noise
    lead = (cells - end).clamp(min=0)  # hours from the last reading
    day, hour, whole_days = cells // 24, cells % 24, end // 24
    days, place = day.unique(return_inverse=True)
    level = parts.level[whole_days - 1]
    calendar = parts.week + parts.special
    fitted = (parts.season + calendar + parts.weather).flatten()
    weather, trust = parts.weather.flatten(), parts.trust.flatten()
    # Trust that only fades from the last reading's weather is not a given temperature.
    given = trust[cells] * ((trust[end:] == 1).cumsum(0)[lead] > 0)

    similar, direct = similar_days(parts, whole_days, days), autoregression(parts, end)
    within = torch.where(lead < REACH, lead, REACH - 24 + lead % 24)
    fading = (-((lead - REACH).clamp(min=0) / _FADE_HOURS).clamp(max=20)).exp()
    by_similar_days = torch.cat([similar.mean[:, place], similar.shape[:, place, hour]])
    by_regression = direct.residual[within] * fading
    weather_to_come = (direct.weather[within] * fading - weather[cells]) * (1 - given)

    climate = _climate(parts, days)
    usual, usual_total, skew, tail = climate[:4, place, hour]
    coverage = climate[4, place, 0]
    near = torch.lerp(direct.total_error[within], direct.error[within], given)
    far = torch.lerp(usual_total, usual, given)
    experience = whole_days / (whole_days + 2 * _RECENT_DAYS)
    unit = torch.lerp(far, near, fading * experience) + 0.1 * noise

    step = parts.step.size if parts.step else 0.0
    growth = parts.growth * (lead / _YEAR)
    recent = _recent(parts.adjusted.flatten()[:end] - level)
    same_hour = recent[:, lead % 24]  # [day, step], the latest day first
    same_weekday = recent[(6 - lead // 24 % 7) + 7 * torch.arange(4)[:, None], lead % 24]
    yesterday, last_week = end - 24 + lead % 24, end - REACH + lead % REACH
    hourly, daily = recent[0].flip(0), recent.mean(1)
    rest_then = parts.rest[((yesterday - 24 * torch.arange(_RECENT_DAYS)[:, None]) // 24).clamp(min=0)]
    same_kind = (rest_then == parts.rest[day]) * 0.7 ** torch.arange(_RECENT_DAYS)[:, None] + 1e-6
    day_means = parts.adjusted[:whole_days].mean(1) - level
    season_of_day = parts.season.mean(1)
    mean_season = season_of_day[:whole_days][-365:].mean()

    candidates = [
        by_regression,
        weather_to_come,
        *by_similar_days,
        *hourly[:2],
        hourly[2:6].mean(),
        hourly[:3].mean() - recent[1, -3:].mean(),
        *daily[:2],
        daily[:7].mean(),
        daily[:7].median(),
        day_means[-91:].mean(),
        day_means[-365:].mean(),
        *same_hour[:2],
        (recent[0].roll(1) + recent[0].roll(-1))[lead % 24] / 2,
        recent[:7].median(0).values[lead % 24],
        recent[:7].mean(0)[lead % 24],
        recent.mean(0)[lead % 24],
        (same_hour * same_kind).sum(0) / same_kind.sum(0),
        same_weekday[0],
        same_weekday.mean(0),
        _LARGE * (fitted[last_week] - fitted[cells]),
        _LARGE * (fitted[yesterday] - fitted[cells]),
        _LARGE * parts.special[day, hour],
        _LARGE * weather[cells] * given,
        _LARGE * (season_of_day[day] - season_of_day[whole_days - 1]),
        _LARGE * (fitted[cells] - fitted.view(-1, 24).mean(1)[day]),
        weather[cells] * (1 - given),
        weather[end - 24 : end].mean() * (1 - given),
        weather[yesterday] * (1 - given),
        weather[end - 1] * (1 - given),
        growth,
        torch.tensor(step),
        skew * far * (1 - given),
        unit,
    ]

    sizes = recent.abs()
    ratios = [
        unit, far, near, usual, usual_total, direct.error[-24:].mean(),
        sizes[0].mean(), sizes[:7].mean(), sizes.mean(), sizes[:14].mean(0)[lead % 24],
        (recent[:7] - recent[1:8]).abs().mean(), recent[:7].diff().abs().mean(), recent[:7].std(0)[lead % 24],
        climate_now(parts), torch.tensor(parts.amplitude / 5),
    ]  # fmt: skip
    angles = [2 * math.pi / 24 * hour, 4 * math.pi / 24 * hour, torch.tensor(2 * math.pi / 24 * (end % 24))]
    features = [
        *(((ratio + 0.05 * noise) / noise).log() for ratio in ratios),
        (noise / 0.03).log().clamp(min=-2) / 2,
        *(wave(angle) for angle in angles for wave in (torch.cos, torch.sin)),
        (1.0 + lead).log() / 2 - 2,
        *((-(lead / span).clamp(max=20)).exp() * 2 for span in (3, 24, 168)),
        *autocorrelations((recent - recent.mean()).flip(0).flatten(), (1, 24, 168)),
        parts.rest[day],
        1 - parts.ordinary[day],
        parts.rest[yesterday // 24],
        1 - parts.ordinary[yesterday // 24],
        given,
        trust[end - REACH : end].mean(),
        trust[cells] * (parts.temperature[day, hour] - 15) / 10,
        given * (parts.temperature[day, hour] - parts.temperature.flatten()[yesterday]) / 5,
        tail,
        coverage,
        torch.tensor(math.log(min(whole_days, 1100) / 365) / 2),
        torch.tensor(math.log(whole_days + 1 - parts.step.day) / 2 if parts.step else 0.0),
        2 * (1 - parts.seen.flatten()[end - 48 : end].float().mean()),
        (fitted[cells] - fitted[cells - 1]).abs() / parts.amplitude,
        (parts.season[day, hour] - season_of_day[day]) / parts.amplitude,
        (season_of_day[day] - mean_season) / parts.amplitude,
        (parts.week[day, hour] / parts.amplitude),
    ]
    doubts = [unit, torch.tensor(abs(step)), hourly[:12].mean().abs()]
    return BaseForecast(
        parts={
            "trend": level + mean_season + _GROWTH_KEPT * growth + _STEP_KEPT * step,
            "season": parts.season[day, hour] - mean_season,
            "calendar": calendar[day, hour],
            "weather": weather[cells] * given,
            "correction": weather[cells] * (1 - given) + (by_regression + weather_to_come + by_similar_days.sum(0)) / 2,
        },
        unit=unit,
        candidates=_columns(candidates) / unit[:, None],
        features=_columns(features).clamp(-5, 5),
        doubts=_columns(doubts) / unit[:, None],
        unseen=coverage < 0.02,
    )


def climate_now(parts: Decomposition) -> Tensor:
    return parts.weather[: len(parts.adjusted)][-14:].abs().mean()


def _columns(values: list[Tensor]) -> Tensor:
    return torch.stack(torch.broadcast_tensors(*values), 1)


def _recent(hours: Tensor) -> Tensor:
    """[day, 24] the last four weeks, latest day first. A shorter history repeats its last two."""
    days = hours[len(hours) % 24 :].view(-1, 24)[-_RECENT_DAYS:].flip(0)
    ages = torch.arange(_RECENT_DAYS)
    return days[torch.where(ages < len(days), ages, ages % (len(days) // 7 * 7))]


def _climate(parts: Decomposition, days: Tensor) -> Tensor:
    """[5, day, 24] how each past year's residuals and weather fell around the dates of `days`.

    The rows are the mean absolute residual; the same with weather's departure added; the lean of that sum's median
    and of its tail; and how well the history covers the date, from 0 to 1.
    """
    past = len(parts.adjusted)
    residuals = (parts.adjusted - parts.hindsight[:, None]).clamp(-8 * parts.noise, 8 * parts.noise)
    total = residuals + parts.weather[:past]
    weights = parts.seen.float().mean(1)
    kernel = gaussian_kernel(season_distance(days[:, None] - torch.arange(float(past))), _SEASON_WIDTH) * weights
    count = kernel.sum(1, keepdim=True)
    shares = (kernel + 3 * weights / weights.sum()) / (count + 3)  # three imagined days of any season
    usual, usual_total, sign, signed_square = shares @ torch.stack(
        [residuals.abs(), total.abs(), total.sign(), total * total.abs()]
    )
    tail = signed_square / (usual_total + 0.1 * parts.noise) ** 2
    return torch.stack([usual, usual_total, sign, tail, (count / (count + 25)).expand_as(usual)])
