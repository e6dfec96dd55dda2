"""Rows for the same time: copies that files have in common, and revisions."""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.io.options import OptionNeeded
from forecastnet.io.readings import elapsed_seconds, locate, series_codes
from forecastnet.io.resampling.checks import refuse_repeats
from forecastnet.io.resampling.intervals.day_coverage import may_change_clocks
from forecastnet.io.resampling.zones import CHANGING_ZONES, day_lengths
from forecastnet.notes import counted, listing, note

_LISTED_REVISIONS = 12
_MOST_READINGS_PER_HOUR = 12


def drop_duplicates(rows: pd.DataFrame, frequency: Frequency, place: str, keep: str | None = None) -> pd.DataFrame:
    """Of sorted rows, drop those that files have in common. Any other repeated period is refused, or revised."""
    if not keep and "file" not in rows:
        refuse_repeats(rows, frequency, place)
        return rows
    keys = pd.DataFrame({"series": series_codes(rows), "period": frequency.periods(rows["day"].to_numpy())})
    if not (keys.diff() == 0).all(axis=1).any():
        return rows
    if keep:
        return keep_last(rows, keys, frequency, place)
    for _, within_file in rows.groupby("file"):
        refuse_repeats(within_file, frequency, place)
    conflicts = _last_values(rows, keys)[1]
    if conflicts.any():
        raise OptionNeeded(
            f"{place}: duplicate rows with different values for {locate(rows, conflicts.argmax(), frequency)}. If the "
            "later file revises the earlier, give --duplicates last; if they hold different series, give each a "
            "unique_id column.",
            duplicates="last",
        )
    is_copy = keys.loc[np.argsort(rows["y"].isna().to_numpy(), kind="stable")].duplicated().sort_index()
    note(f"{place}: dropped {counted(int(is_copy.sum()), 'row')} that the files have in common.")
    return rows[~is_copy.to_numpy()]


def keep_last(rows: pd.DataFrame, keys: pd.DataFrame, frequency: Frequency, place: str) -> pd.DataFrame:
    """Of the rows with equal keys, keep the last in the files that has a value, and list what that replaced."""
    kept, replaced = _last_values(rows, keys)
    is_kept = kept == np.arange(len(rows))
    if replaced.any():
        y = rows["y"].to_numpy()
        listed = np.flatnonzero(replaced)[:_LISTED_REVISIONS]
        revisions = [f"{locate(rows, row, frequency)} ({y[row]:.10g} by {y[kept[row]]:.10g})" for row in listed]
        count = int(replaced.sum())
        note(f"{place}: replaced {counted(count, 'value')} by a later one: {listing(revisions, len(listed), count)}.")
    if copies := int((~is_kept & ~replaced).sum()):
        note(f"{place}: dropped {counted(copies, 'repeated row')} with no other value.")
    return rows[is_kept]


def keep_last_readings(rows: pd.DataFrame, timezone: str | None, place: str) -> pd.DataFrame:
    """`keep_last` for readings within a day, where an hour may come twice because the clocks went back."""
    rows = rows.reset_index(drop=True)
    keys = pd.DataFrame({"series": series_codes(rows), "instant": elapsed_seconds(rows)})
    if not keys.duplicated().any():
        return rows
    zones = [timezone] if timezone else CHANGING_ZONES
    is_long = np.any([day_lengths(rows["day"].to_numpy(), zone) > DAY_SECONDS for zone in zones], axis=0)
    # The second pass follows the first at once, in the same file. A revision comes further down.
    rank = keys.groupby("series").cumcount()
    follows = rank.groupby([keys["series"], keys["instant"], rows.get("file", 0 * rank)]).diff()
    is_night = may_change_clocks(rows["second"]) & rows["offset"].isna()
    keys["second pass"] = is_long & is_night & (follows <= _MOST_READINGS_PER_HOUR)
    return keep_last(rows, keys, Frequency.HOURLY, place)


def _last_values(rows: pd.DataFrame, keys: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the last with its keys (a value wins over an empty cell), and whether their values differ."""
    y = rows["y"].to_numpy()
    order = np.lexsort((rows["file"].to_numpy() if "file" in rows else np.zeros(len(y)), ~np.isnan(y)))
    groups = keys.groupby(list(keys.columns)).ngroup().to_numpy()
    kept = pd.Series(order).groupby(groups[order]).last().to_numpy()[groups]
    return kept, ~np.isnan(y) & ~np.isclose(y, y[kept], rtol=1e-12, atol=0)
