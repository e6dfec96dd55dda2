"""Bills to calendar months: each bill's energy is spread evenly over its days."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import OptionNeeded, ReadOptions
from forecastnet.io.parsing import words
from forecastnet.io.readings import Readings, locate, series_codes
from forecastnet.io.resampling.duplicates import keep_last
from forecastnet.io.resampling.spreading import spread_over_calendar
from forecastnet.notes import LISTED, counted, listing, note

_SAMPLE_ROWS = 5_000
_BILL_DAYS = (20, 130)  # from a short month to a long quarter
_DRIFT = 0.2  # of the usual length, by which most bills may differ from it
_WEEKEND_DAYS = 4  # by which the first or last working day can lie inside its month
_BLURRING_DAYS = 35  # a bill any longer blurs the months


def are_bills(readings: Readings, rows: pd.DataFrame) -> bool:
    """Whether the sorted rows have spans of their own, or dates on which a meter was read."""
    return "last_day" in rows or _are_read_dates(readings, rows.iloc[:_SAMPLE_ROWS])


def _are_read_dates(readings: Readings, rows: pd.DataFrame) -> bool:
    """Months are stamped on one day of the month, or on a working day at its edge. Read dates drift."""
    days, series = rows["day"].to_numpy(), series_codes(rows)
    follows = (series[1:] == series[:-1]) & (np.diff(days) > 0)
    gaps = np.diff(days)[follows]
    if len(gaps) < 3 or not _BILL_DAYS[0] <= (usual := np.median(gaps)) <= _BILL_DAYS[1]:
        return False
    months = Frequency.MONTHLY.periods(days)
    since, until = days - Frequency.MONTHLY.first_days(months), Frequency.MONTHLY.first_days(months + 1) - days
    moves = ((np.diff(since) != 0) & (np.diff(until) != 0))[follows].mean() > 1 / 3
    if not moves or (np.abs(gaps / usual - 1) <= _DRIFT).mean() < 2 / 3 or words.says(readings.heading, words.PEAK):
        return False
    if ((np.diff(months)[follows] == 0) & (gaps >= _BILL_DAYS[0])).any():  # two in one month
        return True
    if words.says(readings.time_heading, words.BILLING):
        return True
    is_at_edge = since.max() < _WEEKEND_DAYS or until.max() <= _WEEKEND_DAYS
    return not (is_at_edge or readings.time_heading == "ds" or any(not unit.is_energy for unit in readings.units))


def bills_to_months(readings: Readings, rows: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Sorted rows of months, from the sorted rows of bills."""
    place = readings.place
    if options.freq not in (None, Frequency.MONTHLY):
        raise ForecastnetError(f"{place} holds bills, which cannot be split finer than months. Leave out --freq.")
    rows = _each_once(rows.reset_index(drop=True), options.duplicates, place)
    if "last_day" in rows:
        spans, meaning = _dated_spans(rows, place)
    else:
        spans, meaning = _spans_between_reads(rows, opens=words.says(readings.time_heading, words.STARTING))
    spans = _check_sequence(spans[spans["stop"] > spans["begin"]], options.duplicates, place)
    aggregate = options.aggregate or ("mean" if readings.is_power else "sum")
    if aggregate == "energy":
        raise ForecastnetError(f"{place} holds bills, whose values are energy already. Leave out --aggregate.")
    verb = "spread over calendar months by days" if aggregate == "sum" else f"combined into months by their {aggregate}"
    note(f"{place}: {counted(len(spans), 'bill')} {verb}; {meaning}.")
    if (usual := (spans["stop"] - spans["begin"]).median()) > _BLURRING_DAYS:
        note(f"{place}: a bill covers about {usual:.0f} days, so the months within one differ only by their length.")
    return spread_over_calendar(spans, Frequency.MONTHLY, aggregate, place)


def _each_once(rows: pd.DataFrame, keep: str | None, place: str) -> pd.DataFrame:
    keys = rows.filter(["day", "last_day"]).assign(series=series_codes(rows))
    if not keys.duplicated().any():
        return rows
    revised = keys.duplicated() & ~keys.assign(y=rows["y"]).duplicated() & rows["y"].notna()
    if revised.any() and not keep:
        raise OptionNeeded(
            f"{place} has duplicate bills with different values for {locate(rows, revised.argmax())}. If the later is "
            "a correction, give --duplicates last; if they are for different accounts, name that column with --id-col.",
            duplicates="last",
        )
    return keep_last(rows, keys, Frequency.DAILY, place)


def _dated_spans(rows: pd.DataFrame, place: str) -> tuple[pd.DataFrame, str]:
    """The end date is excluded where bills mostly begin on the day on which the one before ends."""
    if rows["last_day"].isna().any():
        raise ForecastnetError(f"{place}: some files hold bills and some do not. Convert each alone first.")
    series, first, last = series_codes(rows), rows["day"].to_numpy(np.int64), rows["last_day"].to_numpy(np.int64)
    pauses = (first[1:] - last[:-1])[series[1:] == series[:-1]]
    if (pauses == 0).sum() > (pauses == 1).sum():
        meaning = "the end date is not included, since the next bill begins on it"
        return rows.assign(begin=first, stop=np.maximum(last, first + 1)), meaning
    return rows.assign(begin=first, stop=last + 1), "the end date is included"


def _spans_between_reads(rows: pd.DataFrame, *, opens: bool) -> tuple[pd.DataFrame, str]:
    """A bill runs from the read before it to its own. One that is far longer than usual follows a missing bill."""
    day = rows["day"].astype(np.int64)
    other = day.groupby(series_codes(rows)).shift(-1 if opens else 1)
    length = (day - other).abs()
    usual = length.groupby(series_codes(rows)).transform("median")
    is_known = length <= (2 - 2 * _DRIFT) * usual
    other = other.where(is_known, day).astype(np.int64)
    lost = counted(int((~is_known).sum()), "bill")
    if opens:
        meaning = f"each runs from its date to the day before the next, and {lost} with no known end left out"
        return rows.assign(begin=day, stop=other), meaning
    meaning = f"each runs from the read before it to the day before its own, and {lost} with no known start left out"
    return rows.assign(begin=other, stop=day), meaning


def _check_sequence(spans: pd.DataFrame, keep: str | None, place: str) -> pd.DataFrame:
    """Report the days that no bill covers and those that two do. A bill mostly inside another is refused or wins."""
    series, begin, stop = series_codes(spans), spans["begin"].to_numpy(), spans["stop"].to_numpy()
    follows = np.flatnonzero(series[1:] == series[:-1]) + 1
    shared = np.minimum(stop[follows - 1], stop[follows]) - begin[follows]  # negative for a gap
    shorter = np.minimum((stop - begin)[follows - 1], (stop - begin)[follows])

    def listed(rows: np.ndarray, first: np.ndarray, end: np.ndarray) -> str:
        label, names = Frequency.DAILY.label, spans["unique_id"]
        texts = [f"{label(first[at])} to {label(end[at] - 1)} in series {names.iloc[at]!r}" for at in rows[:LISTED]]
        return listing(texts, total=len(rows))

    if (rebilled := follows[2 * shared > shorter]).size:
        if not keep:
            raise OptionNeeded(
                f"{place}: bills overlap for most of their days, first {listed(rebilled[:1], begin, stop)}. If they "
                "are for different accounts, name that column with --id-col; if one corrects the other, give "
                "--duplicates last.",
                duplicates="last",
            )
        order = spans["order"].to_numpy()
        replaced = np.unique(np.where(order[rebilled - 1] < order[rebilled], rebilled - 1, rebilled))
        note(f"{place}: replaced {counted(len(replaced), 'bill')} by a later one: {listed(replaced, begin, stop)}.")
        return _check_sequence(spans.drop(spans.index[replaced]), keep, place)
    before = np.roll(stop, 1)
    if (overlaps := follows[shared > 0]).size:
        note(f"{place}: bills overlap on {listed(overlaps, begin, before)}; the energy of both was kept.")
    if (gaps := follows[shared < 0]).size:
        note(f"{place}: no bill covers {listed(gaps, before, begin)}; a month with such a gap is left out.")
    return spans
