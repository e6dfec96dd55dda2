"""A meter's running total to the energy used: the difference from each reading to the next, spread over the time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.io.readings import Readings, clock_seconds, elapsed_seconds, locate, series_codes
from forecastnet.io.resampling.hour_stamps import source_zone
from forecastnet.io.resampling.intervals.spacing import has_hours
from forecastnet.io.resampling.registers.faults import one_reading_each, use_between, without_misreads
from forecastnet.io.resampling.spreading import spread, spread_over_calendar
from forecastnet.io.resampling.zones import instants_on_clock, local_days, to_local, utc_offsets
from forecastnet.notes import counted, note

_DAILY_READS = 3  # days; where readings are usually further apart, days would show nothing of their own
_MONTHLY_READS = 20  # days; readings this far apart give months, whatever is asked for
_DAYS_FOR_MONTHS = 92  # a shorter record has too few whole months
_MOST_FALLS = 0.25  # of the steps; demand falls in about half
_YEAR_TO_DATE_FALLS = 0.9  # the share of Januaries in which such a total starts again
_JANUARY_SHARE = (1 / 24, 1 / 6)  # of the year before: from half a twelfth to two


def register_to_demand(readings: Readings, options: ReadOptions) -> tuple[Readings, ReadOptions]:
    """Ordinary readings of intervals, days or months, and the options with which to go on."""
    place, rows = readings.place, readings.rows
    if options.aggregate == "energy":
        raise ForecastnetError(f"{place} is a running total of energy already. Leave out --aggregate.")
    if "site" in rows:
        rows = rows.assign(unique_id=rows["site"])
    if "last_day" in rows:  # a bill's reading is taken at its end
        rows = rows.assign(day=rows["last_day"].astype(np.int64)).drop(columns="last_day")
    if is_subdaily := has_hours(rows):
        readings = replace(readings, zone=source_zone(rows, readings.zone))
        rows = _in_real_time(rows, readings, options.timezone)
    else:
        rows = _by_day(rows, options.timezone, place)
    rows = rows.dropna(subset="y").sort_values(["unique_id", "begin"], kind="stable", ignore_index=True)
    rows = one_reading_each(rows, options.duplicates, place)
    if not is_subdaily and (months := _from_year_to_date(rows)) is not None:
        note(f"{place}: the values are totals for the year to date; each month is what its total added.")
        return replace(readings, rows=months), options
    steps = rows["y"].groupby(series_codes(rows)).diff()
    if not steps.notna().any() or (steps < 0).sum() > max(_MOST_FALLS * steps.count(), 1):
        raise ForecastnetError(
            f"{place}: the values do not rise from reading to reading, as a running total does. Leave out --cumulative."
        )
    spans = use_between(without_misreads(rows, place), place)
    if not spans["y"].notna().any():
        raise ForecastnetError(f"{place}: no two readings in a row are of one meter. Give more readings.")
    note(
        f"{place}: the values are a meter's running total. Demand is the difference from each reading to the next, "
        "counted from the time of the earlier; --no-cumulative keeps the values as they are."
    )
    units = frozenset(unit.times_hours() for unit in readings.units)
    if is_subdaily:
        rows = _intervals(spans, place)
        options = replace(options, aggregate=options.aggregate or "sum")
    else:
        frequency = _calendar_frequency(spans, options.freq)
        _note_spreading(spans, 1 if frequency is Frequency.DAILY else None, place)
        rows = spread_over_calendar(spans, frequency, "sum", place)
        options = replace(options, freq=options.freq or frequency)
    return replace(readings, rows=rows, ending=False, numbered=False, units=units), options


def _in_real_time(rows: pd.DataFrame, readings: Readings, timezone: str | None) -> pd.DataFrame:
    """Add `begin`, in seconds. A reading under an hour's number was taken at that hour's end."""
    if readings.numbered:
        rows = rows.assign(second=rows["second"] + np.diff(np.unique(rows["second"])).min())
    rows = to_local(rows.assign(second=(rows["second"] / 60).round() * 60), timezone)
    if timezone and rows["offset"].isna().all():
        instants = instants_on_clock(clock_seconds(rows), timezone).asi8
        return rows.assign(begin=instants, offset=utc_offsets(instants, timezone).astype(float))
    return rows.assign(begin=elapsed_seconds(rows))


def _by_day(rows: pd.DataFrame, timezone: str | None, place: str) -> pd.DataFrame:
    """Add `begin`, in days. A reading counts from the start of its day, unless it plainly closes a day or a month."""
    closes = np.zeros(len(rows), bool)
    if "second" in rows:
        closes = ((rows["second"] > DAY_SECONDS - HOUR_SECONDS) & rows["offset"].isna()).to_numpy()
        rows = local_days(rows, timezone, place)
    days = rows["day"].to_numpy(np.int64)
    ends_months = (Frequency.MONTHLY.periods(days + 1) != Frequency.MONTHLY.periods(days)).all()
    return rows.assign(begin=days + (closes | ends_months))


def _from_year_to_date(rows: pd.DataFrame) -> pd.DataFrame | None:
    """Months, if the totals are monthly and start again each January."""
    months = pd.Series(Frequency.MONTHLY.periods(rows["day"].to_numpy()))
    follows = months.groupby(series_codes(rows)).diff() == 1
    is_january, added = months % 12 == 0, rows["y"].diff().where(follows)
    restarts = (added < 0)[follows & is_january]
    if follows.mean() < 0.5 or not len(restarts) or restarts.mean() < _YEAR_TO_DATE_FALLS:
        return None
    # A single fall in a January may as well be a new meter. A year's first month is a small share of its last total.
    shares = (rows["y"] / rows["y"].shift())[follows & is_january]
    if not shares.between(*_JANUARY_SHARE).all() or (added[~is_january] < 0).any():
        return None
    return rows.assign(y=added.mask(is_january, rows["y"]))


def _calendar_frequency(spans: pd.DataFrame, wanted: str | None) -> Frequency:
    usual = (spans["stop"] - spans["begin"]).median()
    is_short = spans["stop"].max() - spans["begin"].min() < _DAYS_FOR_MONTHS
    if usual <= _DAILY_READS or (usual < _MONTHLY_READS and (wanted == Frequency.DAILY or is_short)):
        return Frequency.DAILY
    return Frequency.MONTHLY


def _intervals(spans: pd.DataFrame, place: str) -> pd.DataFrame:
    """Intervals of the meter's own length if it keeps to one that divides the hour, and else hours."""
    lengths = spans["stop"] - spans["begin"]
    usual = int(lengths.median())
    step = usual if HOUR_SECONDS % usual == 0 and (lengths == usual).mean() > 0.5 else HOUR_SECONDS
    _note_spreading(spans, step, place)
    first = spans["begin"].min()
    first -= (first + int(np.nan_to_num(spans["offset"].iloc[0]))) % step
    rows = spread(spans, np.arange(first, spans["stop"].max() + step, step), "sum", place)
    # Each interval is on the clock of the last reading before it.
    clocks = spans.sort_values("begin")[["unique_id", "begin", "offset"]].astype({"begin": np.int64})
    rows = pd.merge_asof(rows.sort_values("begin"), clocks, on="begin", by="unique_id")
    rows["offset"] = rows["offset"].groupby(series_codes(rows)).bfill()
    day, second = np.divmod(rows["begin"] + rows["offset"].fillna(0).astype(np.int64), DAY_SECONDS)
    return rows.assign(day=day, second=second, step=step).drop(columns=["begin", "is_partial"])


def _note_spreading(spans: pd.DataFrame, step: int | None, place: str) -> None:
    """`step` is the length of the periods, or None for months."""
    if step is None:
        months = Frequency.MONTHLY.periods(spans["begin"].to_numpy())
        is_spread = Frequency.MONTHLY.first_days(months + 1) != spans["stop"].to_numpy()
    else:
        is_spread = (spans["stop"] - spans["begin"]).to_numpy() > step
    if is_spread.any():
        note(
            f"{place}: the use after {counted(int(is_spread.sum()), 'reading')} was spread evenly up to the next, "
            f"first after {locate(spans, is_spread.argmax())}."
        )
