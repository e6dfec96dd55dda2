"""Intervals to hours, each by its start. An hour counts only if its readings cover it."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.io.readings import Readings, clock_seconds, elapsed_seconds, locate, series_codes
from forecastnet.io.resampling.combining import combine, note_incomplete, weighted_values
from forecastnet.io.resampling.intervals.placing import Intervals, find_intervals
from forecastnet.io.resampling.sorting import sort_rows
from forecastnet.io.resampling.zones import count_from_midnight, instants_on_clock, to_local, utc_offsets
from forecastnet.notes import counted, note

_QUARTER_HOUR = 900  # every zone is a whole number of these from UTC


def intervals_to_hours(readings: Readings, options: ReadOptions) -> tuple[pd.DataFrame, str | None]:
    """Sorted rows, one for each series and hour, and the aggregate that was used, if any."""
    if (hours := _hours_already(readings, options.timezone)) is not None:
        return hours, None
    place, intervals = readings.place, find_intervals(readings, options)
    if odd := [step for step in intervals.steps if HOUR_SECONDS % step]:
        raise ForecastnetError(
            f"{place} has a reading every {odd[0] / 60:g} minutes, and these make no whole hours. Leave out --freq."
        )
    aggregate = intervals.choose_aggregate(options.aggregate, readings.units)
    if aggregate == "energy" and not options.aggregate:
        aggregate = "mean"  # the same number, in the file's own unit
    rows = _by_start(intervals, options.timezone)
    # Whole hours keep their stamps: in India an hour that begins on the hour in UTC begins at half past.
    keeps_stamp = (rows["step"] == HOUR_SECONDS) & rows["offset"].notna()
    rows["second"] = rows["second"].where(keeps_stamp, rows["second"] // HOUR_SECONDS * HOUR_SECONDS)
    keys = [series_codes(rows), elapsed_seconds(rows), rows["repeat"], rows["offset"].isna()]
    groups = rows.groupby(keys).ngroup()
    covered = rows["step"].where(rows["y"].notna(), 0).groupby(groups).sum()
    is_whole = covered >= HOUR_SECONDS
    hours = combine(rows.assign(y=weighted_values(rows, aggregate)), groups, aggregate, is_whole, by_hour=True)
    if not intervals.are_hours:
        note(f"{intervals.describe(aggregate, 'hour')}.")
    elif intervals.ending:
        note(f"{place}: each time was taken for the end of its hour; the table gives the start.")
    note_incomplete(hours, (covered > 0) & ~is_whole, Frequency.HOURLY, place)
    if not options.timezone and readings.rows["offset"].isna().any():
        hours = _on_plain_clock(hours, place)
    return hours, None if intervals.are_hours else aggregate


def _hours_already(readings: Readings, timezone: str | None) -> pd.DataFrame | None:
    """The rows sorted, if they are distinct hours by their start. Millions of those should need no grouping."""
    rows = readings.rows
    is_plain = rows["offset"].isna()
    if readings.ending is not False or readings.numbered or (is_plain.any() and (timezone or not is_plain.all())):
        return None
    if (rows["second"] % (HOUR_SECONDS if is_plain.any() else _QUARTER_HOUR)).any():
        return None
    rows = sort_rows(rows.assign(minute=elapsed_seconds(rows) // 60), by="minute")
    series = series_codes(rows)
    steps = np.diff(rows.pop("minute").to_numpy())[series[1:] == series[:-1]]
    if not steps.size or steps.min() != 60 or (steps % 60).any():
        return None
    return to_local(rows, timezone)


def _by_start(intervals: Intervals, timezone: str | None) -> pd.DataFrame:
    """The rows with each interval's start as `second`, and with an offset wherever one can be known."""
    rows = intervals.rows
    written = rows["second"] + (1 - rows["step"] if intervals.ending else 0)
    is_exact = rows["offset"].notna() & (written % _QUARTER_HOUR == 0) & (rows["step"] == HOUR_SECONDS)
    rows = rows.assign(second=written.where(is_exact, rows["start"]))
    if intervals.numbered and intervals.zone:
        # Most files number on through a clock change. Some leave out, or repeat, the number of the changed hour.
        last_hour = (rows["start"] // HOUR_SECONDS).where(rows["y"].notna()).groupby(rows["group"]).transform("max")
        length = intervals.days["length"].to_numpy()[rows["group"]]
        counts_on = (length != DAY_SECONDS) & ((last_hour + 1) * HOUR_SECONDS == length) & rows["offset"].isna()
        rows = rows[~counts_on | (rows["start"] < length)]
        counts_on = counts_on[rows.index]
        rows = pd.concat([rows[~counts_on], count_from_midnight(rows[counts_on], intervals.zone)]).sort_index()
    is_plain = rows["offset"].isna()
    if timezone and is_plain.any():
        rows = pd.concat([rows[~is_plain], _in_zone(rows[is_plain], timezone, intervals)]).sort_index()
    return rows


def _in_zone(rows: pd.DataFrame, timezone: str, intervals: Intervals) -> pd.DataFrame:
    """Give plain clock times their offsets."""
    clock = clock_seconds(rows)
    stamps = instants_on_clock(clock, timezone, skipped="NaT")
    is_skipped, is_repeat = stamps.isna(), rows["repeat"].to_numpy() == 1
    # An interval that ends at a clock change is labelled by the new clock, so its start seems an hour off:
    # in spring it falls in the skipped hour, and in autumn it repeats the time before the repeated hour.
    instants = stamps.asi8 + HOUR_SECONDS * is_repeat
    instants[is_skipped] = instants_on_clock(clock[is_skipped] - HOUR_SECONDS, timezone).asi8

    def shares_instant() -> np.ndarray:
        return pd.DataFrame({"series": series_codes(rows), "at": instants}).duplicated(keep=False).to_numpy()

    is_filler = is_skipped & shares_instant()
    if (filled := is_filler & rows["y"].notna().to_numpy()).any():
        note(
            f"{intervals.place}: dropped {counted(int(filled.sum()), 'reading')} in hours that the clocks of "
            f"{timezone} skipped, first {locate(rows, filled.argmax(), Frequency.HOURLY)}."
        )
    rows, instants, is_repeat = rows[~is_filler], instants[~is_filler], is_repeat[~is_filler]
    instants += HOUR_SECONDS * (shares_instant() & ~is_repeat)
    offset = utc_offsets(instants, timezone)
    day, second = np.divmod(instants + offset, DAY_SECONDS)
    return rows.assign(day=day, second=second, offset=offset.astype(float), repeat=0)


def _on_plain_clock(hours: pd.DataFrame, place: str) -> pd.DataFrame:
    """A clock without a zone has each hour once, so the two passes through a repeated hour are averaged."""
    hours = hours.assign(offset=np.nan)
    if "timezone" in hours:  # the zone tells the two apart
        return hours.iloc[np.lexsort((clock_seconds(hours), series_codes(hours)))]
    groups = hours.groupby([series_codes(hours), clock_seconds(hours)]).ngroup()
    if (repeated := groups.duplicated()).any():
        note(
            f"{place}: {counted(int(repeated.sum()), 'hour')} came twice as the clocks went back, first "
            f"{locate(hours, repeated.argmax(), Frequency.HOURLY)}. The two were averaged; --timezone keeps both."
        )
    return combine(hours, groups, "mean", by_hour=True)
