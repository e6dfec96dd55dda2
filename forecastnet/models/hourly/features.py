"""The base forecast of chosen steps, and what the network reads about each. Their order is part of a checkpoint."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from forecastnet.models.hourly.smoothing import decay
from forecastnet.models.hourly.steps import RECENT_DAYS, Steps
from forecastnet.models.robust import autocorrelations

CANDIDATES, FEATURES, DOUBTS = 44, 50, 3
_WEEK = 168  # hours
_GROWTH_KEPT = 0.5  # the share of past growth that the base forecast carries on
STEP_KEPT = 0.8  # and of a recent step
_LARGE = 0.2  # shrinks the candidates that are parts of the forecast, and so far larger than its errors
_LARGEST_PART = 1.0  # units, once shrunk: an effect far above the noise, such as a shutdown's, is not in doubt
_SAME_KIND_DECAY = 0.7  # per day
_UNSEEN = 0.02  # coverage of a date about three weeks from any in the history
_TYPICAL_NOISE, _MILD, _LONG_HISTORY = 0.03, 15.0, 1100  # features are centred on these: a share, °C and days
_LARGEST_FEATURE = 5.0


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


def base_forecast(steps: Steps) -> BaseForecast:
    parts, at, unit = steps.parts, (steps.day, steps.hour), steps.unit
    corrections = steps.by_autoregression + steps.weather_to_come + steps.by_similar_days.sum(0)
    candidates = [*_fitted_corrections(steps), *_recent_residuals(steps), *_rescaled_parts(steps)]
    features = [*_error_sizes(steps), *_times(steps), *_circumstances(steps)]
    doubts = [unit, steps.step.abs(), steps.recent[0, -12:].mean().abs()]
    return BaseForecast(
        parts={
            "trend": steps.level + steps.mean_season + _GROWTH_KEPT * steps.growth + STEP_KEPT * steps.step,
            "season": parts.season[at] - steps.mean_season,
            "calendar": parts.week[at] + parts.special[at],
            "weather": steps.weather * steps.given,
            "correction": steps.weather * (1 - steps.given) + corrections / 2,  # the mean of the two regressions
        },
        unit=unit,
        candidates=_columns(candidates) / unit[:, None],
        features=_columns(features).clamp(-_LARGEST_FEATURE, _LARGEST_FEATURE),
        doubts=_columns(doubts) / unit[:, None],
        unseen=steps.climate.coverage < _UNSEEN,
    )


def _fitted_corrections(steps: Steps) -> list[Tensor]:
    lean = steps.climate.lean * steps.far_error * (1 - steps.given)
    regressions = [steps.by_autoregression, steps.weather_to_come, *steps.by_similar_days]
    return [*regressions, steps.growth, steps.step, lean, steps.unit]


def _recent_residuals(steps: Steps) -> list[Tensor]:
    """The latest hours, the latest days, the step's own hour on those days, and the latest weather."""
    parts, recent, end = steps.parts, steps.recent, steps.end
    hours, days, same_hour = recent[0].flip(0), recent.mean(1), steps.at_hour(recent)
    all_days = parts.adjusted[: steps.whole_days].mean(1) - steps.level
    same_weekday = recent[(6 - steps.lead // 24 % 7) + 7 * torch.arange(RECENT_DAYS // 7)[:, None], steps.lead % 24]
    ages = torch.arange(RECENT_DAYS)[:, None]
    rest_then = parts.rest[(steps.yesterday // 24 - ages).clamp(min=0)]
    same_kind = (rest_then == parts.rest[steps.day]) * _SAME_KIND_DECAY**ages + 1e-6
    weather = parts.weather.flatten()
    latest_weather = (steps.weather, weather[end - 1], weather[end - 24 : end].mean(), weather[steps.yesterday])
    return [
        *hours[:2],
        hours[2:6].mean(),
        hours[:3].mean() - recent[1, -3:].mean(),
        *days[:2],
        days[:7].mean(),
        days[:7].median(),
        days.mean(),
        all_days[-91:].mean(),
        all_days[-365:].mean(),
        *same_hour[:2],
        steps.at_hour(recent[0].roll(1) + recent[0].roll(-1)) / 2,
        steps.at_hour(recent[:7].median(0).values),
        same_hour[:7].mean(0),
        same_hour.mean(0),
        (same_hour * same_kind).sum(0) / same_kind.sum(0),
        same_weekday[0],
        same_weekday.mean(0),
        *(departure * (1 - steps.given) for departure in latest_weather),
    ]


def _rescaled_parts(steps: Steps) -> list[Tensor]:
    """With these the network can lean towards last week or yesterday again, or make more or less of a part."""
    fitted, cells = steps.fitted, steps.cells
    parts = [
        fitted[steps.end - _WEEK + steps.lead % _WEEK] - fitted[cells],
        fitted[steps.yesterday] - fitted[cells],
        fitted[cells] - fitted.view(-1, 24).mean(1)[steps.day],
        steps.parts.special[steps.day, steps.hour],
        steps.weather * steps.given,
        steps.season_by_day[steps.day] - steps.season_by_day[steps.whole_days - 1],
    ]
    limit = _LARGEST_PART * steps.unit
    return [(_LARGE * part).clamp(-limit, limit) for part in parts]


def _error_sizes(steps: Steps) -> list[Tensor]:
    """Errors of late and of old, as logs of their ratio to the noise, and how long they last."""
    parts, recent, sizes = steps.parts, steps.recent, steps.recent.abs()
    errors = [
        steps.unit,
        steps.near_error,
        steps.far_error,
        steps.similar_error,
        steps.climate.error,
        steps.climate.total_error,
        steps.direct.error[-24:].mean(),
        sizes[0].mean(),
        sizes[:7].mean(),
        sizes.mean(),
        steps.at_hour(sizes[:14].mean(0)),
        steps.at_hour(recent[:7].std(0)),
        (recent[:7] - recent[1:8]).abs().mean(),
        recent[:7].diff().abs().mean(),
        parts.weather[: steps.whole_days][-14:].abs().mean(),
        torch.tensor(_LARGE * parts.amplitude),
    ]
    return [
        *(_columns(errors) / parts.noise + 0.05).log().T,
        (parts.noise / _TYPICAL_NOISE).log().clamp(min=-2) / 2,
        *autocorrelations((recent - recent.mean()).flip(0).flatten(), (1, 24, _WEEK)),
        steps.climate.tail,
    ]


def _times(steps: Steps) -> list[Tensor]:
    """The lead, the hour of the step and of the origin, and the kind of both days."""
    parts, hours = steps.parts, (steps.hour, 2 * steps.hour, torch.tensor(steps.end % 24))
    return [
        (1.0 + steps.lead).log() / 2 - 2,
        *(2 * decay(steps.lead / span) for span in (3, 24, _WEEK)),
        *(wave(2 * math.pi / 24 * hour) for hour in hours for wave in (torch.cos, torch.sin)),
        *(kind[day] for day in (steps.day, steps.yesterday // 24) for kind in (parts.rest, 1 - parts.ordinary)),
    ]


def _circumstances(steps: Steps) -> list[Tensor]:
    """What is known of the weather and of the past, and where the step lies in the day, the week and the year."""
    parts, at, end = steps.parts, (steps.day, steps.hour), steps.end
    temperature, season = parts.temperature[at], steps.season_by_day[steps.day]
    shapes = [
        (steps.fitted[steps.cells] - steps.fitted[steps.cells - 1]).abs(),
        parts.season[at] - season,
        season - steps.mean_season,
        parts.week[at],
    ]
    return [
        steps.given,
        parts.trust.flatten()[end - _WEEK : end].mean(),
        parts.trust[at] * (temperature - _MILD) / 10,
        steps.given * (temperature - parts.temperature.flatten()[steps.yesterday]) / 5,
        steps.given * (temperature - parts.temperature.flatten()[steps.cells - 24]) / 5,
        steps.given * (temperature - parts.temperature.flatten()[steps.cells - 2]) / 3,
        steps.given * (parts.temperature.amax(1) - parts.temperature.amin(1))[steps.day] / 10,
        steps.climate.coverage,
        torch.tensor(math.log(min(steps.whole_days, _LONG_HISTORY) / 365) / 2),
        torch.tensor(math.log(steps.whole_days + 1 - parts.step.day) / 2 if parts.step else 0.0),
        2 * (1 - parts.seen.flatten()[end - 48 : end].float().mean()),
        *(shape / parts.amplitude for shape in shapes),
    ]


def _columns(values: list[Tensor]) -> Tensor:
    return torch.stack(torch.broadcast_tensors(*values), 1)
