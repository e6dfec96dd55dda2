"""The `ds` column of hours, stamped as the source was: in a zone, in UTC beside a `timezone`, or on a plain clock."""

import datetime as dt
from collections.abc import Iterator
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from forecastnet.data.clocks import is_utc
from forecastnet.io.options import OptionNeeded
from forecastnet.io.parsing.labels import labels
from forecastnet.io.readings import elapsed_seconds, plain_stamps, series_codes
from forecastnet.io.resampling.zones import CHANGING_ZONES, utc_offsets
from forecastnet.notes import listing, note

# Tried before the rest of the world's zones, so that a familiar name stands for its offsets.
_FAMILIAR_ZONES = (
    *CHANGING_ZONES, "Europe/Helsinki", "America/Chicago", "America/Denver", "America/Los_Angeles", "America/Halifax",
    "America/St_Johns", "America/Anchorage", "Australia/Adelaide",
)  # fmt: skip
_CHECKED_OFFSETS = 200  # spread over a series, beside those on either side of each change


def source_zone(rows: pd.DataFrame, carried: dt.tzinfo | None) -> dt.tzinfo | None:
    """The zone that the source's stamps carry, or UTC if they are all written in it."""
    return carried or (dt.UTC if (rows["offset"] == 0).all() else None)


def stamp_hours(rows: pd.DataFrame, source: dt.tzinfo | None, timezone: str | None, place: str) -> pd.DataFrame:
    """Add `ds` to sorted rows on the local clock. `source` is what `source_zone` gave before they were moved there."""
    stamps = plain_stamps(elapsed_seconds(rows))
    if rows["offset"].isna().all():
        return rows.assign(ds=stamps)
    zone: dt.tzinfo | str
    if is_utc(source):
        zone = "UTC"
        if timezone:
            rows = rows.assign(timezone=labels([timezone], np.zeros(len(rows), np.int8), from_csv=False))
    elif given := timezone or source:
        zone = given
        rows = rows.drop(columns="timezone") if timezone and "timezone" in rows else rows
    elif "timezone" in rows:
        zones = rows["timezone"].cat.categories
        zone = zones[0] if len(zones) == 1 else "UTC"
    else:
        rows, zone = _zones_from_offsets(rows, place)
    return rows.assign(ds=stamps.tz_localize("UTC").tz_convert(zone))


def _zones_from_offsets(rows: pd.DataFrame, place: str) -> tuple[pd.DataFrame, dt.tzinfo | str]:
    """Text gives offsets but no zone, and the forecast needs one for the clock changes ahead."""
    instants, offsets = elapsed_seconds(rows), rows["offset"].to_numpy(np.int64)
    if (offsets == offsets[0]).all():
        fixed = dt.timezone(dt.timedelta(seconds=int(offsets[0])))
        note(f"{place}: all times are in {fixed}. If the clocks change where the load is, give --timezone.")
        return rows, fixed
    if zone := matching_zone(instants, offsets):
        note(f"{place}: the offsets are those of {zone}, whose clock changes are assumed ahead; --timezone overrules.")
        return rows, zone
    series = series_codes(rows)
    own = [series == code for code in range(len(rows["unique_id"].cat.categories))]
    zones = [matching_zone(instants[its], offsets[its]) if its.any() else "UTC" for its in own]
    if not all(zones):
        raise OptionNeeded(f"{place}: its offsets from UTC fit no time zone. Give --timezone.", timezone="UTC")
    note(f"{place}: the offsets differ by series, and were taken for {listing(sorted(set(map(str, zones))))}.")
    return rows.assign(timezone=labels(zones, series, from_csv=False)), "UTC"


def matching_zone(instants: np.ndarray, offsets: np.ndarray) -> str | None:
    """A zone that had these offsets at these instants."""
    changes = np.flatnonzero(np.diff(offsets))[:_CHECKED_OFFSETS]
    spread = np.linspace(0, len(instants) - 1, _CHECKED_OFFSETS).astype(int)
    checked = np.concatenate([changes, changes + 1, spread])
    return next((zone for zone in _zones() if (utc_offsets(instants[checked], zone) == offsets[checked]).all()), None)


def _zones() -> Iterator[str]:
    yield from _FAMILIAR_ZONES
    yield from sorted(zone for zone in available_timezones() if "/" in zone)
