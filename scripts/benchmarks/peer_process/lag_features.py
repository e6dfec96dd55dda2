"""The inputs from which LightGBM forecasts any step directly."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.peer_process.job import Job

CYCLES = 4  # the last weeks, or years of months, whose median is the seasonal profile
_FAR_FROM_HOLIDAY = 40  # days; long enough to hold the Ramadan before an Eid


@dataclass(frozen=True)
class Lags:
    """Lengths in periods."""

    cycle: int  # a week; for months a year
    level: int  # the stretch whose mean scales demand
    recent: tuple[int, ...]  # stretches just before the origin, whose means are inputs
    year: int  # whole weeks, so that weekdays agree
    day: int = 0  # for hours only


LAGS = {
    "MS": Lags(cycle=12, level=12, recent=(1, 3, 6, 24), year=12),
    "D": Lags(cycle=7, level=28, recent=(1, 3, 7, 14, 91, 364), year=364),
    "h": Lags(cycle=168, level=672, recent=(1, 3, 24, 168), year=8736, day=24),
}


@dataclass(frozen=True)
class Examples:
    """A forecast is `scale * (profile + model(features))`."""

    features: pd.DataFrame
    scale: np.ndarray
    profile: np.ndarray


def examples(job: Job, name: str, origins: np.ndarray, steps: np.ndarray) -> Examples:
    """One example for each pair of an origin, the position of the first unknown period, and a step from 0."""
    lags, series = LAGS[job.frequency], job.series[name]
    demand, targets = _Past(series["y"].to_numpy(float), origins), origins + steps
    same_phase = [origins - back * lags.cycle + steps % lags.cycle for back in range(1, CYCLES + 1)]
    scale = demand.mean(origins, lags.level)

    with np.errstate(divide="ignore", invalid="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a short history has no earlier cycles
        shares = [
            demand.at(at) / demand.mean(origins - back * lags.cycle, lags.cycle) for back, at in enumerate(same_phase)
        ]
        profile = np.nan_to_num(np.nanmedian(shares, axis=0), nan=1, posinf=1)
        levels = {
            "last cycle": demand.at(same_phase[0]),
            "median": np.nanmedian([demand.at(at) for at in same_phase], 0),
        }
        levels |= {f"mean of {span}": demand.mean(origins, span) for span in lags.recent}
        if lags.day:
            levels["last day"] = demand.at(origins - lags.day + steps % lags.day)
        columns = {label: level / scale for label, level in levels.items()} | {"profile": profile}
        for span in lags.recent[:3]:
            earlier = [demand.mean(origins - back * lags.cycle, span) for back in range(1, CYCLES + 1)]
            columns[f"change of {span}"] = demand.mean(origins, span) / earlier[0]
            columns[f"anomaly of {span}"] = demand.mean(origins, span) / np.nanmedian(earlier, axis=0)
        for years in (1, 2):
            back, level_then = years * lags.year, demand.mean(origins - years * lags.year, lags.level)
            columns[f"{years} years ago"] = demand.at(targets - back) / scale
            columns[f"{years} years ago, at its level"] = demand.at(targets - back) / level_then
            columns[f"cycle {years} years ago"] = demand.mean(targets - back + lags.cycle // 2, lags.cycle) / level_then

    columns |= {"step": steps} | _calendar(job, name, origins, targets, same_phase[0])
    if "temperature" in series:
        columns |= _weather(job, name, origins, targets, same_phase)
    features = pd.DataFrame(columns).replace([np.inf, -np.inf], np.nan).astype("float32")
    return Examples(features, scale, profile)


class _Past:
    """Values of a series, each of which reads as NaN from the example's `limit` on."""

    def __init__(self, values: np.ndarray, limit: np.ndarray) -> None:
        self.values, self.limit = values, limit
        self.sums = np.concatenate([[0], np.nancumsum(values)])
        self.counts = np.concatenate([[0], np.cumsum(~np.isnan(values))])

    def at(self, positions: np.ndarray) -> np.ndarray:
        known = (positions >= 0) & (positions < self.limit)
        return np.where(known, self.values[np.where(known, positions, 0)], np.nan)

    def mean(self, end: np.ndarray, span: int) -> np.ndarray:
        """Of the `span` periods before `end`."""
        first, last = np.clip(end - span, 0, self.limit), np.clip(end, 0, self.limit)
        counts = self.counts[last] - self.counts[first]
        return (self.sums[last] - self.sums[first]) / np.where(counts, counts, np.nan)


def _calendar(job: Job, name: str, origins: np.ndarray, targets: np.ndarray, last_cycle: np.ndarray) -> dict:
    dates = job.series[name].index
    if job.frequency == "MS":
        months = dates.to_numpy().astype("datetime64[M]")
        workdays = np.busday_count(months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]"))
        extra = {"days": dates.days_in_month.to_numpy(), "workdays": workdays}
        changes = {f"more {label}": count[targets] - count[last_cycle.clip(0)] for label, count in extra.items()}
        return {"month": dates.month[targets], **changes}
    days = dates.to_numpy().astype("datetime64[D]").astype(int)
    holidays = np.sort(job.holidays_of(name)["ds"].to_numpy().astype("datetime64[D]").astype(int))
    holidays = np.concatenate([[days[0] - _FAR_FROM_HOLIDAY], holidays, [days[-1] + _FAR_FROM_HOLIDAY]])
    holidays.sort()
    until = np.minimum(holidays[np.searchsorted(holidays, days)] - days, _FAR_FROM_HOLIDAY)
    since = np.minimum(days - holidays[np.searchsorted(holidays, days, "right") - 1], _FAR_FROM_HOLIDAY)
    return {
        "hour": dates.hour[targets],
        "weekday": dates.day_of_week[targets],
        "day of year": dates.day_of_year[targets],
        "days until a holiday": until[targets],
        "days since a holiday": since[targets],
        "holiday in the last cycle": until[last_cycle.clip(0)] == 0,
        "holiday before the origin": until[origins - 1] == 0,
        "weekday of the origin": dates.day_of_week[origins],
    }


def _weather(job: Job, name: str, origins: np.ndarray, targets: np.ndarray, same_phase: list[np.ndarray]) -> dict:
    lags = LAGS[job.frequency]
    temperature = _Past(
        job.series[name]["temperature"].to_numpy(float), targets + 1 if job.temperatures_given else origins
    )
    columns = {
        f"temperature of {span}": temperature.mean(origins, span) for span in (*lags.recent[:3], lags.cycle, lags.level)
    }
    columns["temperature a year ago"] = temperature.mean(targets - lags.year + lags.level // 2, lags.level)
    if job.temperatures_given:
        day = lags.day or 1
        given = {span: temperature.mean(targets + 1, span) for span in (1, 3, day, 3 * day)}
        columns |= {f"given, over {span}": mean for span, mean in given.items()}
        columns["warmer than the last cycle"] = given[1] - temperature.at(same_phase[0])
        columns["warmer than the last day"] = given[day] - temperature.mean(origins, day)
        columns["warmer than the level"] = given[day] - temperature.mean(origins, lags.level)
    return columns
