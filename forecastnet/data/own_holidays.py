"""The user's own holidays, from the history's column and from side tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS, is_utc
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import ALL_SERIES, OwnHolidays, Panel
from forecastnet.data.rows import Rows
from forecastnet.data.side_tables import positions, spacing
from forecastnet.data.stamps import day_numbers
from forecastnet.data.yes_no import yes_or_no


def own_holidays(panel: Panel, rows: Rows, table: pd.DataFrame, *sides: pd.DataFrame | None) -> OwnHolidays | None:
    """The days marked in the `holiday` column of the history and of each side table."""
    parts = []
    if "holiday" in table:
        names, flagged = (values[rows.order] for values in _names(table["holiday"]))
        parts.append(pd.DataFrame({"series": rows.series[flagged], "day": rows.day[flagged], "name": names[flagged]}))
    for side in sides:
        if side is not None and "holiday" in side:
            names, flagged = _names(side["holiday"])
            marked, series = positions(panel.ids, side.assign(holiday=names)[flagged], "holidays")
            days = _local_days(panel, series, marked["ds"])
            parts.append(pd.DataFrame({"series": series, "day": days, "name": marked["holiday"].to_numpy(object)}))
    parts = [part for part in parts if len(part)]
    if not parts:
        return None
    days = pd.concat(parts).drop_duplicates(["series", "day"], keep="last")
    return OwnHolidays(days["series"].to_numpy(np.int64), days["day"].to_numpy(np.int64), days["name"].to_numpy(object))


def _names(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each row's name, which is empty for a bare flag, and whether the row is a holiday."""
    codes, texts = pd.factorize(column)
    names = np.array(["", *(str(text).strip() for text in texts)], dtype=object)
    answers = [yes_or_no(name) for name in names]
    flagged = np.array([answer is not False for answer in answers])
    names[[answer is True for answer in answers]] = ""
    return names[codes + 1], flagged[codes + 1]


def _local_days(panel: Panel, series: np.ndarray, stamps: pd.Series) -> np.ndarray:
    if not is_utc(stamps.dt.tz) or not len(series):
        return day_numbers(stamps)
    placed = np.where(series == ALL_SERIES, 0, series)  # a day for all series is read on the first one's clock
    if spacing(series, stamps).within_day:
        return panel.wall_seconds(placed, stamps) // DAY_SECONDS
    return replace(panel, frequency=Frequency.DAILY).periods_at(placed, stamps)
