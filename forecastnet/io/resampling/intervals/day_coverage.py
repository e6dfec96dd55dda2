"""How long each local day is, and how much of it the readings cover."""

import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.io.resampling.zones import CHANGING_ZONES, day_lengths

_NIGHT_END = 4 * HOUR_SECONDS


def may_change_clocks(start: pd.Series) -> pd.Series:
    """Whether readings that start so many seconds into the day lie in the hours when clocks change."""
    return (start < _NIGHT_END) | (start >= DAY_SECONDS - HOUR_SECONDS)


def day_coverage(rows: pd.DataFrame, timezone: str | None, *, numbered: bool) -> tuple[pd.DataFrame, str | None]:
    """For each series and day: its length, and how much of it, in seconds, has rows and has values.

    Also the zone that gave the lengths, if it was not the offsets.
    """
    valued = rows["step"].where(rows["y"].notna(), 0)
    start = rows["start"]
    is_night = may_change_clocks(start)
    parts = rows[["day"]].assign(
        listed=rows["step"],
        covered=valued.where((rows["repeat"] == 0) | (is_night & (rows["repeat"] == 1)), 0),
        daytime=valued.where((start >= _NIGHT_END) & (rows["repeat"] == 0), 0),
        extra=valued.where((start >= DAY_SECONDS) | (is_night & (rows["repeat"] == 1)), 0),
        last_hour=valued.where(start >= DAY_SECONDS - HOUR_SECONDS, 0),
    )
    sums = dict.fromkeys(["listed", "covered", "daytime", "extra", "last_hour"], "sum")
    days = parts.groupby(rows["group"]).agg({"day": "first"} | sums)
    days["lacks_only_night"] = days["daytime"] >= DAY_SECONDS - _NIGHT_END
    if numbered:  # periods count on through a skipped hour, so a short day lacks its last ones
        days["lacks_only_night"] |= days["last_hour"] == 0
    if timezone is None and rows["offset"].notna().all():
        return days.assign(length=_lengths_from_offsets(rows)), None
    zone = timezone or _likeliest_zone(days)
    return days.assign(length=day_lengths(days["day"].to_numpy(), zone) if zone else DAY_SECONDS), zone


def _lengths_from_offsets(rows: pd.DataFrame) -> pd.Series:
    """A day is longer by what the offset falls between the reading before it and its last."""
    instant = rows["day"] * DAY_SECONDS + rows["second"] - rows["offset"]
    ordered = rows.assign(instant=instant).sort_values(["group", "instant"])
    follows = (ordered["instant"].diff() - ordered["step"]).abs() < 60
    ordered["before"] = ordered["offset"].shift().where(follows, ordered["offset"])
    by_day = ordered.groupby("group")
    return DAY_SECONDS + by_day["before"].first() - by_day["offset"].last()


def _likeliest_zone(days: pd.DataFrame) -> str | None:
    """A zone whose clock changes explain the days with 23 and 25 hours of readings, if there is one."""
    is_short = (days["covered"] == DAY_SECONDS - HOUR_SECONDS) & days["lacks_only_night"]
    is_long, is_full = days["extra"] > 0, days["covered"] == DAY_SECONDS
    if not (is_short | is_long).any():
        return None
    scores = {}
    for zone in CHANGING_ZONES:
        lengths = day_lengths(days["day"].to_numpy(), zone)
        shorter, longer = lengths < DAY_SECONDS, lengths > DAY_SECONDS
        scores[zone] = 2 * (is_long & longer).sum() + (is_short & shorter).sum() - (is_full & shorter).sum()
    best = max(scores, key=lambda zone: scores[zone])
    return best if scores[best] > 0 else None
