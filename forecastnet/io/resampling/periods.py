"""From all readings to the table's periods: which of the steps in this folder apply, and in what order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.units import Unit, only_unit
from forecastnet.io.readings import Readings
from forecastnet.io.resampling import checks
from forecastnet.io.resampling.bills import are_bills, bills_to_months
from forecastnet.io.resampling.days_to_months import days_to_months
from forecastnet.io.resampling.duplicates import drop_duplicates
from forecastnet.io.resampling.hour_stamps import source_zone, stamp_hours
from forecastnet.io.resampling.intervals.spacing import has_hours
from forecastnet.io.resampling.intervals.to_days import intervals_to_days
from forecastnet.io.resampling.intervals.to_hours import intervals_to_hours
from forecastnet.io.resampling.registers.differencing import register_to_demand
from forecastnet.io.resampling.registers.recognising import is_register
from forecastnet.io.resampling.sorting import sort_rows
from forecastnet.io.resampling.zones import local_days
from forecastnet.notes import note


@dataclass(frozen=True)
class Periods:
    about: Readings  # without its rows
    rows: pd.DataFrame  # sorted, one for each series and period
    frequency: Frequency
    unit: Unit | None
    aggregate: str | None = None  # how finer readings were combined, if they were


def to_periods(readings: Readings, options: ReadOptions) -> Periods:
    """Hours if they are asked for; otherwise days, or months where the file or `options.freq` has those."""
    if options.cumulative or (options.cumulative is None and is_register(readings)):
        readings, options = register_to_demand(readings, options)
    about, place, unit = replace(readings, rows=pd.DataFrame()), readings.place, only_unit(readings.units)
    if (is_subdaily := has_hours(readings.rows)) and options.freq == Frequency.HOURLY:
        rows, aggregate = intervals_to_hours(readings, options)
        checks.refuse_strays(rows, place)
        rows = stamp_hours(rows, source_zone(readings.rows, readings.zone), options.timezone, place)
        return Periods(about, rows, Frequency.HOURLY, _unit_after(aggregate, unit), aggregate)
    if is_subdaily:
        rows, aggregate = intervals_to_days(readings, options)
        frequency = checks.find_frequency(rows, place, Frequency.DAILY)
        days = Periods(about, rows, frequency, _unit_after(aggregate, unit), aggregate)
        return _at_frequency(days, options.freq, "sum" if aggregate == "energy" else aggregate)
    rows = local_days(readings.rows, options.timezone, place) if "second" in readings.rows else readings.rows
    del readings  # so that the memory of the unsorted rows can be used again
    rows = sort_rows(rows.assign(order=np.arange(len(rows))) if options.duplicates else rows)
    if are_bills(about, rows):
        return Periods(about, bills_to_months(about, rows, options), Frequency.MONTHLY, unit, options.aggregate)
    frequency = checks.find_frequency(rows, place, None if options.freq == Frequency.HOURLY else options.freq)
    rows = drop_duplicates(rows, frequency, place, options.duplicates)
    if options.aggregate and options.freq in (None, frequency):
        note(f"{place} is {frequency} already, so --aggregate changes nothing.")
    return _at_frequency(Periods(about, rows, frequency, unit), options.freq, options.aggregate or "sum")


def _at_frequency(periods: Periods, wanted: str | None, aggregate: str) -> Periods:
    if wanted in (None, periods.frequency):
        return periods
    place = periods.about.place
    if wanted != Frequency.MONTHLY:
        have, want = periods.frequency, Frequency(str(wanted))
        raise ForecastnetError(
            f"{place} is {have}, and {have.unit}s cannot be split into {want.unit}s. Leave out --freq."
        )
    rows = days_to_months(periods.rows, aggregate, place)
    return Periods(periods.about, rows, Frequency.MONTHLY, _unit_after(aggregate, periods.unit), aggregate)


def _unit_after(aggregate: str | None, unit: Unit | None) -> Unit | None:
    """Power times hours is energy, and a plain sum of powers has no unit."""
    if unit is None or unit.is_energy or aggregate not in ("sum", "energy"):
        return unit
    return unit.times_hours() if aggregate == "energy" else None
