"""The daily test sets."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.datasets import joined, read_table
from benchmarks.protocol import Protocol, calendar_month_protocol, stepped_protocol
from benchmarks.scores import SITE_ERROR
from benchmarks.sets.base import DAILY_PEERS, BenchmarkSet

_PEERS = (*DAILY_PEERS, "lightgbm-recursive", "daily-1")


def _each_month(file: str, year: int, min_history: int = 1) -> Callable[[Path], Protocol]:
    return lambda data: calendar_month_protocol("daily", read_table(data, file), year, min_history)


def _two_years(data: Path) -> Protocol:
    files = {"spain": "benchmark/spain_daily", "uk": "open/daily/uk_neso", "us": "open/daily/us_eia930"}
    table = joined({source: read_table(data, file) for source, file in files.items()}).drop(columns="temperature")
    protocol = stepped_protocol("daily", table, "2023-01-01", "2023-01-01", step=731, horizon=731)
    return replace(protocol, season_length=364)


SETS = [
    BenchmarkSet("peru_daily", "Peru, each month of 2023.", _each_month("benchmark/peru_daily", 2023), _PEERS),
    BenchmarkSet("spain_daily", "Spain, each month of 2024.", _each_month("benchmark/spain_daily", 2024), _PEERS),
    BenchmarkSet(
        "taiwan_daily",
        "Taiwan's energy and peak, each month of 2019.",
        _each_month("benchmark/taiwan_daily", 2019),
        _PEERS,
    ),
    BenchmarkSet(
        "france_regions_daily",
        "French regions, each month of 2019.",
        _each_month("benchmark/france_regions_daily", 2019),
        _PEERS,
    ),
    BenchmarkSet(
        "cambridge_buildings_daily",
        "University buildings with 700 days of history, each month of 2017.",
        _each_month("open/sites/cambridge_buildings_daily", 2017, min_history=700),
        _PEERS,
        SITE_ERROR,
        pool="sites",
    ),
    BenchmarkSet(
        "eunite_peak", "East Slovakia's daily peak, January 1999.", _each_month("benchmark/eunite_peak", 1999), _PEERS
    ),
    BenchmarkSet(
        "two_years",
        "Spain, Great Britain and US balancing authorities, the 731 days from 2023-01-01.",
        _two_years,
        ("seasonal-naive", "prophet"),
        pool="regions, years ahead",
    ),
]
