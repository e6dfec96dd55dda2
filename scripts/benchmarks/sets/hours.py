"""The hourly test sets."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.datasets import read_table
from benchmarks.protocol import Protocol, calendar_month_protocol, stepped_protocol
from benchmarks.scores import GEFCOM
from benchmarks.sets.base import HOURLY_PEERS, TEMPERATURE_PEERS, BenchmarkSet

_PERCENTILE_LEVELS = range(2, 100, 2)  # with the median, their bounds are the quantiles 0.01 to 0.99


def _back_to_back(
    file: str, first: str, last: str, horizon: int, temperatures_given: bool = False
) -> Callable[[Path], Protocol]:
    def load(data: Path) -> Protocol:
        protocol = stepped_protocol("hourly", read_table(data, file), first, last, step=horizon, horizon=horizon)
        return replace(protocol, temperatures_given=temperatures_given)

    return load


def _gefcom(data: Path) -> Protocol:
    protocol = calendar_month_protocol("hourly", read_table(data, "benchmark/gefcom2014l_hourly"), 2011)
    # The organisers' benchmark repeats the same month of the year before.
    return replace(protocol, pinball_levels=_PERCENTILE_LEVELS, season_length=365 * 24)


SETS = [
    BenchmarkSet(
        "gefcom2014l_hourly",
        "GEFCom2014's load track, each month from 2011-01 to 2011-11 (tasks 4 to 14), 99 quantiles.",
        _gefcom,
        ("seasonal-naive",),
        GEFCOM,
        published={"The best entry of each task": 6.61},
    ),
    BenchmarkSet(
        "peru_hourly",
        "Peru, each day of 2023 from the midnight before.",
        _back_to_back("benchmark/peru_hourly", "2023-01-01", "2023-12-31", 24),
        (*HOURLY_PEERS, "operator"),
    ),
    BenchmarkSet(
        "isone_day_ahead",
        "New England, each day of 2014 from the midnight before, temperatures given.",
        _back_to_back("benchmark/isone_hourly", "2014-01-01", "2014-12-31", 24, temperatures_given=True),
        TEMPERATURE_PEERS,
    ),
    BenchmarkSet(
        "isone_week_ahead",
        "New England, the 52 weeks from 2014-01-01, temperatures given.",
        _back_to_back("benchmark/isone_hourly", "2014-01-01", "2014-12-24", 168, temperatures_given=True),
        TEMPERATURE_PEERS,
    ),
    BenchmarkSet(
        "algeria_hourly",
        "Algeria, the 39 weeks from 2016-01-01.",
        _back_to_back("benchmark/algeria_hourly", "2016-01-01", "2016-09-23", 168),
        HOURLY_PEERS,
    ),
]
