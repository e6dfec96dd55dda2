"""Weather years: each past year's weather laid over the horizon, shifted by a few days each way."""

from dataclasses import dataclass

import numpy as np

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.dates import YEAR_DAYS
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.inference.weather.climate import Climate
from forecastnet.inference.weather.response import Response, has_record, values_of, weather_span
from forecastnet.notes import counted, listing, note

SHIFT_DAYS = 3  # each way, so that every spell of weather meets every weekday
MOST_YEARS = 100
MAX_WEATHER_SHARE = 0.85  # of a forecast's variance; the rest is the model's own error

_FEWEST_YEARS = 3
_YEARS_FOR_ONE_IN_TEN = 10
_MIN_KNOWN = 0.9  # of a year's periods, for it to be replayed
_DAILY_PERSISTENCE = 0.75  # of a departure from normal weather


@dataclass(frozen=True)
class WeatherYears:
    """For one window. A year runs from the origin's date, so none holds anything at or after the origin."""

    frequency: Frequency
    years_back: np.ndarray  # [year] 1 for the year before the origin
    departures: np.ndarray  # [year, period] from normal weather, as a share of `level`, with a margin for the shifts
    level: float
    unknown: np.ndarray  # [step] see `unknown_weather`

    def replay(self, steps: np.ndarray, priority: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """[step, path] departures in the series' unit.

        A path takes the year on record with the highest of its `priority` [year ahead, year back, path], so that
        series with different records share their weather wherever they can. `shift` [path] is in days.
        """
        starts = year_lags(self.frequency, np.arange(len(priority)))
        ahead = np.searchsorted(starts, steps, side="right") - 1
        year = priority[ahead[0] : ahead[-1] + 1, self.years_back - 1].argmax(1)[ahead - ahead[0]]
        column = (steps - starts[ahead])[:, None] + _margin(self.frequency) // SHIFT_DAYS * (shift + SHIFT_DAYS)
        replayed = self.departures[year, column]
        replayed -= replayed.mean(1, keepdims=True)
        count = len(self.years_back)
        # Departures from their own mean understate the spread of a new year.
        return replayed * (self.level * np.sqrt(count / (count - 1)) * self.unknown[steps, None])


def weather_years(response: Response, origin: int, horizon: int, given: bool) -> WeatherYears | None:
    """None if too few whole years are on record. `given` says that the model took the temperatures given ahead."""
    panel, series = response.panel, response.series
    frequency, record = panel.frequency, has_record(panel, series, origin)
    first, stop = weather_span(panel, series, origin, record)
    years_back, margin = np.arange(1, MOST_YEARS + 1), _margin(frequency)
    starts = origin - year_lags(frequency, years_back)
    departure = Climate.of(response, first, stop, record).departure()
    known = np.concatenate([[0], np.cumsum(~np.isnan(departure))])
    low, high = (np.clip(edge - first, 0, len(departure)) for edge in (starts, starts + frequency.year))
    whole = known[high] - known[low] >= _MIN_KNOWN * frequency.year
    if whole.sum() < _FEWEST_YEARS:
        return None
    position = starts[whole, None] - first + np.arange(-margin, min(horizon, _longest_year(frequency)) + margin)
    inside = (position >= 0) & (position < len(departure))
    departures = np.nan_to_num(departure.take(position, mode="clip") * inside).astype(np.float32)
    unknown = unknown_weather(panel, series, origin, horizon, given)
    return WeatherYears(frequency, years_back[whole], departures, latest_level(panel, series, origin), unknown)


def latest_level(panel: Panel, series: int, origin: int) -> float:
    """The mean size of demand in the year before `origin`."""
    demand = values_of(panel.target, series, origin - panel.frequency.year, origin)
    return float(np.nansum(np.abs(demand)) / max((~np.isnan(demand)).sum(), 1))


def unknown_weather(panel: Panel, series: int, origin: int, horizon: int, given: bool) -> np.ndarray:
    """[step] 0 where the weather ahead is given, rising to 1 as the last known weather fades."""
    steps, last_known = np.arange(horizon), np.full(horizon, -1)
    # Degree days are taken out for any model.
    for source in (panel.expected_temperature if given else None, *panel.expected_degree_days.values()):
        if source is not None:
            last_known = np.where(np.isnan(values_of(source, series, origin, origin + horizon)), last_known, steps)
    days = (steps - np.maximum.accumulate(last_known)) * panel.frequency.traits.seconds / DAY_SECONDS
    return np.sqrt(1 - _DAILY_PERSISTENCE ** (2 * days))


def year_lags(frequency: Frequency, years: np.ndarray) -> np.ndarray:
    """The periods in so many years, in whole days or months."""
    per_day = frequency.traits.per_day
    return np.round(years * YEAR_DAYS * DAY_SECONDS / (frequency.traits.seconds * per_day)).astype(np.int64) * per_day


def note_weather_years(panel: Panel, series: np.ndarray, counts: np.ndarray) -> None:
    """Say how many years the paths of `series` replay, and warn if they are few."""
    sources = [source for source in (panel.temperature, *panel.degree_days.values()) if source is not None]
    has_weather = sum((source.length[series] for source in sources), np.zeros(len(series))) > 0
    remedy = "Give a longer record of temperature with --weather."
    if (used := counts[counts > 0]).size:
        shifts = f", each shifted by up to {SHIFT_DAYS} days either way" if _margin(panel.frequency) else ""
        note(f"The sample paths replay {counted_years(used)}{shifts}.")
        if used.min() < _YEARS_FOR_ONE_IN_TEN:
            note(
                f"{counted(used.min(), 'weather year')} are too few for a one-in-ten (90/10) figure, which takes "
                f"{_YEARS_FOR_ONE_IN_TEN} or more. {remedy}"
            )
    if (short := has_weather & (counts == 0)).any():
        note(
            f"No weather years are replayed for {listing(panel.ids[np.unique(series[short])])}: too few are on "
            f"record. It takes {_FEWEST_YEARS} whole years, and {_YEARS_FOR_ONE_IN_TEN} for a one-in-ten (90/10) "
            f"figure. {remedy}"
        )


def counted_years(counts: np.ndarray) -> str:
    """'6 weather years' or '3 to 10 weather years'."""
    return (f"{counts.min()} to " if np.ptp(counts) else "") + counted(counts.max(), "weather year")


def _margin(frequency: Frequency) -> int:
    """The periods in the longest shift; months are not shifted."""
    return SHIFT_DAYS * (DAY_SECONDS // frequency.traits.seconds)


def _longest_year(frequency: Frequency) -> int:
    return frequency.year + frequency.traits.per_day
