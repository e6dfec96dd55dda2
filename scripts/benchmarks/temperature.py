"""What temperature is worth: none, the history's alone, or the tested period's too."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

import forecastnet as fn
from benchmarks.checkpoints import checkpoint_for
from benchmarks.markdown import figure, section
from benchmarks.protocol import Protocol, daily_protocol, monthly_protocol
from benchmarks.rolling import rolling_forecasts
from benchmarks.scores import mape
from benchmarks.sets import read_table


@dataclass(frozen=True)
class TemperatureCase:
    file: str
    year: int
    frequency: str
    pretrained_until: str | None  # None: the shipped checkpoint
    caveat: str = ""

    def load(self, data: Path) -> Protocol:
        days = read_table(data, self.file)
        if self.frequency == "daily":
            return daily_protocol(days, self.year)
        january = f"{self.year}-01"
        return monthly_protocol(whole_months(days), january, january, step=12, horizon=12)


CASES = [
    TemperatureCase("benchmark/spain_daily", 2024, "daily", None),
    TemperatureCase("benchmark/gefcom2014e", 2014, "daily", None, "later years of the region"),
    TemperatureCase("open/daily/victoria", 2014, "daily", None, "this series, tested year included"),
    TemperatureCase("benchmark/eunite_peak", 1999, "daily", None, "later years of the region"),
    TemperatureCase("benchmark/spain_daily", 2024, "monthly", "2021-12"),
    TemperatureCase("benchmark/gefcom2014e", 2014, "monthly", "2013-12"),
]


def whole_months(days: pd.DataFrame) -> pd.DataFrame:
    """Total demand and mean temperature of each month that lacks no day."""
    months = (
        days.assign(ds=days["ds"].dt.to_period("M").dt.start_time)
        .groupby(["unique_id", "country", "ds"], as_index=False)
        .agg(y=("y", "sum"), temperature=("temperature", "mean"), days=("y", "count"))
    )
    return months[months["days"] == months["ds"].dt.days_in_month].drop(columns="days")


def temperature_scores(protocol: Protocol, forecaster: "fn.Forecaster") -> dict[str, str]:
    without = replace(protocol, table=protocol.table.drop(columns="temperature"))
    runs = {
        "No temperature": rolling_forecasts(without, forecaster),
        "Past temperatures, normal weather": rolling_forecasts(protocol, forecaster),
        "Observed test temperatures": rolling_forecasts(protocol, forecaster, observed_temperature=True),
    }
    return {label: figure(mape(forecasts)) for label, forecasts in runs.items()}


def temperature_tables(frequencies: list[str], *, data: Path, cache: Path) -> Iterator[str]:
    protocols = {
        "daily": "each calendar month from the last day of the month before",
        "monthly": "with days summed to months, 12 ahead from the December before",
    }
    for frequency in frequencies:
        rows = []
        for case in (case for case in CASES if case.frequency == frequency):
            forecaster = fn.load(checkpoint_for(frequency, case.pretrained_until, False, data=data, cache=cache))
            rows.append(
                {
                    "Set": f"`{Path(case.file).name}`",
                    "Year": str(case.year),
                    **temperature_scores(case.load(data), forecaster),
                    "Pretraining saw": case.caveat or "nothing from the tested year on",
                }
            )
        text = (
            f"Zero-shot MAPE, {protocols[frequency]}. Observed test temperatures were not known at the "
            "cutoff: that column shows what a perfect weather forecast would give."
        )
        yield section(f"Temperature, {frequency}", text, rows)
