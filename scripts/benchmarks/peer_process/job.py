"""What a peer is asked to forecast, as files that pass between the two environments."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

FORECASTS_FILE = "forecasts.parquet"
CONTEXT_YEARS = {"MS": 100, "D": 5, "h": 5}
_FRAMES = ("table", "rows", "holidays")
_SETTINGS = ("frequency", "levels", "temperatures_given", "fit_once")


def refit_cutoffs(cutoffs: pd.Series) -> list[pd.Timestamp]:
    """Where a model that learns across series is trained: at the first cutoff, and anew after each year."""
    chosen: list[pd.Timestamp] = []
    for cutoff in sorted(cutoffs.unique()):
        if not chosen or cutoff >= chosen[-1] + pd.DateOffset(years=1):
            chosen.append(cutoff)
    return chosen


@dataclass(frozen=True)
class Origin:
    """One series at one cutoff."""

    name: str
    cutoff: pd.Timestamp
    observed: pd.Series  # demand up to the cutoff, on a regular grid with NaN in its gaps
    dates: pd.DatetimeIndex  # from the period after the cutoff to the last one scored

    @property
    def history(self) -> pd.DataFrame:
        """unique_id, ds, y. Gaps are interpolated after the future is cut off."""
        return self.observed.interpolate().dropna().reset_index().assign(unique_id=self.name)

    def label(self, columns: dict[str, object]) -> pd.DataFrame:
        return pd.DataFrame({"unique_id": self.name, "cutoff": self.cutoff, "ds": self.dates, **columns})


@dataclass(frozen=True)
class Job:
    table: pd.DataFrame  # unique_id, ds, y and perhaps temperature
    rows: pd.DataFrame  # unique_id, cutoff, ds
    holidays: pd.DataFrame  # unique_id, ds, holiday
    frequency: str  # "MS", "D" or "h"
    levels: list[int]
    temperatures_given: bool
    fit_once: bool

    def write(self, folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        for name in _FRAMES:
            getattr(self, name).to_parquet(folder / f"{name}.parquet", index=False)
        (folder / "settings.json").write_text(json.dumps({name: getattr(self, name) for name in _SETTINGS}))

    @classmethod
    def read(cls, folder: Path) -> "Job":
        frames = {name: pd.read_parquet(folder / f"{name}.parquet") for name in _FRAMES}
        return cls(**frames, **json.loads((folder / "settings.json").read_text()))

    @cached_property
    def series(self) -> dict[str, pd.DataFrame]:
        """Each series' columns on a regular grid of dates, the tested period included."""
        table = self.table.astype({"ds": "datetime64[ns]"})
        return {
            name: rows.drop(columns="unique_id").set_index("ds").sort_index().asfreq(self.frequency)
            for name, rows in table.groupby("unique_id")
        }

    def origin(self, name: str, cutoff: pd.Timestamp, last: pd.Timestamp) -> Origin:
        demand = self.series[name]["y"]
        first = cutoff - pd.DateOffset(years=CONTEXT_YEARS[self.frequency])
        dates = pd.date_range(cutoff, last, freq=self.frequency, unit="ns")[1:]
        return Origin(name, cutoff, demand[(demand.index > first) & (demand.index <= cutoff)], dates)

    def origins(self) -> Iterator[Origin]:
        """Each series' origins, earliest first."""
        for (name, cutoff), last in self.rows.groupby(["unique_id", "cutoff"])["ds"].max().items():
            yield self.origin(name, cutoff, last)

    def training_rounds(self) -> Iterator[tuple[pd.Timestamp, list[Origin]]]:
        """Each cutoff at which a model for all series is trained, and the origins that it then serves."""
        origins, refits = list(self.origins()), refit_cutoffs(self.rows["cutoff"])
        for start, end in zip(refits, [*refits[1:], pd.Timestamp.max], strict=True):
            yield start, [origin for origin in origins if start <= origin.cutoff < end]

    def holidays_of(self, name: str) -> pd.DataFrame:
        return self.holidays.loc[self.holidays["unique_id"] == name, ["ds", "holiday"]]

    def with_holiday_flags(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Mark holidays, and the days before and after them, in a frame of unique_id and ds."""
        days = pd.MultiIndex.from_frame(self.holidays[["unique_id", "ds"]])

        def flag(days_later: int) -> object:
            shifted = [frame["unique_id"], frame["ds"].dt.normalize() + pd.Timedelta(days=days_later)]
            return pd.MultiIndex.from_arrays(shifted).isin(days).astype(float)

        return frame.assign(holiday=flag(0), before_holiday=flag(1), after_holiday=flag(-1))
