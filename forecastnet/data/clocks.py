"""Time zones: from real hours to the local clock and back.

A local hour is the reading of the clock on the wall, counted in hours from 1970-01-01 00:00, so `local // 24` is a
day number and `local % 24` the hour of the day.
"""

import datetime
import zoneinfo
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from forecastnet.errors import ForecastnetError

HOUR_SECONDS = 3600
DAY_HOURS = 24
DAY_SECONDS = DAY_HOURS * HOUR_SECONDS

Zone = datetime.tzinfo | None  # None where it is not known

_BLOCK_HOURS = 2**13  # offsets are looked up and cached about a year at a time


@dataclass(frozen=True)
class Clocks:
    """Each series' zone, and how the caller stamps hours."""

    zones: tuple[Zone, ...]
    zone: np.ndarray  # [series] a position in `zones`
    second: np.ndarray  # [series] how long after the whole hour a period begins: 1800 for India's hours in UTC
    real: bool = False  # periods are hours of UTC, and not readings of a plain clock or whole days
    stamped_in: Zone = None  # the zone of the caller's `ds`

    def take(self, series: np.ndarray) -> "Clocks":
        return replace(self, zone=self.zone[series], second=self.second[series])

    def kinds(self) -> np.ndarray:
        """[series] a number that is the same for series whose hours fall alike."""
        return self.zone * HOUR_SECONDS + self.second

    def local_seconds(self, series: np.ndarray | int, periods: np.ndarray | int) -> np.ndarray:
        """The clock's reading at the start of each period. The arguments broadcast."""
        periods = np.asarray(periods, dtype=np.int64)
        seconds = periods * HOUR_SECONDS + self.second[series]
        if not self.real or not seconds.size:
            return seconds
        first, stop = int(periods.min()), int(periods.max()) + 1
        kinds, kind = np.unique(self.kinds()[series], return_inverse=True)
        offsets = np.stack(
            [_offsets(self.zones[one // HOUR_SECONDS], one % HOUR_SECONDS, first, stop) for one in kinds.tolist()]
        )
        return seconds + offsets[kind.reshape(np.shape(series)), periods - first]

    def local_hours(self, series: np.ndarray | int, periods: np.ndarray | int) -> np.ndarray:
        return self.local_seconds(series, periods) // HOUR_SECONDS

    def first_periods(self, series: np.ndarray | int, local_hours: np.ndarray | int) -> np.ndarray:
        """The first period at or after each local hour: of a repeated hour the earlier, of a skipped one the next."""
        local_hours = np.asarray(local_hours, dtype=np.int64)
        # No clock changes twice in two days, so the offset is either that of the day before or that of the day after.
        earlier, later = (
            near + local_hours - self.local_hours(series, near)
            for near in (local_hours - DAY_HOURS, local_hours + DAY_HOURS)
        )
        low, high = np.minimum(earlier, later), np.maximum(earlier, later)
        return np.where(self.local_hours(series, low) >= local_hours, low, high)

    def day_lengths(self, series: np.ndarray, days: np.ndarray) -> np.ndarray:
        """The hours in each local day: 24 where the zone is not known. The arguments broadcast."""
        first = int(days.min())
        zones, row = np.unique(self.zone[series], return_inverse=True)
        clocks = Clocks(self.zones, zones, np.zeros_like(zones), real=True)
        midnights = DAY_HOURS * np.arange(first, days.max() + 2)
        lengths = np.diff(clocks.first_periods(np.arange(len(zones))[:, None], midnights))
        return lengths[row.reshape(series.shape), days - first]


def _offsets(zone: Zone, second: int, first: int, stop: int) -> np.ndarray:
    """Seconds ahead of UTC in the periods from `first` up to `stop`."""
    blocks = range(first // _BLOCK_HOURS, (stop - 1) // _BLOCK_HOURS + 1)
    offsets = np.concatenate([_offset_block(_Hashable(zone), second, block) for block in blocks])
    return offsets[first % _BLOCK_HOURS :][: stop - first]


class _Hashable:
    """A zone as a cache key; dateutil's zones have no hash."""

    def __init__(self, zone: Zone) -> None:
        self.zone = zone

    def __hash__(self) -> int:
        return hash(repr(self.zone))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Hashable) and self.zone == other.zone


@lru_cache(maxsize=2048)
def _offset_block(key: _Hashable, second: int, block: int) -> np.ndarray:
    instants = (block * _BLOCK_HOURS + np.arange(_BLOCK_HOURS)) * HOUR_SECONDS + second
    return (wall_seconds(instants, key.zone) - instants).astype(np.int32)


def wall_seconds(instants: np.ndarray, zone: Zone | str) -> np.ndarray:
    """Seconds since 1970 in UTC, as the clock in `zone` reads them."""
    if zone is None:
        return instants
    stamps = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").tz_convert(zone)
    return stamps.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)


def zone_named(name: str) -> datetime.tzinfo:
    """The zone of an IANA name, or of an offset such as +05:30."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        pass
    try:
        return datetime.timezone(datetime.datetime.strptime(name.removeprefix("UTC"), "%z").utcoffset())  # type: ignore[arg-type]
    except ValueError:
        raise ForecastnetError(
            f"Unknown time zone '{name}'. Use an IANA name such as Europe/Madrid or America/New_York."
        ) from None


def is_utc(zone: Zone) -> bool:
    """Whether stamps in this zone say nothing about where they were taken."""
    return zone is not None and str(zone).upper() in ("UTC", "ETC/UTC", "TZUTC()", "UTC+00:00", "+00:00", "Z")
