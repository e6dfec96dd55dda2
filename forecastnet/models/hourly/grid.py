"""One window laid out by local day and clock hour, since people keep the local clock."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecastnet.data.moving_seasons import NEW_YEAR_CODE, RAMADAN_DAYS
from forecastnet.data.windows import Windows

_LEAST_DAYS = 14  # a shorter past is padded with empty days


@dataclass(frozen=True)
class Calendar:
    """Each array is [day]."""

    days: np.ndarray  # since 1970-01-01
    holiday: np.ndarray  # 0, or a number for its name
    optional: np.ndarray  # likewise, for days that may be holidays
    weekend: np.ndarray
    worked: np.ndarray  # weekend days that are working days
    ramadan: np.ndarray  # 0, or the day of the fast
    from_easter: np.ndarray
    from_lunar_new_year: np.ndarray  # far below zero away from it

    @property
    def rest(self) -> np.ndarray:
        return (self.weekend | (self.holiday > 0)) & ~self.worked


@dataclass(frozen=True)
class Grid:
    """The days from the first reading to the one after the horizon. A cell is one hour of them, counted from 0."""

    calendar: Calendar
    demand: Tensor  # [past day, 24] float64, NaN in gaps; it ends on the day of the last reading
    temperature: Tensor | None  # [day, 24] °C, NaN where unknown
    summer_time: np.ndarray  # [day] hours by which the clock is ahead of its usual setting
    end: int  # the cell after the last reading
    cells: Tensor  # [horizon] the cell of each step: one is skipped in spring, and one comes twice in autumn


def to_grid(windows: Windows, row: int, demand: np.ndarray, local_hours: np.ndarray) -> Grid:
    """Window `row`, given its screened `demand` and the `local_hours` of that stretch and of the horizon."""
    read = np.flatnonzero(~np.isnan(demand))
    first_day = min(local_hours[read[0]] // 24, local_hours[read[-1]] // 24 + 1 - _LEAST_DAYS)
    days = np.arange(first_day, local_hours[-1] // 24 + 2)
    cells = local_hours - 24 * first_day
    inside = slice(int(np.searchsorted(cells, 0)), None)

    def spread_out(values: np.ndarray, places: np.ndarray, count: int) -> Tensor:
        table = np.full(24 * count, np.nan)
        table[places] = values  # of the hour that comes twice, the later value stays
        return torch.from_numpy(table).view(count, 24)

    temperature = None
    if windows.temperature is not None:
        degrees = windows.temperature[row, -len(cells) :].numpy()
        temperature = spread_out(degrees[inside], cells[inside], len(days)).float()
    offsets = cells - np.arange(len(cells))
    at_noon = offsets[np.searchsorted(cells, 24 * np.arange(len(days)) + 12).clip(max=len(cells) - 1)]
    end = int(cells[read[-1]]) + 1
    return Grid(
        calendar=_calendar(windows, row, days),
        demand=spread_out(demand[read], cells[read], (end + 23) // 24),
        temperature=temperature,
        summer_time=(at_noon - offsets[read[0] : len(demand)].min()).clip(-1, 1),
        end=end,
        cells=torch.from_numpy(cells[len(demand) :]),
    )


def _calendar(windows: Windows, row: int, days: np.ndarray) -> Calendar:
    calendars, rows = windows.calendars, windows.calendar_row
    if calendars is None or rows is None:
        raise RuntimeError("The hourly model needs windows with calendars.")
    own, columns = rows[row], (days - calendars.first_day).clip(0)
    season = calendars.moving_season[own, columns].astype(int)
    return Calendar(
        days=days,
        holiday=calendars.holiday[own, columns],
        optional=calendars.optional[own, columns],
        weekend=calendars.weekend[own, columns],
        worked=calendars.worked[own, columns],
        ramadan=season * (season <= RAMADAN_DAYS),
        from_easter=calendars.days_from_easter[int(calendars.orthodox[own]), columns],
        from_lunar_new_year=season - NEW_YEAR_CODE,
    )
