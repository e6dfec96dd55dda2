"""Offsets and time zones: readings on the local clock, and the days on which that clock changes."""

import numpy as np
import pandas as pd

from forecastnet.errors import ForecastnetError
from forecastnet.io.parsing.times_of_day import DAY_SECONDS, HOUR_SECONDS
from forecastnet.notes import note

# One zone for each set of clock-change dates, to recognise 23- and 25-hour days in files that name no zone.
CHANGING_ZONES = (
    "Europe/Paris", "Europe/London", "America/New_York", "Australia/Sydney", "Pacific/Auckland",
    "America/Mexico_City", "America/Sao_Paulo", "America/Santiago", "America/Asuncion", "America/Montevideo",
    "America/Havana", "Europe/Moscow", "Europe/Istanbul", "Asia/Jerusalem", "Asia/Beirut", "Asia/Amman",
    "Asia/Tehran", "Africa/Cairo", "Africa/Casablanca",
)  # fmt: skip


def to_local(rows: pd.DataFrame, timezone: str | None, place: str) -> pd.DataFrame:
    """Move the rows that carry an offset to `timezone`. Without one, each keeps the clock it was written in."""
    offset = rows["offset"].to_numpy()
    known = ~np.isnan(offset)
    if timezone is None or not known.any():
        if known.all() and not offset.any() and rows["second"].any():
            note(f"{place}: times are in UTC, so days run from midnight UTC. --timezone gives local days.")
        return rows
    wall = rows["day"].to_numpy() * DAY_SECONDS + rows["second"].to_numpy().astype(np.int64)
    instants = (wall - np.nan_to_num(offset).astype(np.int64)).astype("datetime64[s]")
    local = pd.DatetimeIndex(instants, tz="UTC").tz_convert(timezone).tz_localize(None).to_numpy()
    day, second = np.divmod(np.where(known, local.astype(np.int64), wall), DAY_SECONDS)
    return rows.assign(day=day, second=second, offset=np.where(known, (local - instants).astype(np.int64), np.nan))


def local_days(rows: pd.DataFrame, timezone: str | None, place: str) -> pd.DataFrame:
    """Drop the time from rows that are days or months already."""
    # Midnight east of Greenwich is the evening before in UTC, which would move every value by a day.
    is_evening = (rows["offset"] == 0) & rows["second"].between(13 * HOUR_SECONDS, 23 * HOUR_SECONDS)
    if timezone is None and is_evening.mean() > 0.25:
        raise ForecastnetError(
            f"{place}: the stamps are evenings in UTC, which are probably the midnights of the next local day. "
            "Give --timezone, such as Europe/Madrid, or --timezone UTC to keep the dates as written."
        )
    return (to_local(rows, timezone, place) if timezone else rows).drop(columns=["second", "offset"])


def day_lengths(days: np.ndarray, timezone: str) -> np.ndarray:
    """The seconds in each local day."""
    first, last = days.min(), days.max()
    midnights = pd.DatetimeIndex(np.arange(first, last + 2).astype("datetime64[D]")).as_unit("s")
    local = midnights.tz_localize(timezone, ambiguous=np.ones(len(midnights), bool), nonexistent="shift_forward")
    return np.diff(local.tz_convert(None).to_numpy()).astype(np.int64)[days - first]
