"""Padded tensors for a batch of (series, origin) pairs: all that a model may know at each origin."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from forecastnet.data.calendars import Calendars, build_calendars
from forecastnet.data.clocks import DAY_HOURS, Clocks
from forecastnet.data.dates import calendar_places
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel

HOLIDAY_MARGIN = 7  # days of calendar beyond the horizon, so that its last day knows what follows
_CELLS_PER_BATCH = 250_000  # keeps a batch's tensors in the processor's cache


@dataclass(frozen=True)
class Windows:
    """The last column of `past_target` is the period before `origin`; nothing later is in here."""

    frequency: Frequency
    past_target: Tensor  # [batch, context] float64; 0 in gaps and in the padding on the left
    past_observed: Tensor  # [batch, context] bool
    origin: Tensor  # [batch] first period to forecast: months, days or hours since 1970-01-01
    horizon: int
    temperature: Tensor | None = None  # [batch, context + horizon] °C, NaN where unknown
    calendars: Calendars | None = None  # present for models that set `uses_calendar`
    calendar_row: np.ndarray | None = None  # [batch]
    clocks: Clocks | None = None  # one series for each window; None for a plain clock

    @property
    def context(self) -> int:
        return self.past_target.shape[1]

    def latest(self, context: int) -> "Windows":
        """The same windows with a shorter past."""
        kept = slice(self.context - context, None)
        temperature = None if self.temperature is None else self.temperature[:, kept]
        return replace(
            self,
            past_target=self.past_target[:, kept],
            past_observed=self.past_observed[:, kept],
            temperature=temperature,
        )

    def periods(self) -> Tensor:
        """[batch, context + horizon] the period of each column."""
        return self.origin[:, None] + torch.arange(-self.context, self.horizon)

    def local_hours(self, margin: int = 0) -> Tensor:
        """[batch, context + horizon + margin] for hours: `// 24` is the local day, and `% 24` the hour on its clock."""
        periods = self.origin.numpy()[:, None] + np.arange(-self.context, self.horizon + margin)
        rows = np.arange(len(periods))[:, None]
        return torch.from_numpy(periods if self.clocks is None else self.clocks.local_hours(rows, periods))

    def holidays(self) -> Tensor:
        """[batch, context + horizon + margin] 0, or a number that stands for the holiday's name.

        Here and below, each hour has the value of its local day, and the margin is `HOLIDAY_MARGIN` days.
        """
        calendars, rows = self._calendars()
        return self._cut(calendars.holiday, rows, calendars.first_day, HOLIDAY_MARGIN).long()

    def optional_holidays(self) -> Tensor:
        """Like `holidays`, with the same names, for days that may be holidays: the history must tell their effect."""
        calendars, rows = self._calendars()
        return self._cut(calendars.optional, rows, calendars.first_day, HOLIDAY_MARGIN).long()

    def worked_weekends(self) -> Tensor:
        """Like `holidays`, but bool: weekend days that are worked in return for a day off."""
        calendars, rows = self._calendars()
        return self._cut(calendars.worked, rows, calendars.first_day, HOLIDAY_MARGIN)

    def moving_seasons(self) -> Tensor:
        """Like `holidays`: 0, or the day's place in Ramadan or around lunar new year. See `moving_seasons`."""
        calendars, rows = self._calendars()
        return self._cut(calendars.moving_season, rows, calendars.first_day, HOLIDAY_MARGIN).long()

    def days_from_easter(self) -> Tensor:
        """[batch, context + horizon], negative before Easter Sunday."""
        calendars, rows = self._calendars()
        return self._cut(calendars.days_from_easter, calendars.orthodox[rows].astype(int), calendars.first_day)

    def calendar_places(self) -> tuple[Tensor, Tensor]:
        """Two of [batch, context + horizon]; see `dates.calendar_places`."""
        first, last = _days_reached(self.frequency, self.origin.numpy(), self.context, self.horizon)
        by_date, by_rule = calendar_places(np.arange(first, last + 1))
        rows = np.zeros(len(self.origin), dtype=int)
        return self._cut(by_date[None], rows, first), self._cut(by_rule[None], rows, first)

    def month_shares(self) -> list[Tensor]:
        """Three of [batch or 1, context + horizon]; see `Calendars.month_shares`."""
        calendars, rows = self._calendars()
        first = self.frequency.period_of(calendars.first_day)
        return [self._shared_cut(shares, rows, first) for shares in calendars.month_shares]

    def month_lengths(self) -> Tensor:
        """[batch or 1, context + horizon] days in each month."""
        first = int(self.origin.min()) - self.context
        starts = self.frequency.first_days(np.arange(first, int(self.origin.max()) + self.horizon + 1))
        return self._shared_cut(np.diff(starts).astype(np.float32)[None], np.zeros(len(self.origin), dtype=int), first)

    def _calendars(self) -> tuple[Calendars, np.ndarray]:
        if self.calendars is None or self.calendar_row is None:
            raise RuntimeError("These windows have no calendar: the model must set `uses_calendar`.")
        return self.calendars, self.calendar_row

    def _shared_cut(self, table: np.ndarray, rows: np.ndarray, first: int) -> Tensor:
        """One row for all if the windows have the same origin and calendar, as they mostly do in a forecast."""
        origin = self.origin.numpy()
        if (rows != rows[0]).any() or (origin != origin[0]).any():
            return self._cut(table, rows, first)
        column = origin[0] - first
        return torch.tensor(table[rows[:1], column - self.context : column + self.horizon])

    def _cut(self, table: np.ndarray, rows: np.ndarray, first: int, margin: int = 0) -> Tensor:
        if self.frequency.within_day:
            days = self.local_hours(margin * DAY_HOURS).numpy() // DAY_HOURS
            return torch.from_numpy(table[rows[:, None], days - first])
        views = sliding_window_view(table, self.context + self.horizon + margin, axis=1)
        return torch.from_numpy(views[rows, self.origin.numpy() - self.context - first])


def _days_reached(frequency: Frequency, origin: np.ndarray, context: int, horizon: int) -> tuple[int, int]:
    """The first day of any window, and the day on which the last one's horizon has ended."""
    first, last = frequency.first_days(np.array([origin.min() - context, origin.max() + horizon]))
    slack = int(frequency.within_day)  # a local day may be the one before or after that of UTC
    return int(first) - slack, int(last) + slack


@dataclass(frozen=True)
class WindowSet:
    """Windows that are cut from a panel a batch at a time, so that memory stays bounded."""

    panel: Panel
    series: np.ndarray  # [window]
    origin: np.ndarray  # [window]
    context: int
    horizon: int
    calendars: Calendars | None = None

    def __len__(self) -> int:
        return len(self.series)

    def with_calendars(self) -> "WindowSet":
        first, last = _days_reached(self.panel.frequency, self.origin, self.context, self.horizon)
        return replace(self, calendars=build_calendars(self.panel, self.series, first, last + HOLIDAY_MARGIN))

    def parts(self) -> list[slice]:
        size = max(1, _CELLS_PER_BATCH // (self.context + self.horizon))
        return [slice(first, first + size) for first in range(0, len(self), size)]

    def cut(self, part: slice | np.ndarray = slice(None)) -> Windows:
        panel, series, origin = self.panel, self.series[part], self.origin[part]
        past = panel.target.window(series, origin - self.context, self.context)
        missing = np.isnan(past)
        np.putmask(past, missing, 0.0)
        temperature = None
        if panel.temperature is not None:
            degrees = panel.temperature.window(series, origin - self.context, self.context + self.horizon)
            expected = panel.expected_temperature
            degrees[:, self.context :] = expected.window(series, origin, self.horizon) if expected else np.nan
            temperature = torch.from_numpy(degrees)
        return Windows(
            frequency=panel.frequency,
            past_target=torch.from_numpy(past),
            past_observed=torch.from_numpy(~missing),
            origin=torch.tensor(origin),
            horizon=self.horizon,
            temperature=temperature,
            calendars=self.calendars,
            calendar_row=self.calendars.row[series] if self.calendars else None,
            clocks=panel.clocks.take(series) if panel.clocks else None,
        )

    def future_target(self, part: slice = slice(None)) -> np.ndarray:
        """[window, horizon] what came after each origin, NaN where unknown: for losses and scores only."""
        return self.panel.target.window(self.series[part], self.origin[part], self.horizon)
