"""Hourly and finer readings to days. A day counts only if its readings cover it."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.layout.readings import Readings
from forecastnet.io.parsing import words
from forecastnet.io.parsing.times_of_day import DAY_SECONDS, HOUR_SECONDS
from forecastnet.io.resampling.combine import combine, note_incomplete
from forecastnet.io.resampling.coverage import day_coverage, may_change_clocks
from forecastnet.io.resampling.zones import to_local
from forecastnet.notes import counted, note

_DAY = ["unique_id", "day"]
_VERBS = {"sum": "summed", "energy": "turned from power into energy", "mean": "averaged", "max": "reduced to the peak"}


def has_hours(rows: pd.DataFrame) -> bool:
    """Whether days have readings at several times, as opposed to one stamp that happens to carry a time."""
    if "second" not in rows:
        return False
    return len(rows.drop_duplicates([*_DAY, "second"])) > 1.5 * len(rows.drop_duplicates(_DAY))


def hours_to_days(readings: Readings, aggregate: str | None, timezone: str | None) -> tuple[pd.DataFrame, str]:
    """One row for each series and local day, and the aggregate that was used."""
    place = readings.place
    # Meters stamp a few seconds early or late, and 23:59:59 stands for 24:00.
    rows = readings.rows.assign(second=(readings.rows["second"] / 60).round() * 60)
    ending = _times_close_intervals(rows) if readings.ending is None else readings.ending
    if readings.numbered and rows["offset"].isna().all():
        # Columns for a long day's last periods are left empty, or zero, on all other days.
        rows = rows[(rows["second"] < DAY_SECONDS) | (rows["y"].fillna(0) != 0)]
    else:
        # One second back puts a closing time inside the interval, and the day, that it closes.
        carry, second = np.divmod(rows["second"].to_numpy().astype(np.int64) - ending, DAY_SECONDS)
        rows = to_local(rows.assign(day=rows["day"] + carry, second=second), timezone, place)
    # A file may list quarter-hours but give demand only on the half-hour.
    valued = rows["y"].notna()
    rows = rows[
        valued.groupby([rows["unique_id"], rows["second"] % HOUR_SECONDS], observed=True).transform("any")
        | ~valued.groupby(rows["unique_id"], observed=True).transform("any")
    ]
    rows = rows.sort_values([*_DAY, "second"], kind="stable", ignore_index=True)
    rows = _number_repeats(rows.assign(step=_steps(rows, place)), place)
    days = day_coverage(rows, timezone, numbered=readings.numbered)
    rows = _drop_surplus(rows, days, place)
    days["covered"] = rows["step"].where(rows["y"].notna(), 0).groupby(rows["group"]).sum()

    steps = sorted(days["step"].unique())
    aggregate = aggregate or _default_aggregate(steps, readings.units, place)
    if aggregate == "energy":
        rows = rows.assign(y=rows["y"] * rows["step"] / HOUR_SECONDS)
    elif aggregate == "sum" and len(steps) > 1:
        note(f"{place}: the interval changes, so sums of power would jump. For MW or kW, give --aggregate energy.")
    # A file may fill the skipped hour of a short day, but whatever it lacks must be that hour.
    is_whole = (days["covered"] >= days["length"].clip(lower=DAY_SECONDS)) | (
        (days["covered"] >= days["length"]) & days["lacks_only_night"]
    )
    result = combine(rows, rows["group"], aggregate, is_whole, days["listed"] >= 0.75 * DAY_SECONDS)
    lengths = " and ".join(f"{step / 60:g}" for step in steps[:3])
    stamps = "" if readings.numbered else f", each stamped at its {'end' if ending else 'start'},"
    note(f"{place}: readings of {lengths} minutes{stamps} were {_VERBS[aggregate]} for each day.")
    note_incomplete(result, (days["covered"] > 0) & ~is_whole, Frequency.DAILY, place)
    return result, aggregate


def _times_close_intervals(rows: pd.DataFrame) -> bool:
    """Whether each time ends its interval: there is a '24:00', or the data begins one step after midnight."""
    if (rows["second"] == DAY_SECONDS).any():
        return True
    moments = np.unique(rows["day"].to_numpy() * DAY_SECONDS + rows["second"].to_numpy().astype(np.int64))
    first, last = moments[0] % DAY_SECONDS, moments[-1] % DAY_SECONDS
    first_step, last_step = np.diff(moments[:5]).min(), np.diff(moments[-5:]).min()
    # In UTC, local midnight is at any hour, so the first and last times say nothing.
    is_utc = (rows["offset"] == 0).all()
    return bool(first == first_step and (last == 0 or (not is_utc and last != DAY_SECONDS - last_step)))


def _steps(rows: pd.DataFrame, place: str) -> np.ndarray:
    """The interval of each row in seconds: its day's, if a day beside it agrees, or else its series' usual one."""
    gaps = rows["second"].diff().where(rows["day"].diff().eq(0) & rows["unique_id"].cat.codes.diff().eq(0))
    by_day = gaps.where(gaps > 0).groupby([rows["unique_id"], rows["day"]], observed=True)
    own = by_day.quantile(0.25, interpolation="lower")
    by_series = own.groupby(level=0, observed=True)
    is_agreed = ((own == by_series.shift(1)) | (own == by_series.shift(-1))) & (HOUR_SECONDS % own == 0)
    usual = by_series.quantile(0.5, interpolation="lower").reindex(own.index.get_level_values(0)).to_numpy()
    steps = own.where(is_agreed, usual).fillna(own.quantile(0.5, interpolation="lower"))
    if steps.isna().any() or (DAY_SECONDS % steps).any():
        raise ForecastnetError(
            f"{place}: the times within a day are not evenly spaced by whole minutes. "
            "Give regular readings, or one row for each day."
        )
    return steps.to_numpy()[by_day.ngroup()]


def _number_repeats(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Add `slot`, `repeat` (1 for the second reading of a slot in one file) and `group`, and drop overlaps."""
    rows = rows.assign(slot=rows["second"] // rows["step"], file=rows.get("file", 0))
    key = [*_DAY, "slot", "offset"]
    rows = rows.loc[rows["y"].isna().sort_values(kind="stable").index]
    rows = rows[rows["y"].notna() | ~rows.duplicated(key)].sort_index()
    rows = rows.assign(repeat=rows.groupby([*key, "file"], observed=True, dropna=False).cumcount())
    overlap = rows.duplicated([*key, "repeat", "y"])
    if overlap.any():
        note(f"{place}: dropped {counted(int(overlap.sum()), 'reading')} that the files have in common.")
        rows = rows[~overlap]
    _refuse_repeats(rows, rows.duplicated([*key, "repeat"]), place)
    return rows.assign(group=rows.groupby(_DAY, observed=True).ngroup())


def _drop_surplus(rows: pd.DataFrame, days: pd.DataFrame, place: str) -> pd.DataFrame:
    """Only a long day may have an hour twice, or a 25th. Elsewhere a copy is dropped and a conflict refused."""
    start = rows["slot"] * rows["step"]
    length = days["length"].to_numpy()[rows["group"]]
    if (beyond := start >= np.maximum(length, DAY_SECONDS)).any():
        raise ForecastnetError(
            f"{place}: {_when(rows[beyond].iloc[0], with_time=False)} has more than 24 hours of readings, though "
            "the clocks did not change. Correct the hours, or give --timezone."
        )
    is_night = may_change_clocks(start)
    fits = days["covered"].to_numpy()[rows["group"]] <= length
    is_second_hour = (rows["repeat"] == 1) & is_night & (length > DAY_SECONDS) & fits & rows["offset"].isna()
    surplus = (rows["repeat"] > 0) & ~is_second_hour
    if surplus.any():
        _refuse_repeats(rows, surplus & ~rows.duplicated([*_DAY, "slot", "offset", "y"]), place)
        first = _when(rows[surplus].iloc[0])
        note(f"{place}: dropped {counted(int(surplus.sum()), 'reading')} given twice, first {first}.")
    return rows[~surplus]


def _refuse_repeats(rows: pd.DataFrame, conflicts: pd.Series, place: str) -> None:
    if conflicts.any():
        raise ForecastnetError(
            f"{place}: duplicate readings with different values for {_when(rows[conflicts].iloc[0])}. Keep one; "
            "if they are different series, give --id-col; if the clocks changed, give --timezone."
        )


def _when(row: pd.Series, *, with_time: bool = True) -> str:
    hour, minute = divmod(round(row["second"] / 60), 60)
    time = f" {hour:02}:{minute:02}" if with_time else ""
    return f"{Frequency.DAILY.label(int(row['day']))}{time} in series {row['unique_id']!r}"


def _default_aggregate(steps: list[float], units: frozenset[str], place: str) -> str:
    """For whole hours, power and energy sum alike. For other intervals only the unit can tell."""
    if steps == [HOUR_SECONDS] or (units and units <= words.ENERGY_UNITS):
        return "sum"
    if units and units <= words.POWER_UNITS:
        return "energy"
    raise ForecastnetError(
        f"{place} has a reading every {steps[0] / 60:g} minutes and does not say whether it is power or energy. "
        "Give --aggregate energy for MW or kW, sum for MWh or kWh, or else mean or max."
    )
