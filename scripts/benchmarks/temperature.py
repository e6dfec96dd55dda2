"""What temperature is worth: none, the history's alone, or the tested period's too."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import forecastnet as fn
from benchmarks.checkpoints import checkpoint_for
from benchmarks.datasets import read_table, whole_months
from benchmarks.markdown import figure, section
from benchmarks.protocol import Protocol, calendar_month_protocol, stepped_protocol
from benchmarks.rolling import rolling_forecasts
from benchmarks.scores import MAPE
from benchmarks.sets import SETS


@dataclass(frozen=True)
class TemperatureCase:
    label: str
    frequency: str
    load: Callable[[Path], Protocol]
    pretrained_until: str | None = None  # None: the shipped checkpoint


def _days(file: str, year: int, data: Path) -> Protocol:
    return calendar_month_protocol("daily", read_table(data, file), year)


def _months(file: str, first_year: int, last_year: int, data: Path) -> Protocol:
    months = whole_months(read_table(data, file))
    return stepped_protocol("monthly", months, f"{first_year}-01", f"{last_year}-01", step=12, horizon=12)


CASES = [
    TemperatureCase(
        "Spain, 2024 and 2025", "monthly", partial(_months, "benchmark/spain_daily", 2024, 2025), "2021-12"
    ),
    TemperatureCase("GEFCom2014-E, 2014", "monthly", partial(_months, "benchmark/gefcom2014e", 2014, 2014), "2013-12"),
    TemperatureCase("GEFCom2014-E, 2014", "daily", partial(_days, "benchmark/gefcom2014e", 2014)),
    *(
        TemperatureCase(f"`{name}`", "daily", SETS[name].load)
        for name in ("spain_daily", "taiwan_daily", "france_regions_daily", "eunite_peak")
    ),
    *(TemperatureCase(f"`{name}`", "hourly", SETS[name].load) for name in ("isone_week_ahead", "proenfo_gfc14")),
]


def temperature_scores(protocol: Protocol, forecaster: "fn.Forecaster") -> dict[str, str]:
    past_only = replace(protocol, temperatures_given=False)
    variants = {
        "No temperature": replace(past_only, table=protocol.table.drop(columns="temperature")),
        "Past temperatures": past_only,
        "Observed test temperatures": replace(protocol, temperatures_given=True),
    }
    return {label: figure(MAPE.error(rolling_forecasts(each, forecaster), each)) for label, each in variants.items()}


def temperature_table(frequencies: list[str], *, data: Path, cache: Path) -> str:
    rows = []
    for case in (case for case in CASES if case.frequency in frequencies):
        checkpoint = checkpoint_for(case.frequency, case.pretrained_until, False, data=data, cache=cache)
        scores = temperature_scores(case.load(data), fn.load(checkpoint))
        rows.append({"Set": case.label, "Checkpoint": f"`{checkpoint.stem}`", **scores})
    text = (
        "Zero-shot MAPE. Observed test temperatures were not known at the cutoff: "
        "that column shows what a perfect weather forecast would give."
    )
    return section("Temperature", text, rows)
