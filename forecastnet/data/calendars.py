"""Each series' holidays and rest days, as tables that series with the same calendar share."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecastnet.data.countries import country_calendar
from forecastnet.data.dates import SATURDAY, WEEK_DAYS, easter_days, weekday, years_of
from forecastnet.data.frequency import Frequency
from forecastnet.data.holiday_lists import weekend_in
from forecastnet.data.moving_seasons import season_codes
from forecastnet.data.optional_holidays import note_regions, optional_holidays
from forecastnet.data.panel import ALL_SERIES, OwnHolidays, Panel
from forecastnet.notes import note

_LONG_BREAK_DAYS = 5
_FIRST_REST_DAY = 0.6  # the weekend's first day is a half working day in most places
_EASTER_WEEK = (-6, 1)  # days from Easter Sunday


@dataclass(frozen=True)
class Calendars:
    """Tables are [calendar, day], from `first_day` on."""

    first_day: int
    row: np.ndarray  # [series] the calendar of each
    holiday: np.ndarray  # a position in `names`; 0 for an ordinary day
    names: tuple[str, ...]
    optional: np.ndarray  # likewise, for days that may be holidays; left empty for months
    weekend: np.ndarray  # bool, whether or not the day is worked
    worked: np.ndarray  # bool: weekend days that are working days
    orthodox: np.ndarray  # [calendar]
    country: np.ndarray  # [calendar] a position in `countries`
    countries: tuple[str, ...]  # empty text for none, and for those that were not needed
    public_holiday: np.ndarray | None = None  # `holiday` without the user's own days, if there are any

    @property
    def days(self) -> np.ndarray:
        return self.first_day + np.arange(self.holiday.shape[1])

    @cached_property
    def public(self) -> "Calendars":
        """The same calendars without the user's own days."""
        return self if self.public_holiday is None else replace(self, holiday=self.public_holiday, public_holiday=None)

    @cached_property
    def days_from_easter(self) -> np.ndarray:
        """[2, day]: from the Western and from the Orthodox Easter Sunday of the day's year."""
        years = years_of(self.days)
        return np.stack([self.days - easter_days(years, orthodox) for orthodox in (False, True)])

    @cached_property
    def moving_season(self) -> np.ndarray:
        """The day's place in Ramadan or around lunar new year; see `moving_seasons`."""
        return np.stack([season_codes(code, self.days) for code in self.countries])[self.country]

    @cached_property
    def month_shares(self) -> np.ndarray:
        """[3, calendar, month] share of each month's days, from the month of `first_day`.

        The three are weekend days, holidays on working days, and the eight days around Easter.
        """
        months = Frequency.MONTHLY.periods(self.days)
        starts = np.flatnonzero(np.diff(months, prepend=months[0] - 1))
        rest_follows = np.concatenate([self.weekend[:, 1:], self.weekend[:, -WEEK_DAYS:][:, :1]], axis=1)
        weekend = self.weekend * np.where(rest_follows, np.float32(_FIRST_REST_DAY), np.float32(1))
        near_easter = (self.days_from_easter >= _EASTER_WEEK[0]) & (self.days_from_easter <= _EASTER_WEEK[1])
        kinds = (weekend, (self.holiday > 0) * (1 - weekend), near_easter[self.orthodox.astype(int)])
        counts = np.stack([np.add.reduceat(kind, starts, axis=1, dtype=np.float32) for kind in kinds])
        return counts / np.diff(starts, append=len(months)).astype(np.float32)


def build_calendars(panel: Panel, series: np.ndarray, first_day: int, last_day: int) -> Calendars:
    """Calendars from `first_day` to `last_day`, with the countries that `series` need."""
    days = np.arange(first_day, last_day + 1)
    history_begins = int(panel.frequency.first_days(panel.start[series].min())) - panel.frequency.within_day
    first_year, last_year = map(int, years_of(np.array([min(max(first_day, history_begins), last_day), last_day])))
    needed = np.bincount(panel.country[series], minlength=len(panel.countries)) > 0
    codes = tuple(code if wanted else "" for code, wanted in zip(panel.countries, needed, strict=True))
    names = {"": 0}
    holiday, optional = np.zeros((2, len(codes), len(days)), dtype=np.int32)
    weekend = np.tile(weekday(days) >= SATURDAY, (len(codes), 1))
    worked, orthodox = np.zeros_like(weekend), np.zeros(len(codes), dtype=bool)

    def mark(row: np.ndarray, named_days: dict[int, str]) -> None:
        for day, name in named_days.items():
            if first_day <= day <= last_day:
                row[day - first_day] = names.setdefault(name, len(names))

    countries = [(index, code) for index, code in enumerate(codes) if code]
    for index, code in countries:
        country = country_calendar(code, first_year, last_year)
        mark(holiday[index], country.names)
        weekend[index] = _weekend(code, days, range(first_year, last_year + 1))
        worked[index] = np.isin(days, list(country.worked)) & weekend[index] & (holiday[index] == 0)
        orthodox[index] = country.orthodox
    _note_missing_years([code for _, code in countries], first_year, last_year)
    public, row, parent = holiday, panel.country, np.arange(len(codes))
    if panel.holidays is not None:
        holiday, row, parent = _add_own(panel.holidays, holiday, row, first_day, names)
    if not panel.frequency.traits.many_days:
        for index, code in countries:
            for year in range(first_year, last_year + 1):
                mark(optional[index], optional_holidays(code, year))
        note_regions([code for _, code in countries])
    ordinary = holiday == 0
    return Calendars(
        first_day=first_day,
        row=row,
        holiday=holiday,
        names=tuple(names),
        optional=optional[parent] * (ordinary & ~worked[parent]),
        weekend=weekend[parent],
        worked=worked[parent] & ordinary,
        orthodox=orthodox[parent],
        country=parent,
        countries=codes,
        public_holiday=None if panel.holidays is None else public[parent],
    )


def _weekend(code: str, days: np.ndarray, years: range) -> np.ndarray:
    """Days before these years have the weekend of their first week."""
    known = np.concatenate([weekend_in(code, year) for year in years])
    column = days - np.datetime64(f"{years[0]:04}-01-01").astype(np.int64)
    return known[np.where(column < 0, column % WEEK_DAYS, column)]


def _note_missing_years(codes: list[str], first_year: int, last_year: int) -> None:
    def runs(code: str, years: tuple[int, ...]) -> list[str]:
        parts = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1) if years else []
        return [f"{code} {part[0]}" + (f" to {part[-1]}" if len(part) > 1 else "") for part in parts]

    calendars = {code: country_calendar(code, first_year, last_year) for code in codes}
    if inferred := [run for code, found in calendars.items() for run in runs(code, found.inferred_years)]:
        note(
            f"The holidays package has no calendar for {', '.join(inferred)}. Fixed-date and Easter "
            "holidays are carried over from the nearest years it has; add any others with --holidays."
        )
    if partial := [run for code, found in calendars.items() for run in runs(code, found.partial_years)]:
        note(
            f"The holidays package lacks some of the moving holidays for {', '.join(partial)}. "
            "Add them with --holidays, or leave past years out with --exclude."
        )


def _add_own(
    own: OwnHolidays, holiday: np.ndarray, row: np.ndarray, first_day: int, names: dict[str, int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each series that has holidays of its own a copy of its country's row, and mark them."""
    days = pd.DataFrame({"series": own.series, "column": own.day - first_day, "name": own.name})
    days = days.drop_duplicates(["series", "column"], keep="last").sort_values(["series", "column"])
    # Unnamed days in a long run are a shutdown, whose effect differs from a single holiday's.
    run = ((days["column"].diff() != 1) | (days["series"].diff() != 0)).cumsum()
    unnamed = np.where(run.map(run.value_counts()) >= _LONG_BREAK_DAYS, "Long break", "Holiday")
    positions, texts = pd.factorize(days["name"].where(days["name"] != "", unnamed))
    days["code"] = np.array([names.setdefault(text, len(names)) for text in texts])[positions]
    days = days[days["column"].between(0, holiday.shape[1] - 1)]

    shared, single = days[days["series"] == ALL_SERIES], days[days["series"] != ALL_SERIES]
    owners = single["series"].unique()
    parent = np.concatenate([np.arange(len(holiday)), row[owners]])
    row = row.copy()
    row[owners] = len(holiday) + np.arange(len(owners))
    holiday = holiday[parent]
    for rows, marks in ((slice(None), shared), (row[single["series"]], single)):
        columns = marks["column"].to_numpy()
        listed = holiday[rows, columns]
        # A public holiday keeps its name.
        holiday[rows, columns] = np.where(listed > 0, listed, marks["code"].to_numpy())
    return holiday, row, parent
