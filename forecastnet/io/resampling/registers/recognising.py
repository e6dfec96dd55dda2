"""Telling a meter's running total from demand that grows.

Steady growth and a register look alike, so the values alone never decide. They are differenced if their column's
name agrees; otherwise the caller is asked, or told, according to how unlike demand they are.
"""

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.dates import WEEK_DAYS
from forecastnet.io.options import OptionNeeded
from forecastnet.io.parsing import words
from forecastnet.io.readings import Readings, elapsed_seconds, series_codes
from forecastnet.notes import listing, note

_SAMPLE_SERIES, _SAMPLE_ROWS = 20, 20_000
_STEPS_PER_FALL = 30  # a register falls only when it rolls over, is replaced or is misread
_STEPS_PER_FALL_IF_NAMED = 4  # a total for the year to date falls once in twelve
# The rising steps that it takes to say so, by what else speaks for a register.
_STEPS_IF_NAMED = 2  # "Cumulative kWh"
_STEPS_OF_A_YEAR = 11  # "Meter reading": monthly demand falls at some time of the year
_STEPS_IF_HINTED = 28  # "Meter", or "Reading"
_STEPS_TO_DOUBT = 6  # to ask, given such a hint
_STEPS_OF_MONTHS, _STEPS_ALONE = 18, 48  # to ask, given nothing else
_SMOOTH = 0.04  # a trend's steps differ from one to the next by less than this share; a meter's follow the load
_MONTH_DAYS = 30
_MIN_MONTHLY_GAP = 20 * DAY_SECONDS


def is_register(readings: Readings) -> bool:
    """Whether the values are plainly running totals. Where they may be, that is an error or a note."""
    rows, heading = readings.rows, readings.heading
    sample = rows.iloc[np.flatnonzero(series_codes(rows) < _SAMPLE_SERIES)[:_SAMPLE_ROWS]].dropna(subset="y")
    sample = sample.assign(time=elapsed_seconds(sample)).sort_values("time", kind="stable")
    series = {name: part for name, part in sample.groupby("unique_id", observed=True) if part["y"].nunique() > 2}
    is_named = words.says(heading, words.REGISTER) or "1.8." in heading  # the OBIS code of imported energy
    rising = [name for name, part in series.items() if _rises(part, is_named)]
    if not rising or (not is_named and readings.is_power):
        return False
    longest = max((series[name] for name in rising), key=len)
    steps, gaps = np.diff(longest["y"]), np.diff(longest["time"])
    is_demand = heading.strip() == "y" or words.says(heading, words.DEMAND)
    is_hinted = words.says(heading, words.METER | words.READING) and not is_demand
    is_meter_reading = words.says(heading, words.METER) and words.says(heading, words.READING)
    enough = _STEPS_OF_A_YEAR if is_meter_reading else _STEPS_IF_HINTED
    if len(rising) == len(series) and (is_named or (is_hinted and len(steps) >= enough)):
        return True

    is_rough = np.median(np.abs(np.diff(steps))) > _SMOOTH * np.median(np.abs(steps))
    is_monthly = np.median(gaps) >= _MIN_MONTHLY_GAP
    if is_named or (not is_demand and _are_occasional(gaps)):
        needed, is_suspect = _STEPS_IF_NAMED, True
    elif is_hinted:
        needed, is_suspect = _STEPS_TO_DOUBT, True
    else:
        needed, is_suspect = _STEPS_OF_MONTHS if is_monthly else _STEPS_ALONE, bool(is_rough)
    if len(steps) < needed or not (is_suspect or (len(steps) >= _STEPS_ALONE and not is_demand)):
        return False
    names = listing([*map(repr, rising)], 3)
    sign = f"{readings.place}: series {names} hardly ever falls, like a meter's running total"
    # Months of demand can rise for years on end. Days and hours cannot.
    if is_suspect and (is_named or 2 * len(rising) > len(series)) and not (is_monthly and is_demand and not is_named):
        raise OptionNeeded(f"{sign}. Give --cumulative if it is one, or else --no-cumulative.", cumulative=True)
    note(f"{sign}. It was read as demand; --cumulative takes its differences instead.")
    return False


def _are_occasional(gaps: np.ndarray) -> bool:
    """Whether the dates are mostly neither days nor months apart, so that they could not be demand's anyway."""
    days = gaps / DAY_SECONDS
    return bool(np.mean((days >= WEEK_DAYS) & (np.abs(days - _MONTH_DAYS) > WEEK_DAYS)) > 0.5)


def _rises(rows: pd.DataFrame, is_named: bool) -> bool:
    y = rows["y"].to_numpy()
    steps = np.diff(y[y != 0])  # a meter that was not reached reports zero
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    if is_named:
        return rises >= max(_STEPS_IF_NAMED, _STEPS_PER_FALL_IF_NAMED * falls)
    return y.min() >= 0 and rises > len(steps) / 3 and falls <= (rises + _STEPS_PER_FALL / 2) / _STEPS_PER_FALL
