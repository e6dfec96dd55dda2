"""Each row's time of day, from the stamps or from a column of hours or settlement periods."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.io.grid import Cells
from forecastnet.io.parsing import words
from forecastnet.io.parsing.calendar_dates import NO_DAY
from forecastnet.io.parsing.cell_kinds import Kind
from forecastnet.io.parsing.numbers import whole_numbers
from forecastnet.io.parsing.times_of_day import ClockTime, parse_clock_time, parse_period

_PERIODS_PER_DAY = (24, 48, 96, 144, 288)
_MOST_PERIODS = 300  # of five minutes, on a day of 25 hours
_PERIODS_PER_HOUR = (2, 4, 6, 12)
_MOST_OFFSETS = 8
_READABLE_SHARE = 0.8
_TIME_WORDS = words.HOUR | {"zeit", "uhrzeit", "hhmm", "hourbeginning", "settlementperiod"}


@dataclass(frozen=True)
class TimesOfDay:
    second: np.ndarray  # since the row's midnight; NaN where unreadable
    offset: np.ndarray  # seconds ahead of UTC; NaN where not given
    ending: bool | None = None  # whether a time closes its interval; None where only the times can tell
    # Numbered periods count time elapsed, so the 25th hour of a long day belongs to that day.
    numbered: bool = False

    @property
    def is_constant(self) -> bool:
        return len(pd.unique(self.second[~np.isnan(self.second)])) <= 1


def parse_times_of_day(times: Cells, name: str, *, in_stamp: bool) -> TimesOfDay:
    """Read clock times. Beside a date, no time means midnight."""
    texts, codes = times.distinct()
    clocks = [parse_clock_time(text, offsets=in_stamp) for text in texts]
    if len({clock.offset for clock in clocks if clock and not np.isnan(clock.offset)}) > _MOST_OFFSETS:
        clocks = [parse_clock_time(text) for text in texts]  # so many "offsets" are the ends of ranges
    absent = ClockTime(0 if in_stamp else np.nan)
    read = [clock or (ClockTime(np.nan) if text else absent) for clock, text in zip(clocks, texts, strict=True)]
    second, offset, opens_range = np.array(read).T
    said = words.words_of(name)
    offset = np.nan_to_num(offset) if said & words.UTC and not any(map(str.isdigit, name)) else offset
    ending = False if opens_range.any() or said & words.STARTING else True if said & words.ENDING else None
    return TimesOfDay(second[codes], offset[codes], ending)


def close_days_at_midnight(times: TimesOfDay, days: np.ndarray) -> TimesOfDay:
    """A 00:00 that follows the 23:00 of its own date is that day's 24:00."""
    changes = np.flatnonzero(np.diff(times.second, prepend=-1) != 0)
    second, day = times.second[changes], days[changes]
    closes = (second[1:] == 0) & (second[:-1] >= DAY_SECONDS - HOUR_SECONDS) & (day[1:] == day[:-1])
    # Where the file runs hour by hour and not day by day, or series follow one another, few midnights stand so.
    if 2 * closes.sum() <= (second == 0).sum() or times.second[0] == 0:
        return times
    return replace(times, second=np.where(times.second == 0, DAY_SECONDS, times.second))


def find_times_of_day(
    kinds: dict[Cells, Kind], given: list[Cells], days: np.ndarray, date_name: str
) -> tuple[list[Cells], TimesOfDay] | None:
    """The columns that divide the days, if any, and their times. Those `given` by the user may have any name."""
    if len(pd.unique(days)) > len(days) / 2:
        return None
    said = {column: words.words_of(column.name) for column in kinds}
    clocks = [column for column, kind in kinds.items() if kind is Kind.CLOCK]
    named = [column for column in kinds if said[column] & _TIME_WORDS and not said[column] & words.UNITS]
    candidates = given or [column for column in clocks + named if not said[column] & words.RIVALS]
    for column in sorted(candidates, key=lambda column: (column not in clocks, bool(said[column] & words.ENDING))):
        name = f"{column.name} {'UTC' if words.words_of(date_name) & words.UTC else ''}"
        # A row of totals may hold the sum of the hours.
        cells = replace(column, text=pc.if_else(days == NO_DAY, "", column.text))
        sample = cells.sample()
        if (
            sum(parse_period(cell) is not None for cell in sample) > _READABLE_SHARE * len(sample)
            and whole_numbers(cells).max() <= _MOST_PERIODS
        ):
            texts, codes = cells.distinct()
            periods = np.array([parse_period(text) for text in texts], float)[codes]
            if np.nanmax(periods) > 12:
                finer = [other for other in kinds if other is not column and said[other] & (words.MINUTE | words.HOUR)]
                return _from_periods(column, periods, finer, days, name)
        elif times := _as_clock_times(cells, sample, kinds[column]):
            return [column], parse_times_of_day(times, name, in_stamp=False)
    return None


def _as_clock_times(column: Cells, sample: list[str], kind: Kind) -> Cells | None:
    """The column as clock times, if it holds those, fractions of a day, decimal hours, or numbers such as 1330."""
    if kind is not Kind.NUMBER:
        readable = sum(parse_clock_time(cell) is not None for cell in sample)
        return column if readable > _READABLE_SHARE * len(sample) else None
    texts, codes = column.distinct()
    numbers = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce").to_numpy(float)
    known = numbers[~np.isnan(numbers)]
    if not known.size or known.min() < 0:
        return None
    if known.max() <= 1:
        minutes = numbers * 24 * 60
    elif known.max() <= 24 and not (np.round(known * 100) % 25).any():
        minutes = numbers * 60
    elif 2300 <= known.max() <= 2400 and (known % 100 < 60).all() and not (known % 5).any():
        minutes = numbers // 100 * 60 + numbers % 100
    else:
        return None
    written = ["" if np.isnan(count) else "{}:{:02}".format(*divmod(round(count), 60)) for count in minutes]
    return Cells.of(written).take(codes)


def _from_periods(
    column: Cells, periods: np.ndarray, others: list[Cells], days: np.ndarray, name: str
) -> tuple[list[Cells], TimesOfDay]:
    first = 0 if np.nanmin(periods) == 0 else 1
    usual_count = pd.Series(periods).groupby(days).max().quantile(0.75, interpolation="lower") + 1 - first
    per_day = next((count for count in _PERIODS_PER_DAY if usual_count <= count * 25 / 24), _PERIODS_PER_DAY[-1])
    second = (periods - first) * DAY_SECONDS / per_day
    offset = np.full(len(second), 0 if words.words_of(name) & words.UTC else np.nan)
    for other in others if per_day == 24 else []:
        counts = whole_numbers(other)
        if words.words_of(other.name) & words.MINUTE and counts.max() < 60:
            second = periods * HOUR_SECONDS + np.where(counts < 0, np.nan, counts) * 60
            if first == 0:
                return [column, other], TimesOfDay(second, offset)
            return [column, other], TimesOfDay(second - HOUR_SECONDS, offset, ending=False, numbered=True)
        if counts.max() in _PERIODS_PER_HOUR:  # numbered intervals within the hour
            second += np.where(counts < 1, np.nan, counts - 1) * HOUR_SECONDS / counts.max()
            return [column, other], TimesOfDay(second, offset, ending=False, numbered=True)
    return [column], TimesOfDay(second, offset, ending=False, numbered=True)
