"""The columns of a frame that is to be scored, checked, and the groups that its rows fall in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS, HOUR_SECONDS
from forecastnet.data.dates import MEAN_MONTH, years_of
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.rows import DEFAULT_ID
from forecastnet.data.stamps import seconds_of
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.measures import Groups
from forecastnet.notes import listing

_UNNAMED_MODEL = "forecast"
_MONTH_SLACK_DAYS = 4  # by which whole months differ from that many mean ones
_OFFSET = r"(?<=:\d\d)(?:Z|[+-]\d\d:?\d\d)$"


@dataclass(frozen=True)
class ScoredRows:
    frame: pd.DataFrame
    history: Panel | None  # which knows each series' clock

    def __len__(self) -> int:
        return len(self.frame)

    def column(self, name: str) -> pd.Series:
        if name not in self.frame:
            raise ForecastnetError(
                f"Scoring needs a column '{name}', and the frame has {listing(list(self.frame), 12) or 'none'}. "
                "Give the rows that `backtest` returns, or a forecast with actuals=."
            )
        return self.frame[name]

    def numbers(self, name: str) -> Tensor:
        """With NaN for whatever is not finite."""
        column = self.column(name)
        try:
            values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        except (TypeError, ValueError) as error:
            raise ForecastnetError(f"Column '{name}' is not numeric ({error}). Convert it before scoring.") from None
        return torch.from_numpy(np.where(np.isfinite(values), values, np.nan))

    def stamps(self, name: str, in_utc: bool = False) -> pd.Series:
        """A column of dates. Text is read as written, without its offset, unless `in_utc`."""
        column = self.column(name)
        if column.dtype.kind not in "Miufb":
            text = column.astype(str) if in_utc else column.astype(str).str.replace(_OFFSET, "", regex=True)
            column = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=in_utc)
        if column.dtype.kind != "M" or column.isna().any():
            raise ForecastnetError(
                f"Column '{name}' does not hold a date in every row. Convert it with pd.to_datetime."
            )
        return column

    @cached_property
    def series(self) -> tuple[np.ndarray, pd.Index]:
        """Each row's position in the distinct names, and those."""
        if "unique_id" not in self.frame:
            return np.zeros(len(self), dtype=np.int64), pd.Index([DEFAULT_ID])
        return pd.factorize(self.frame["unique_id"], use_na_sentinel=False)

    def positions_in(self, panel: Panel) -> np.ndarray:
        """[row] its series' position in the panel."""
        series, ids = self.series
        position = np.zeros(1, np.int64) if len(ids) == len(panel) == 1 else panel.ids.get_indexer(ids.astype(str))
        if (position < 0).any():
            raise ForecastnetError(
                f"history lacks the series {listing(ids[position < 0])}. "
                "Give the table that the forecasts were made from."
            )
        return position[series]

    def clock_seconds(self, name: str) -> np.ndarray:
        """The local clock's reading, in seconds from 1970: by the history's zones, or else as stamped."""
        stamps = self.stamps(name)
        if self.history is not None and stamps.dt.tz is not None:
            return self.history.wall_seconds(self.positions_in(self.history), stamps)
        return seconds_of(stamps.dt.tz_localize(None))

    def grouped(self, names: list[str]) -> tuple[pd.DataFrame, Groups]:
        """The distinct keys, models in the order of their appearance and the rest sorted, and each row's group."""
        model = self.frame["model"] if "model" in self.frame else pd.Series(_UNNAMED_MODEL, index=range(len(self)))
        keys = {"model": model} | {name: self._key(name) for name in names}
        member = np.zeros(len(self), dtype=np.int64)
        for name, values in keys.items():
            codes, distinct = pd.factorize(values, sort=name != "model", use_na_sentinel=False)
            member = pd.factorize(member * len(distinct) + codes, sort=True)[0]
        example = np.zeros(member.max(initial=-1) + 1, dtype=np.int64)  # one row of each group
        example[member] = np.arange(len(member))
        table = pd.DataFrame({name: pd.Series(values).array.take(example) for name, values in keys.items()})
        return table, Groups(torch.from_numpy(member), len(example))

    def _key(self, name: str) -> pd.Series | np.ndarray:
        if name in self.frame:
            return self.frame[name]
        if name == "year":
            return years_of(self.clock_seconds("ds") // DAY_SECONDS)
        if name == "month":
            return Frequency.MONTHLY.periods(self.clock_seconds("ds") // DAY_SECONDS) % Frequency.MONTHLY.year + 1
        if name == "hour":
            return self.clock_seconds("ds") // HOUR_SECONDS % DAY_HOURS
        if name == "step":
            return self._steps()
        if name == "series":
            return self.column("unique_id")
        raise ForecastnetError(f"by: cannot group by '{name}'. Use year, month, hour, step, series or a column.")

    def _steps(self) -> np.ndarray:
        """Hours, days or months from `cutoff` to `ds`: the longest of these that all the rows fit."""
        when, cutoff = self.clock_seconds("ds"), self.clock_seconds("cutoff")
        if ((when - cutoff) % DAY_SECONDS).any():
            real = seconds_of(self.stamps("ds", in_utc=True)) - seconds_of(self.stamps("cutoff", in_utc=True))
            return real // HOUR_SECONDS
        day, last_seen = when // DAY_SECONDS, cutoff // DAY_SECONDS
        months = Frequency.MONTHLY.periods(day) - Frequency.MONTHLY.periods(last_seen)
        whole_months = (months > 0) & (np.abs(day - last_seen - months * MEAN_MONTH) < _MONTH_SLACK_DAYS)
        return months if whole_months.all() else day - last_seen
