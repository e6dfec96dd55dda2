"""Error, coverage and notes when real series are altered just before the cutoff."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

import forecastnet as fn
from benchmarks.checkpoints import checkpoint_for
from benchmarks.datasets import read_table
from benchmarks.events import DAILY_EVENTS, MONTHLY_EVENTS, UNCHANGED, WEATHER_EVENTS, Event
from benchmarks.markdown import figure, section
from benchmarks.protocol import PANDAS_FREQUENCY, Protocol, protocol_of
from benchmarks.rolling import forecast_from
from benchmarks.scores import coverage
from benchmarks.sets.months import STATES


@dataclass(frozen=True)
class Trial:
    """Real series, a span to forecast, and the events to put into them."""

    description: str
    frequency: str
    file: str
    cutoff: str
    end: str
    events: list[Event]
    pretrained_until: str | None = None  # None: the shipped checkpoint
    temperatures_given: bool = False


TRIALS = [
    Trial("US states, 2024", "monthly", STATES, "2023-12", "2024-12", MONTHLY_EVENTS, "2021-12"),
    Trial(
        "US balancing authorities, December 2023",
        "daily",
        "open/daily/us_eia930",
        "2023-11-30",
        "2023-12-31",
        DAILY_EVENTS,
    ),
    Trial(
        "French regions, January 2019, temperatures given",
        "daily",
        "benchmark/france_regions_daily",
        "2018-12-31",
        "2019-01-31",
        WEATHER_EVENTS,
        temperatures_given=True,
    ),
]


def after_change_tables(frequencies: list[str], checkpoint: Path | None, *, data: Path, cache: Path) -> Iterator[str]:
    for trial in (trial for trial in TRIALS if trial.frequency in frequencies):
        path = checkpoint or checkpoint_for(trial.frequency, trial.pretrained_until, False, data=data, cache=cache)
        span = pd.Timestamp(trial.cutoff), pd.Timestamp(trial.end)
        protocol = protocol_of(trial.frequency, read_table(data, trial.file), [span])
        protocol = replace(protocol, temperatures_given=trial.temperatures_given)
        text = (
            f"{protocol.rows['unique_id'].nunique()} series, each forecast alone. Checkpoint: `{path.stem}`. The error "
            "is the MAPE, with the unaltered demand as its base where demand is zero. A note counts if the unaltered "
            "series does not get it."
        )
        yield section(trial.description, text, event_rows(protocol, fn.load(path), trial.events))


def event_rows(protocol: Protocol, forecaster: "fn.Forecaster", events: list[Event]) -> list[dict[str, str]]:
    rows, usual_notes = [], {}
    for event in [UNCHANGED, *events]:
        parts, noted = [], []
        for name, series in protocol.table.groupby("unique_id"):
            forecasts, notes = _forecast_altered(protocol, series, event, forecaster)
            parts.append(forecasts)
            noted.append(bool(notes - usual_notes.setdefault(name, notes)))
        scored = pd.concat(parts, ignore_index=True)
        errors = (scored["yhat"] - scored["y"]).abs() / scored["y"].where(scored["y"] != 0, protocol.rows["y"]).abs()
        rows.append(
            {
                "Event": event.label,
                "Error": figure(100 * errors.mean(), 1),
                "80% covers": figure(coverage(scored, 80), 0),
                "Series with a note, %": "" if event is UNCHANGED else figure(100 * np.mean(noted), 0),
            }
        )
    return rows


def _forecast_altered(
    protocol: Protocol, series: pd.DataFrame, event: Event, forecaster: "fn.Forecaster"
) -> tuple[pd.DataFrame, set[str]]:
    cutoff, end = protocol.rows["cutoff"].iloc[0], protocol.rows["ds"].max()
    dates = pd.date_range(series["ds"].min(), end, freq=PANDAS_FREQUENCY[protocol.frequency])
    series = series[series["ds"] <= end]
    altered = event.alter(series.assign(age=dates.get_loc(cutoff) + 1 - dates.get_indexer(series["ds"])))
    alone = protocol_of(protocol.frequency, altered, [(cutoff, end)])
    alone = replace(alone, temperatures_given=protocol.temperatures_given)
    forecasts = forecast_from(cutoff, alone, forecaster, holidays=event.own_holidays and event.own_holidays())
    return alone.align(forecasts), set(forecasts.attrs["notes"])
