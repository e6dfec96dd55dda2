"""The benchmark sets: official ones to report, and held-out regions to steer by."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.protocol import Protocol, daily_protocol, monthly_protocol
from benchmarks.regions import is_held_out

MIN_HELD_OUT_MONTHS = 36
MAX_HELD_OUT_DAILY_SERIES = 6


@dataclass(frozen=True)
class BenchmarkSet:
    name: str
    description: str
    load: Callable[[Path], Protocol]
    pretrained_until: str | None  # None: the shipped checkpoint
    held_out: bool = False
    fit_once: bool = False  # too many origins to fine-tune or to search ARIMA orders at each
    erratic_series: str | None = None  # the mean is also given without it


def read_table(data: Path, name: str) -> pd.DataFrame:
    # Only an empty cell is missing: "NA" is a country.
    return pd.read_csv(data / f"{name}.csv", parse_dates=["ds"], keep_default_na=False, na_values=[""])


def _official_monthly(name: str, first: str, last: str, horizon: int) -> Callable[[Path], Protocol]:
    return lambda data: monthly_protocol(read_table(data, name), first, last, step=horizon, horizon=horizon)


def _official_daily(name: str, year: int) -> Callable[[Path], Protocol]:
    return lambda data: daily_protocol(read_table(data, name), year)


def _held_out(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["country"].map(is_held_out)]


def _held_out_monthly(sources: dict[str, pd.DataFrame], first: str, last: str) -> Protocol:
    # The prefix keeps Alabama apart from Albania.
    named = [table.assign(unique_id=f"{source}/" + table["unique_id"]) for source, table in sources.items()]
    table = _held_out(pd.concat(named, ignore_index=True))
    months_seen = (table["ds"] < first).groupby(table["unique_id"]).transform("sum")
    return monthly_protocol(table[months_seen >= MIN_HELD_OUT_MONTHS], first, last, step=7, horizon=12)


def _held_out_early(data: Path) -> Protocol:
    sources = {name: read_table(data, f"open/monthly/{name}") for name in ("us_eia_state_total", "eurostat")}
    return _held_out_monthly(sources, "2016-01", "2018-12")


def _held_out_late(data: Path) -> Protocol:
    eurostat, ember = (read_table(data, f"open/monthly/{name}") for name in ("eurostat", "ember"))
    elsewhere = ember[~ember["country"].isin([*eurostat["country"].unique(), "US"])]
    return _held_out_monthly({"eurostat": eurostat, "ember": elsewhere}, "2022-01", "2023-10")


def _held_out_daily(data: Path, name: str, year: int) -> Protocol:
    table = _held_out(read_table(data, f"open/daily/{name}"))
    kept = sorted(table["unique_id"].unique())[:MAX_HELD_OUT_DAILY_SERIES]
    return daily_protocol(table[table["unique_id"].isin(kept)], year)


def _held_out_other(data: Path) -> Protocol:
    britain = read_table(data, "open/daily/uk_neso").query("unique_id == 'GB'").assign(holiday=0)
    victoria = read_table(data, "open/daily/victoria").drop(columns="temperature")
    parts = [daily_protocol(britain, 2023), daily_protocol(victoria, 2014)]
    return Protocol(
        "daily",
        pd.concat([part.table for part in parts], ignore_index=True),
        pd.concat([part.rows for part in parts], ignore_index=True),
    )


_OTHER_REGIONS_SEEN = "Pretraining saw the tested year in other regions."

SETS = {
    benchmark.name: benchmark
    for benchmark in [
        BenchmarkSet(
            "held_out_early",
            "Held-out US states and European countries, 12 months ahead, every 7 months from 2016-01 to 2018-12.",
            _held_out_early,
            "2015-12",
            held_out=True,
        ),
        BenchmarkSet(
            "held_out_late",
            "Held-out countries, 12 months ahead, every 7 months from 2022-01 to 2023-10.",
            _held_out_late,
            "2021-12",
            held_out=True,
        ),
        BenchmarkSet(
            "held_out_us",
            "Held-out US balancing authorities, each month of 2023.",
            lambda data: _held_out_daily(data, "us_eia930", 2023),
            "2022-12-31",
            held_out=True,
        ),
        BenchmarkSet(
            "held_out_europe",
            f"Held-out European countries, each month of 2018. {_OTHER_REGIONS_SEEN}",
            lambda data: _held_out_daily(data, "europe_entsoe", 2018),
            "2022-12-31",
            held_out=True,
        ),
        BenchmarkSet(
            "held_out_other",
            "Great Britain, each month of 2023, and Victoria without temperature, each month of 2014. "
            "Pretraining saw 2014 in other regions.",
            _held_out_other,
            "2022-12-31",
            held_out=True,
        ),
        BenchmarkSet(
            "entsoe35",
            "European countries, 2014 from 2013-12.",
            _official_monthly("benchmark/entsoe35", "2014-01", "2014-01", horizon=12),
            "2013-12",
            erratic_series="ME",
        ),
        BenchmarkSet(
            "us_eia_state_total",
            "US states, 2022, 2023 and 2024, each from the December before.",
            _official_monthly("open/monthly/us_eia_state_total", "2022-01", "2024-01", horizon=12),
            "2021-12",
        ),
        BenchmarkSet(
            "spain_monthly",
            "Peninsular Spain, 1998 to 2002, one month ahead.",
            _official_monthly("benchmark/spain_monthly", "1998-01", "2002-12", horizon=1),
            "1997-12",
            fit_once=True,
        ),
        BenchmarkSet("peru_daily", "Peru, each month of 2023.", _official_daily("benchmark/peru_daily", 2023), None),
        BenchmarkSet(
            "spain_daily",
            "Spain, each month of 2024. Our model sees past temperatures only; the peers see none.",
            _official_daily("benchmark/spain_daily", 2024),
            None,
        ),
        BenchmarkSet(
            "eunite_peak",
            "East Slovakia's daily peak, January 1999. Our model sees past temperatures only; the peers "
            "see none. Pretraining saw later years of Slovakia, and one month is mostly luck.",
            _official_daily("benchmark/eunite_peak", 1999),
            None,
        ),
    ]
}
