"""NEM12, the file of interval readings of Australia's market (AEMO's Meter Data File Format).

A 200 record opens one channel of one connection (NMI). Each 300 record after it holds a day of values and their
quality, which 400 records give interval by interval where it varies. 100 opens the file and 900 ends it; 500 holds
details of a service order.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.errors import ForecastnetError
from forecastnet.io.grid import Grid
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing.calendar_dates import days_of_parts, spellings
from forecastnet.io.parsing.labels import labels
from forecastnet.io.parsing.units import Unit, only_unit, units_in
from forecastnet.io.readings import Readings
from forecastnet.notes import counted, listing

_MARKET_OFFSET = 10 * HOUR_SECONDS  # the market keeps Australian Eastern Standard Time all year
_WESTERN_ZONE = "Australia/Perth"  # whose own market uses the format on its own clock
_KILOWATT_HOUR = Unit("kWh", True, 1e3)
_NMI, _SUFFIX, _UNIT, _MINUTES = 1, 4, 7, 8  # fields of a 200 record
_QUALITY = re.compile(r"[AEFNSV](\d\d)?", re.I)  # a flag, and the method of an estimate
_ESTIMATED, _NULL, _VARIABLE = ["E", "F", "S"], "N", "V"
_FED_IN = ("A", "B", "C")  # first letters of the channels of energy sent into the grid


@dataclass(frozen=True)
class _Channel:
    name: str
    suffix: str
    unit: Unit | None  # None for reactive energy, voltage and the like
    step: int  # seconds


@dataclass(frozen=True)
class _Day:
    row: int
    channel: _Channel
    day: int
    values: np.ndarray
    flags: np.ndarray


def is_nem12(grid: Grid) -> bool:
    """Retailers' portals often leave out the 100 record."""
    head = [row for row in grid.head(5) if any(row)]
    if not head or len(head[0]) < 2:
        return False
    has_header = head[0][0] == "100" and head[0][1].upper() in ("NEM12", "NEM13")
    return has_header or ([row[0] for row in head[:2]] == ["200", "300"] and len(head[0]) > _MINUTES)


def nem12_readings(grid: Grid, options: ReadOptions) -> Readings:
    """A series for each connection and channel of energy."""
    place, remarks = grid.place, []
    if options.value_col or options.id_col or options.time_col or options.regressors:
        raise ForecastnetError(
            f"{place} is a NEM12 file and has no named columns. Leave out the options that name one."
        )
    all_days = list(_days(grid))
    days = [day for day in all_days if day.channel.unit]
    if not days:
        raise ForecastnetError(f"{place} is a NEM12 file without readings of energy. Check the export.")
    if others := list(dict.fromkeys(day.channel.name for day in all_days if not day.channel.unit)):
        remarks.append(f"left out {listing([*map(repr, others)])}: such channels hold no active energy.")
    if fed_in := list(dict.fromkeys(day.channel.name for day in days if day.channel.suffix.startswith(_FED_IN))):
        remarks.append(f"{listing([*map(repr, fed_in)])} is energy sent into the grid, kept apart from consumption.")
    if grid.columns[0].text.filter(grid.columns[0].filled())[-1].as_py() != "900":
        remarks.append("the closing 900 record is missing, so the file may have been cut short.")

    unit = only_unit({day.channel.unit for day in days if day.channel.unit})
    unit = unit if unit and unit.is_energy else _KILOWATT_HOUR
    counts, flags = [len(day.values) for day in days], np.concatenate([day.flags for day in days])
    y = np.concatenate([day.values * _factor(day.channel, unit) for day in days])
    for marked, fate in (
        (flags == _NULL, "null, and read as gaps"),
        (np.isin(flags, _ESTIMATED), "estimated, and counted"),
    ):
        if marked.any():
            remarks.append(f"{counted(int(marked.sum()), 'reading')} marked as {fate}.")
    own_day = np.repeat(np.arange(len(days)), counts)
    rows = pd.DataFrame({
        "unique_id": labels([day.channel.name for day in days], own_day, from_csv=False),
        "day": np.repeat([day.day for day in days], counts),
        "second": np.concatenate([np.arange(0, DAY_SECONDS, day.channel.step) for day in days]),
        "offset": float(_MARKET_OFFSET) if options.timezone not in (None, _WESTERN_ZONE) else np.nan,
        "step": np.repeat([day.channel.step for day in days], counts),
        "y": np.where(flags == _NULL, np.nan, y),
    })  # fmt: skip
    understood = f"NEM12 in {unit.label}, a series for each NMI and channel"
    understood += "" if options.timezone else ", in market time, which has no daylight saving"
    readings = Readings(place, rows, understood, ending=False, units=frozenset([unit]), heading="consumption")
    return replace(readings, remarks=[f"{place}: {remark}" for remark in remarks])


def _factor(channel: _Channel, unit: Unit) -> float:
    own = channel.unit or unit
    return own.size / unit.size * (1 if own.is_energy else channel.step / HOUR_SECONDS)


def _days(grid: Grid) -> Iterator[_Day]:
    channel, day = None, None
    for row, fields in enumerate(grid.head(grid.height), 1):
        record, where = fields[0], f"{grid.place}, row {row}"
        if record == "400" and day:
            _apply_event(day, fields, where)
            continue
        if day and any(fields):
            yield _checked(day, grid.place)
            day = None
        if record == "200":
            channel = _channel(fields, where)
        elif record == "300" and channel:
            day = _day(row, channel, fields, where)
        elif record == "250":
            raise ForecastnetError(
                f"{grid.place} is NEM13, of meter reads. Save their dates and quantities as a table."
            )
        elif record not in ("100", "500", "900") and any(fields):
            raise ForecastnetError(
                f"{where}: NEM12 has no record {record[:20]!r} in this place. Export the file again."
            )
    if day:
        yield _checked(day, grid.place)


def _channel(fields: Sequence[str], where: str) -> _Channel:
    minutes = fields[_MINUTES] if len(fields) > _MINUTES else ""
    if not re.fullmatch(r"[1-9]\d{0,3}", minutes) or DAY_SECONDS % (60 * int(minutes)):
        raise ForecastnetError(f"{where}: the interval length {minutes[:20]!r} does not divide a day. Export it again.")
    if not (fields[_NMI] and fields[_SUFFIX] and fields[_UNIT]):
        raise ForecastnetError(f"{where}: the 200 record lacks its NMI, its suffix or its unit. Export the file again.")
    unit = None if "va" in fields[_UNIT].lower() else only_unit(units_in(fields[_UNIT]))
    return _Channel(f"{fields[_NMI]} / {fields[_SUFFIX]}", fields[_SUFFIX].upper(), unit, 60 * int(minutes))


def _day(row: int, channel: _Channel, fields: Sequence[str], where: str) -> _Day:
    count = DAY_SECONDS // channel.step
    date = spellings(fields[1])[0] if re.fullmatch(r"(19|20)\d{6}", fields[1]) else None
    if date is None:
        raise ForecastnetError(f"{where}: {fields[1][:20]!r} is not a date like 20240131. Export the file again.")
    quality = fields[2 + count] if len(fields) > 2 + count else ""
    try:
        values = np.array([float(field or "nan") for field in fields[2 : 2 + count]])
    except ValueError:
        quality = ""
    if not _QUALITY.fullmatch(quality):
        raise ForecastnetError(
            f"{where}: a day of {channel.step // 60}-minute intervals needs {count} numbers and then a quality flag. "
            "The file is damaged or cut short; export it again."
        )
    return _Day(row, channel, int(days_of_parts(np.array([date]))[0]), values, np.full(count, quality[0].upper()))


def _apply_event(day: _Day, fields: Sequence[str], where: str) -> None:
    first, last = (int(field) if re.fullmatch(r"\d{1,4}", field) else 0 for field in fields[1:3])
    if not (1 <= first <= last <= len(day.flags) and _QUALITY.fullmatch(fields[3])):
        raise ForecastnetError(
            f"{where}: the 400 record names no intervals of its day, or no quality. Export it again."
        )
    day.flags[first - 1 : last] = fields[3][0].upper()


def _checked(day: _Day, place: str) -> _Day:
    if (day.flags == _VARIABLE).any():
        raise ForecastnetError(
            f"{place}, row {day.row}: the quality varies, but no 400 record gives it for interval "
            f"{(day.flags == _VARIABLE).argmax() + 1}. Export the file again."
        )
    return day
