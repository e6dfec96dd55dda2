"""Readings: one typed row for each series and time, as a file gives them and before any resampling."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
import pandas as pd

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.data.declared import DEGREE_DAYS
from forecastnet.data.frequency import Frequency
from forecastnet.io.parsing.units import Unit

TEXT_COLUMNS = ("country", "timezone", "holiday")
WEATHER_COLUMNS = ("temperature", *DEGREE_DAYS)
REGRESSOR_PREFIX = "regressor:"  # keeps a user's column called "day" or "step" apart from the reader's own


@dataclass(frozen=True)
class Readings:
    """What one table held.

    Attributes:
        place: The file, and its sheet, for messages.
        rows: `unique_id` (categorical), `day` (since 1970) and `y`. Times of day add `second` and `offset`, as in
            `TimesOfDay`, and `step` where the file states each interval's length. Bills add `last_day`, and meters
            that replace one another `meter` and `site`. Any of the text, weather and regressor columns may follow.
        understood: Which columns were taken for what.
        remarks: Notes that are held back until the sheet is chosen.
        ending: Whether a time closes its interval; None where only the times can tell.
        numbered: Whether the times come from numbered periods of the day.
        units: The units that the values were seen to have.
        zone: The zone that the dates of a frame or a Parquet file carry.
        heading: The names over the values, which may say that they are a meter's running total.
        time_heading: The name over the dates, which may say that a meter was read on them.
    """

    place: str
    rows: pd.DataFrame
    understood: str
    remarks: list[str] = field(default_factory=list)
    ending: bool | None = None
    numbered: bool = False
    units: frozenset[Unit] = frozenset()
    zone: tzinfo | None = None
    heading: str = "y"
    time_heading: str = "ds"

    @property
    def is_power(self) -> bool:
        """Whether the values were seen to be power, and never energy."""
        return bool(self.units) and not any(unit.is_energy for unit in self.units)


def series_codes(rows: pd.DataFrame) -> np.ndarray:
    return rows["unique_id"].array.codes


def regressor_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows.columns if name.startswith(REGRESSOR_PREFIX)]


def measure_columns(rows: pd.DataFrame) -> list[str]:
    """The numbers that come with demand: weather and regressors."""
    return [name for name in WEATHER_COLUMNS if name in rows] + regressor_columns(rows)


def clock_seconds(rows: pd.DataFrame) -> np.ndarray:
    """Each row's time on the clock it was written in, as seconds since 1970."""
    midnights = rows["day"].to_numpy(np.int64) * DAY_SECONDS
    return midnights + rows["second"].to_numpy(np.int64) if "second" in rows else midnights


def elapsed_seconds(rows: pd.DataFrame) -> np.ndarray:
    """Like `clock_seconds`, but in UTC where the offset is known."""
    offsets = np.nan_to_num(rows["offset"].to_numpy()).astype(np.int64) if "offset" in rows else 0
    return clock_seconds(rows) - offsets


def plain_stamps(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Seconds since 1970 as timestamps without a zone, in the table's unit."""
    return pd.DatetimeIndex((seconds * 10**6).view("datetime64[us]"))


def period_label(rows: pd.DataFrame, position: int | np.integer, frequency: Frequency) -> str:
    """'2024-03', '2024-03-17' or '2024-03-17 13:30', on the row's own clock."""
    day = int(rows["day"].iloc[position])
    if frequency is not Frequency.HOURLY:
        return frequency.label(frequency.period_of(day))
    hour, minute = divmod(round(rows["second"].iloc[position] / 60), 60)
    return f"{Frequency.DAILY.label(day)} {hour:02}:{minute:02}"


def locate(rows: pd.DataFrame, position: int | np.integer, frequency: Frequency = Frequency.DAILY) -> str:
    """One row for a message: "2024-03 in series 'North'"."""
    return f"{period_label(rows, position, frequency)} in series {rows['unique_id'].iloc[position]!r}"
