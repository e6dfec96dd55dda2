"""The stretches of a forecast that totals and peaks are taken over, with the part of each that is past."""

from dataclasses import dataclass, fields

import numpy as np

from forecastnet.data.panel import Panel
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS, WHOLE_HORIZON
from forecastnet.inference.paths.sampled import SampledForecast

MAX_GAP_SHARE = 0.02  # of a stretch: hours of a month or days of a year may be missing, but no day of a month


@dataclass(frozen=True)
class Stretches:
    """Runs of periods, in the order of their windows. Each array is [stretch]."""

    window: np.ndarray
    first: np.ndarray  # before the window's origin, for a calendar period that has begun
    stop: np.ndarray

    def __len__(self) -> int:
        return len(self.window)

    def take(self, chosen: np.ndarray) -> "Stretches":
        return Stretches(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def runs(self, origin: np.ndarray) -> list[tuple[np.ndarray, slice]]:
        """The stretches that share their steps ahead, and those steps; `origin` is [window]."""
        start, stop = np.maximum(self.first - origin[self.window], 0), self.stop - origin[self.window]
        order = np.lexsort((stop, start))
        groups = np.split(order, np.flatnonzero(np.diff(start[order]) | np.diff(stop[order])) + 1) if len(self) else []
        return [(group, slice(start[group[0]], stop[group[0]])) for group in groups]


@dataclass(frozen=True)
class Observed:
    """What the history holds of each stretch. Each array is [stretch]; a stretch with too many gaps has NaN."""

    total: np.ndarray  # with the mean of the rest in each gap
    peak: np.ndarray  # -inf where nothing is past
    peak_at: np.ndarray
    gaps: np.ndarray


def observed(panel: Panel, series: np.ndarray, stretches: Stretches, until: np.ndarray) -> Observed:
    """The history of each stretch before the period `until`; `series` and `until` are [stretch]."""
    length = np.clip(until, stretches.first, stretches.stop) - stretches.first
    total, gaps = np.zeros(len(length)), np.zeros_like(length)
    peak, peak_at = np.full(len(length), -np.inf), stretches.first.copy()
    if len(begun := np.flatnonzero(length)):
        values = panel.target.window(series[begun], stretches.first[begun], int(length.max()))
        known = (np.arange(values.shape[1]) < length[begun, None]) & ~np.isnan(values)
        gaps[begun] = length[begun] - known.sum(1)
        total[begun] = values.sum(1, where=known) * (length[begun] / np.maximum(known.sum(1), 1))
        values[~known] = -np.inf
        peak[begun], peak_at[begun] = values.max(1), peak_at[begun] + values.argmax(1)
    unknown = gaps > MAX_GAP_SHARE * (stretches.stop - stretches.first)
    total[unknown] = peak[unknown] = np.nan
    return Observed(total, peak, peak_at, gaps)


def included_stretches(origin: np.ndarray, included: np.ndarray) -> Stretches:
    """The one run of `included` [window, step] in each window that has any."""
    window = np.flatnonzero(included.any(1))
    first = origin[window] + included[window].argmax(1)
    return Stretches(window, first, first + included[window].sum(1))


def calendar_stretches(forecast: SampledForecast, by: str) -> tuple[Stretches, np.ndarray]:
    """Each period that the wanted steps touch, and whether they reach its end."""
    horizons = included_stretches(forecast.origin, forecast.wanted)
    if by == WHOLE_HORIZON:
        return horizons, np.ones(len(horizons), bool)
    period, panel, series = CALENDAR_PERIODS[by], forecast.panel, forecast.series[horizons.window]
    row, numbers = period.touched(panel, series, horizons.first, horizons.stop)
    begins, ends = (period.first_periods(panel, series[row], numbers + edge) for edge in (0, 1))
    return Stretches(horizons.window[row], begins, ends), ends <= horizons.stop[row]
