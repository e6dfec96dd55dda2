"""Intervals to days. A day counts only if its readings cover it."""

import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.io.options import ReadOptions
from forecastnet.io.readings import Readings
from forecastnet.io.resampling.combining import MIN_WEATHER_SHARE, combine, note_incomplete, weighted_values
from forecastnet.io.resampling.intervals.placing import find_intervals
from forecastnet.io.resampling.zones import is_bare_utc
from forecastnet.notes import note


def intervals_to_days(readings: Readings, options: ReadOptions) -> tuple[pd.DataFrame, str]:
    """One row for each series and local day, and the aggregate that was used. Summed hours count as energy."""
    if is_bare_utc(readings.rows, options.timezone):
        note(f"{readings.place}: times are in UTC, so days run from midnight UTC. --timezone gives local days.")
    intervals = find_intervals(readings, options)
    rows, days = intervals.rows, intervals.days
    aggregate = intervals.choose_aggregate(options.aggregate, readings.units)
    # A file may fill the skipped hour of a short day, but whatever it lacks must be that hour.
    is_whole = (days["covered"] >= days["length"].clip(lower=DAY_SECONDS)) | (
        (days["covered"] >= days["length"]) & days["lacks_only_night"]
    )
    has_weather = days["listed"] >= MIN_WEATHER_SHARE * DAY_SECONDS
    result = combine(rows.assign(y=weighted_values(rows, aggregate)), rows["group"], aggregate, is_whole, has_weather)
    note(intervals.describe(aggregate, "day") + ("." if options.freq else "; --freq hourly gives hours instead."))
    note_incomplete(result, (days["covered"] > 0) & ~is_whole, Frequency.DAILY, readings.place)
    return result, "energy" if aggregate == "sum" and intervals.are_hours else aggregate
