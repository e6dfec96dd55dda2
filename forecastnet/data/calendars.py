"""Each series' holidays and rest days, as tables that series with the same calendar share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastnet.data.countries import CountryCalendar, country_calendar
from forecastnet.data.dates import easter_days, weekday, years_of
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import ALL_SERIES, OwnHolidays, Panel
from forecastnet.notes import note

_NO_COUNTRY = CountryCalendar(names={}, weekend=(5, 6), orthodox=False, inferred_years=())
_LONG_BREAK_DAYS = 5


@dataclass(frozen=True)
class Calendars:
    first_day: int
    row: np.ndarray  # [series] the calendar of each
    holiday: np.ndarray  # [calendar, day] a position in `names`; 0 for an ordinary day
    names: tuple[str, ...]
    weekend: np.ndarray  # [calendar, 7] from Monday
    orthodox: np.ndarray  # [calendar]

    @property
    def days(self) -> np.ndarray:
        return self.first_day + np.arange(self.holiday.shape[1])

    @cached_property
    def days_from_easter(self) -> np.ndarray:
        """[2, day]: from the Western and from the Orthodox Easter Sunday of the day's year."""
        years = years_of(self.days)
        return np.stack([self.days - easter_days(years, orthodox) for orthodox in (False, True)])

    @cached_property
    def month_shares(self) -> np.ndarray:
        """[3, calendar, month] share of each month's days, from the month of `first_day`.

        The three are weekend days, holidays on working days, and the eight days around Easter.
        """
        months = Frequency.MONTHLY.periods(self.days)
        starts = np.flatnonzero(np.diff(months, prepend=months[0] - 1))
        # The weekend's first day is a half working day in most places.
        rest = self.weekend * np.where(np.roll(self.weekend, -1, axis=1), 0.6, 1.0).astype(np.float32)
        weekend = rest[:, weekday(self.days)]
        easter = ((self.days_from_easter >= -6) & (self.days_from_easter <= 1))[self.orthodox.astype(int)]
        kinds = (weekend, (self.holiday > 0) * (1 - weekend), easter)
        counts = np.stack([np.add.reduceat(kind, starts, axis=1, dtype=np.float32) for kind in kinds])
        return counts / np.diff(starts, append=len(months)).astype(np.float32)


def build_calendars(panel: Panel, series: np.ndarray, first_day: int, last_day: int) -> Calendars:
    """Calendars from `first_day` to `last_day`, with the countries that `series` need."""
    history_begins = max(first_day, int(panel.frequency.first_days(panel.start[series].min())))
    first_year, last_year = map(int, years_of(np.array([history_begins, last_day])))
    names = {"": 0}
    holiday = np.zeros((len(panel.countries), last_day - first_day + 1), dtype=np.int32)
    weekend = np.zeros((len(panel.countries), 7), dtype=bool)
    orthodox = np.zeros(len(panel.countries), dtype=bool)
    inferred = {}
    for index in np.unique(panel.country[series]):
        code = panel.countries[index]
        country = country_calendar(code, first_year, last_year) if code else _NO_COUNTRY
        weekend[index, list(country.weekend)] = True
        orthodox[index] = country.orthodox
        for day, name in country.names.items():
            if first_day <= day <= last_day:
                holiday[index, day - first_day] = names.setdefault(name, len(names))
        if country.inferred_years:
            inferred[code] = f"{code} {country.inferred_years[0]} to {country.inferred_years[-1]}"
    if inferred:
        note(
            f"The holidays package has no calendar for {', '.join(inferred.values())}. Fixed-date and Easter "
            "holidays are carried over from the nearest years it has; add any others with --holidays."
        )
    row, parent = panel.country, np.arange(len(panel.countries))
    if panel.holidays is not None:
        holiday, row, parent = _add_own(panel.holidays, holiday, row, first_day, names)
    return Calendars(first_day, row, holiday, tuple(names), weekend[parent], orthodox[parent])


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
