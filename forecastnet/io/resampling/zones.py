"""Offsets and time zones: readings on the local clock, and the days on which that clock changes."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, wall_seconds
from forecastnet.data.stamps import refuse_utc_evenings
from forecastnet.io.readings import clock_seconds, elapsed_seconds
from forecastnet.io.resampling.checks import placed

# One zone for each set of clock-change dates, to recognise 23- and 25-hour days in files that name no zone.
CHANGING_ZONES = (
    "Europe/Paris", "Europe/London", "America/New_York", "Australia/Sydney", "Pacific/Auckland",
    "America/Mexico_City", "America/Sao_Paulo", "America/Santiago", "America/Asuncion", "America/Montevideo",
    "America/Havana", "Europe/Moscow", "Europe/Istanbul", "Asia/Jerusalem", "Asia/Beirut", "Asia/Amman",
    "Asia/Tehran", "Africa/Cairo", "Africa/Casablanca",
)  # fmt: skip


def utc_offsets(instants: np.ndarray, zone: str | tzinfo) -> np.ndarray:
    """The seconds by which the zone's clock is ahead of UTC at each instant (seconds since 1970)."""
    return wall_seconds(instants, zone) - instants


def instants_on_clock(clock: np.ndarray, zone: str | tzinfo, skipped: str = "shift_forward") -> pd.DatetimeIndex:
    """When the zone's clock first showed each time. `skipped` is pandas' `nonexistent`."""
    stamps = pd.DatetimeIndex(clock.astype("datetime64[s]"))
    return stamps.tz_localize(zone, ambiguous=np.ones(len(stamps), bool), nonexistent=skipped).as_unit("s")


def to_local(rows: pd.DataFrame, timezone: str | None) -> pd.DataFrame:
    """Move the rows that carry an offset to `timezone`, or else to the zone in their own column.

    Without either, each keeps the clock it was written in.
    """
    offset = rows["offset"].to_numpy(float, copy=True)
    known = ~np.isnan(offset)
    if not known.any() or not (timezone or "timezone" in rows):
        return rows
    instants = elapsed_seconds(rows)
    for zone in [timezone] if timezone else rows["timezone"].cat.categories:
        inside = known if timezone else known & (rows["timezone"] == zone).to_numpy()
        offset[inside] = utc_offsets(instants[inside], zone)
    day, second = np.divmod(instants + np.nan_to_num(offset).astype(np.int64), DAY_SECONDS)
    return rows.assign(day=day, second=second, offset=offset)


def is_bare_utc(rows: pd.DataFrame, timezone: str | None) -> bool:
    """Whether all stamps are in UTC, and nothing says where the load is."""
    return timezone is None and "timezone" not in rows and bool((rows["offset"] == 0).all())


def local_days(rows: pd.DataFrame, timezone: str | None, place: str) -> pd.DataFrame:
    """Drop the time from rows that are days or months already."""
    if timezone:
        return to_local(rows, timezone).drop(columns=["second", "offset"])
    has_zone = rows["timezone"].notna() if "timezone" in rows else False
    with placed(place, timezone="UTC"):
        refuse_utc_evenings(rows["second"].to_numpy(), ((rows["offset"] == 0) & np.logical_not(has_zone)).to_numpy())
    # A midnight is a bare date, and stays the day that it names wherever the load is.
    rows = rows.assign(offset=rows["offset"].where(rows["second"] > 0))
    return to_local(rows, None).drop(columns=["second", "offset"])


def day_lengths(days: np.ndarray, timezone: str) -> np.ndarray:
    """The seconds in each local day."""
    first, last = days.min(), days.max()
    midnights = instants_on_clock(np.arange(first, last + 2) * DAY_SECONDS, timezone)
    return np.diff(midnights.asi8)[days - first]


def count_from_midnight(rows: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """Turn a `second` that counts the time elapsed since midnight into the zone's clock time and offset."""
    midnights = clock_seconds(rows[["day"]])
    instants = instants_on_clock(midnights, timezone).asi8 + rows["second"].to_numpy(np.int64)
    offset = utc_offsets(instants, timezone)
    return rows.assign(second=instants + offset - midnights, offset=offset.astype(float))
