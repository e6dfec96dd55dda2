"""The monthly test sets."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks.datasets import read_table
from benchmarks.protocol import Protocol, protocol_of, stepped_protocol
from benchmarks.scores import SITE_ERROR
from benchmarks.sets.base import MONTHLY_PEERS, BenchmarkSet

STATES = "open/monthly/us_eia_state_total"


def _back_to_back(file: str, first: str, last: str, horizon: int) -> Callable[[Path], Protocol]:
    return lambda data: stepped_protocol("monthly", read_table(data, file), first, last, step=horizon, horizon=horizon)


def _utilities(data: Path) -> Protocol:
    spans = [(pd.Timestamp(year - 1, 12, 1), pd.Timestamp(year, 12, 1)) for year in (2018, 2019, 2022)]
    return protocol_of("monthly", read_table(data, "open/sites/us_utilities_monthly"), spans, min_history=36)


SETS = [
    BenchmarkSet(
        "entsoe35",
        "European countries, 2014 from 2013-12.",
        _back_to_back("benchmark/entsoe35", "2014-01", "2014-01", 12),
        MONTHLY_PEERS,
        pretrained_until="2013-12",
        published={"N-BEATS*": 3.44},  # Kasprzyk, Pelka, Oreshkin and Dudek, arXiv:2412.02722
        erratic_series="ME",
    ),
    BenchmarkSet(
        "us_eia_state_total",
        "US states, 2022, 2023 and 2024, each from the December before.",
        _back_to_back(STATES, "2022-01", "2024-01", 12),
        MONTHLY_PEERS,
        pretrained_until="2021-12",
    ),
    BenchmarkSet(
        "spain_monthly",
        "Peninsular Spain, 1998 to 2002, one month ahead.",
        _back_to_back("benchmark/spain_monthly", "1998-01", "2002-12", 1),
        (*MONTHLY_PEERS, "sarima"),
        pretrained_until="1997-12",
        fit_once=True,
    ),
    BenchmarkSet(
        "us_utilities_monthly",
        "US utilities with 36 months of history, 2018, 2019 and 2022, each from the December before.",
        _utilities,
        (*MONTHLY_PEERS, "monthly-1"),
        SITE_ERROR,
        pool="sites",
    ),
    BenchmarkSet(
        "ten_years",
        "US states, the 120 months from 2014-01.",
        _back_to_back(STATES, "2014-01", "2014-01", 120),
        ("seasonal-naive", "auto-ets", "auto-theta"),
        pretrained_until="2013-12",
        pool="regions, years ahead",
    ),
]
