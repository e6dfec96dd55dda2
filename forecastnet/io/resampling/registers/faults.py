"""Where a running total does not simply rise: repeated and misread readings, rollover, and a new meter.

Rows are sorted by series and by `begin`, the time of the reading.
"""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.io.options import OptionNeeded
from forecastnet.io.readings import locate, series_codes
from forecastnet.io.resampling.duplicates import keep_last
from forecastnet.io.resampling.intervals.day_coverage import may_change_clocks
from forecastnet.notes import LISTED, counted, listing, note

_HIGH_QUANTILE = 0.9
# As multiples of a high rate of use: the most that a rollover may imply, and the least that betrays another meter.
_MAX_ROLLOVER_RATE, _MIN_JUMP_RATE = 3, 100
_DIGITS = 9  # decimals kept, since the difference of two large readings ends in rounding error


def one_reading_each(rows: pd.DataFrame, keep: str | None, place: str) -> pd.DataFrame:
    """One reading for each time, but for an old meter's last and a new one's first."""
    keys = pd.DataFrame({"series": series_codes(rows), "begin": rows["begin"]})
    if not (is_shared := keys.duplicated(keep=False)).any():
        return rows
    at_time = rows["y"].groupby([keys["series"], keys["begin"]])
    low, high = at_time.transform("min"), at_time.transform("max")
    before = rows["y"].groupby(keys["series"]).shift().where(~keys.duplicated()).ffill()
    is_exchange = is_shared & (low < before / 2) & (high >= before)
    if "meter" in rows:
        is_exchange |= rows["meter"].groupby([keys["series"], keys["begin"]]).transform("nunique") > 1
    if "second" in rows:  # a plain clock that went back; the next reading has the energy of both passes
        is_second_pass = may_change_clocks(rows["second"]) & (rows["y"] > low) & ~is_exchange
        rows, keys, is_exchange = rows[~is_second_pass], keys[~is_second_pass], is_exchange[~is_second_pass]
    keys["is_new_meter"] = is_exchange & (rows["y"] == low[rows.index])
    if "meter" in rows:  # the new meter may begin anywhere
        last_read = rows["begin"].groupby([keys["series"], rows["meter"]]).transform("max")
        keys["is_new_meter"] = is_exchange & (last_read > rows["begin"])
    conflicts = keys.duplicated() & ~keys.assign(y=rows["y"]).duplicated()
    if conflicts.any() and not keep:
        raise OptionNeeded(
            f"{place}: duplicate readings with different values for {locate(rows, conflicts.argmax())}. If the later "
            "is a correction, give --duplicates last; if they are of different meters, name that column with --id-col.",
            duplicates="last",
        )
    order = keys.reset_index(drop=True).sort_values(list(keys.columns), kind="stable").index
    return keep_last(rows.iloc[order], keys.iloc[order], Frequency.DAILY, place).reset_index(drop=True)


def without_misreads(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Drop a reading that those on both sides contradict, and zeros after which the total carries on."""
    y, series = rows["y"], series_codes(rows)
    nonzero = y.where(y != 0).groupby(series)
    is_wrong = (y == 0) & (nonzero.bfill().fillna(np.inf) >= nonzero.ffill())
    kept = y[~is_wrong].groupby(series[~is_wrong])
    before, own, after = kept.shift(), y[~is_wrong], kept.shift(-1)
    is_high = (own > after) & (after >= before)  # an estimate that the next true reading falls short of
    is_low = (own < before) & (after >= before) & ~is_high.shift(fill_value=False)
    is_wrong |= (is_high | is_low).reindex(y.index, fill_value=False)
    if is_wrong.any():
        count = counted(int(is_wrong.sum()), "reading")
        note(f"{place}: left out {count} that the readings around contradict: {_places(rows, is_wrong)}.")
    return rows[~is_wrong].reset_index(drop=True)


def use_between(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Spans from each reading (`begin`) to the next (`stop`), with the energy as `y`; NaN where the meter changed."""
    following = rows.groupby(series_codes(rows)).shift(-1)
    has_next = following["begin"] > rows["begin"]
    rows, following = rows[has_next], following[has_next]
    time, use = following["begin"] - rows["begin"], following["y"] - rows["y"]
    rates = (use / time).where(use > 0).groupby(series_codes(rows))
    high_use = rates.transform("quantile", _HIGH_QUANTILE, interpolation="lower") * time
    # A register of n digits goes from 99...9 to 0.
    rolled = use + 10.0 ** (np.floor(np.log10(rows["y"].clip(lower=1))) + 1)
    is_other = following["meter"] != rows["meter"] if "meter" in rows else pd.Series(False, rows.index)
    is_rollover = (use < 0) & (rolled <= _MAX_ROLLOVER_RATE * high_use) & ~is_other
    is_other |= ((use < 0) & ~is_rollover) | (use > _MIN_JUMP_RATE * high_use)
    if is_rollover.any():
        note(f"{place}: the register rolled over to zero after {_places(rows, is_rollover)}; no energy was lost.")
    if is_other.any():
        note(
            f"{place}: the meter seems to have been replaced or reset after {_places(rows, is_other)}. "
            "The use up to the next reading is unknown, and a gap."
        )
    use = use.mask(is_rollover, rolled).mask(is_other).round(_DIGITS)
    return rows.assign(y=use, stop=following["begin"].astype(np.int64)).reset_index(drop=True)


def _places(rows: pd.DataFrame, where: pd.Series) -> str:
    found = np.flatnonzero(where)
    return listing([locate(rows, row) for row in found[:LISTED]], total=len(found))
