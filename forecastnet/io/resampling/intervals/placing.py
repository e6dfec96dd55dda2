"""Hourly and finer readings as intervals on the local clock, each given once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.frequency import Frequency
from forecastnet.io.options import OptionNeeded, ReadOptions
from forecastnet.io.parsing.units import Unit
from forecastnet.io.readings import Readings, elapsed_seconds, locate
from forecastnet.io.resampling.duplicates import keep_last_readings
from forecastnet.io.resampling.intervals.day_coverage import day_coverage, may_change_clocks
from forecastnet.io.resampling.intervals.spacing import interval_lengths, times_close_intervals
from forecastnet.io.resampling.zones import to_local
from forecastnet.notes import counted, note

_DAY = ["unique_id", "day"]
_VERBS = {"sum": "summed", "energy": "turned from power into energy", "mean": "averaged", "max": "reduced to the peak"}


@dataclass(frozen=True)
class Intervals:
    """Readings in their places.

    Attributes:
        rows: Sorted. `step` is the interval's length and `start` its place in the day, both in seconds; `repeat` is
            1 on the second pass through the hour that a long day has twice; `group` is its row in `days`.
        days: As `day_coverage` gives them.
        zone: Whose clock changes they follow, as given or as their days of 23 and 25 hours show.
    """

    place: str
    rows: pd.DataFrame
    days: pd.DataFrame
    zone: str | None
    ending: bool
    numbered: bool

    @property
    def steps(self) -> list[int]:
        return sorted(self.rows["step"].unique())

    @property
    def are_hours(self) -> bool:
        return self.steps == [HOUR_SECONDS]

    def choose_aggregate(self, given: str | None, units: frozenset[Unit]) -> str:
        """For whole hours, power and energy sum alike. For other intervals only the unit can tell."""
        kinds = {unit.is_energy for unit in units}
        if given == "sum" and len(self.steps) > 1 and kinds != {True}:
            note(f"{self.place}: the interval changes, so sums of power would jump. For MW, give --aggregate energy.")
        if given:
            return given
        if self.are_hours or kinds == {True}:
            return "sum"
        if kinds == {False}:
            return "energy"
        raise OptionNeeded(
            f"{self.place} has a reading every {self.steps[0] / 60:g} minutes and does not say whether it is power or "
            "energy. Give --aggregate energy for MW or kW, sum for MWh or kWh, or else mean or max.",
            aggregate="sum",
        )

    def describe(self, aggregate: str, period: str) -> str:
        lengths = " and ".join(f"{step / 60:g}" for step in self.steps[:3])
        stamps = "" if self.numbered else f", each stamped at its {'end' if self.ending else 'start'},"
        return f"{self.place}: readings of {lengths} minutes{stamps} were {_VERBS[aggregate]} for each {period}"


def find_intervals(readings: Readings, options: ReadOptions) -> Intervals:
    """Place each reading in its local day, and drop or refuse those given twice."""
    place = readings.place
    # Meters stamp a few seconds early or late, and 23:59:59 stands for 24:00.
    rows = readings.rows.assign(second=(readings.rows["second"] / 60).round().astype(np.int64) * 60)
    if options.duplicates:
        rows = keep_last_readings(rows, options.timezone, place)
    if np.sign(np.diff(elapsed_seconds(rows))).sum() < -len(rows) / 4:
        rows = rows[::-1].reset_index(drop=True)  # newest first, so the later pass through a repeated hour came first
    ending = times_close_intervals(rows) if readings.ending is None else readings.ending
    if readings.numbered and rows["offset"].isna().all():
        # Columns for a long day's last periods are left empty, or zero, on all other days.
        rows = rows[(rows["second"] < DAY_SECONDS) | (rows["y"].fillna(0) != 0)]
    else:
        # One second back puts a closing time inside the interval, and the day, that it closes.
        carry, second = np.divmod(rows["second"].to_numpy() - ending, DAY_SECONDS)
        rows = to_local(rows.assign(day=rows["day"] + carry, second=second), options.timezone)
    # A file may list quarter-hours but give demand only on the half-hour.
    valued = rows["y"].notna()
    rows = rows[
        valued.groupby([rows["unique_id"], rows["second"] % HOUR_SECONDS], observed=True).transform("any")
        | ~valued.groupby(rows["unique_id"], observed=True).transform("any")
    ]
    rows = rows.sort_values([*_DAY, "second"], kind="stable", ignore_index=True)
    if "step" not in rows:
        rows = rows.assign(step=interval_lengths(rows, place, ending=ending))
    rows = _number_repeats(rows, place)
    days, zone = day_coverage(rows, options.timezone, numbered=readings.numbered)
    rows = _drop_surplus(rows, days, place)
    days["covered"] = rows["step"].where(rows["y"].notna(), 0).groupby(rows["group"]).sum()
    return Intervals(place, rows, days, zone, ending, readings.numbered)


def _number_repeats(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Add `start`, `repeat` (1 for the second reading of an interval in one file) and `group`, and drop overlaps."""
    rows = rows.assign(start=rows["second"] // rows["step"] * rows["step"], file=rows.get("file", 0))
    key = [*_DAY, "start", "offset"]
    if not rows.duplicated(key).any():
        return rows.assign(repeat=0, group=rows.groupby(_DAY, observed=True).ngroup())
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
    length = days["length"].to_numpy()[rows["group"]]
    if (beyond := rows["start"] >= np.maximum(length, DAY_SECONDS)).any():
        raise OptionNeeded(
            f"{place}: {locate(rows, beyond.argmax())} has more than 24 hours of readings, though "
            "the clocks did not change. Correct the hours, or give --timezone."
        )
    fits = days["covered"].to_numpy()[rows["group"]] <= length
    is_second_pass = (rows["repeat"] == 1) & may_change_clocks(rows["start"]) & (length > DAY_SECONDS) & fits
    surplus = (rows["repeat"] > 0) & ~(is_second_pass & rows["offset"].isna())
    if surplus.any():
        _refuse_repeats(rows, surplus & ~rows.duplicated([*_DAY, "start", "offset", "y"]), place)
        first = locate(rows, surplus.argmax(), Frequency.HOURLY)
        note(f"{place}: dropped {counted(int(surplus.sum()), 'reading')} given twice, first {first}.")
    return rows[~surplus]


def _refuse_repeats(rows: pd.DataFrame, conflicts: pd.Series, place: str) -> None:
    if conflicts.any():
        raise OptionNeeded(
            f"{place}: duplicate readings with different values for "
            f"{locate(rows, conflicts.argmax(), Frequency.HOURLY)}. If the later one is a revision, give --duplicates "
            "last; if they are different series, give --id-col; if the clocks changed, give --timezone.",
            duplicates="last",
        )
