"""What a peer is asked to forecast, as files that pass between the two environments."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

DAILY_CONTEXT = pd.DateOffset(years=5)
_FRAMES = ("table", "rows", "holidays")


@dataclass(frozen=True)
class Origin:
    """One series at one cutoff."""

    name: str
    cutoff: pd.Timestamp
    history: pd.DataFrame  # unique_id, ds, y, with no gaps
    dates: pd.DatetimeIndex  # from the period after the cutoff to the last one scored

    def label(self, columns: dict[str, object]) -> pd.DataFrame:
        return pd.DataFrame({"unique_id": self.name, "cutoff": self.cutoff, "ds": self.dates, **columns})


@dataclass(frozen=True)
class Job:
    table: pd.DataFrame  # unique_id, ds, y
    rows: pd.DataFrame  # unique_id, cutoff, ds
    holidays: pd.DataFrame  # unique_id, ds, holiday
    frequency: str  # "MS" or "D"
    levels: list[int]
    fit_once: bool

    def write(self, folder: Path) -> None:
        for name in _FRAMES:
            getattr(self, name).to_parquet(folder / f"{name}.parquet", index=False)
        settings = {name: value for name, value in vars(self).items() if name not in _FRAMES}
        (folder / "settings.json").write_text(json.dumps(settings))

    @classmethod
    def read(cls, folder: Path) -> "Job":
        frames = {name: pd.read_parquet(folder / f"{name}.parquet") for name in _FRAMES}
        return cls(**frames, **json.loads((folder / "settings.json").read_text()))

    def origins(self) -> Iterator[Origin]:
        """Each series' origins, earliest first. Gaps are interpolated after the future is cut off."""
        for (name, cutoff), rows in self.rows.groupby(["unique_id", "cutoff"]):
            demand = self.table[self.table["unique_id"] == name].set_index("ds")["y"].sort_index()
            seen = demand[demand.index <= cutoff]
            if self.frequency == "D":
                seen = seen[seen.index > cutoff - DAILY_CONTEXT]
            history = seen.asfreq(self.frequency).interpolate().reset_index().assign(unique_id=name)
            history["ds"] = history["ds"].dt.as_unit("ns")
            dates = pd.date_range(cutoff, rows["ds"].max(), freq=self.frequency, unit="ns")[1:]
            yield Origin(name, cutoff, history, dates)

    def holidays_of(self, name: str) -> pd.DataFrame:
        return self.holidays.loc[self.holidays["unique_id"] == name, ["ds", "holiday"]]

    def with_holiday_flags(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Mark holidays, and the days before and after them, in a frame of unique_id and ds."""
        days = pd.MultiIndex.from_frame(self.holidays[["unique_id", "ds"]])

        def flag(days_later: int) -> object:
            shifted = [frame["unique_id"], frame["ds"] + pd.Timedelta(days=days_later)]
            return pd.MultiIndex.from_arrays(shifted).isin(days).astype(float)

        return frame.assign(holiday=flag(0), before_holiday=flag(1), after_holiday=flag(-1))
