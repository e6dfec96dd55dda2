"""Sets of the regions that their checkpoints were pretrained without."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.datasets import held_out_series, joined, read_table
from benchmarks.protocol import Protocol, calendar_month_protocol, pooled, stepped_protocol
from benchmarks.sets.base import DAILY_PEERS, HOURLY_PEERS, MONTHLY_PEERS, TEMPERATURE_PEERS, BenchmarkSet

_MIN_MONTHS = 36
_MOST_SERIES = 6  # of days or hours in one set, which keeps the peers affordable
_HOURS_BETWEEN_ORIGINS = 15 * 24  # so that they fall on every weekday


def _months(table: pd.DataFrame, first: str, last: str) -> Protocol:
    table = held_out_series(table)
    months_seen = (table["ds"] < first).groupby(table["unique_id"]).transform("sum")
    return stepped_protocol("monthly", table[months_seen >= _MIN_MONTHS], first, last, step=7, horizon=12)


def _early_months(data: Path) -> Protocol:
    sources = {name: read_table(data, f"open/monthly/{name}") for name in ("us_eia_state_total", "eurostat")}
    return _months(joined(sources), "2016-01", "2018-12")


def _late_months(data: Path) -> Protocol:
    eurostat, ember = (read_table(data, f"open/monthly/{name}") for name in ("eurostat", "ember"))
    elsewhere = ember[~ember["country"].isin([*eurostat["country"].unique(), "US"])]
    return _months(joined({"eurostat": eurostat, "ember": elsewhere}), "2022-01", "2023-10")


def _days(name: str, year: int, data: Path) -> Protocol:
    return calendar_month_protocol("daily", held_out_series(read_table(data, f"open/daily/{name}"), _MOST_SERIES), year)


def _other_days(data: Path) -> Protocol:
    britain = read_table(data, "open/daily/uk_neso").query("unique_id == 'GB'").assign(holiday=0)
    victoria = read_table(data, "open/daily/victoria").drop(columns="temperature")
    return pooled(calendar_month_protocol("daily", britain, 2023), calendar_month_protocol("daily", victoria, 2014))


def _hours(name: str, year: int, data: Path, most: int = _MOST_SERIES, temperatures_given: bool = False) -> Protocol:
    table = read_table(data, f"open/hourly/{name}")
    table = table[table["ds"].dt.year <= year]
    table = table[table["unique_id"].isin(table.loc[table["ds"].dt.year == year, "unique_id"].unique())]
    table = held_out_series(table if temperatures_given else table.drop(columns="temperature", errors="ignore"), most)
    protocol = stepped_protocol(
        "hourly", table, f"{year}-01-01", f"{year}-12-24", step=_HOURS_BETWEEN_ORIGINS, horizon=168
    )
    return replace(protocol, temperatures_given=temperatures_given)


def _other_hours(data: Path) -> Protocol:
    return pooled(_hours("uk_neso", 2023, data, most=1), _hours("singapore", 2015, data))


_monthly = partial(BenchmarkSet, peers=MONTHLY_PEERS, pretrained_until="2015-12", held_out=True)
_daily = partial(BenchmarkSet, peers=DAILY_PEERS, pretrained_until="2022-12-31", held_out=True)
_hourly = partial(BenchmarkSet, peers=HOURLY_PEERS, held_out=True)

SETS = [
    _monthly(
        "held_out_early",
        "US states and European countries, 12 months ahead, every 7 months from 2016-01 to 2018-12.",
        _early_months,
        erratic_series="eurostat/ME",
    ),
    _monthly("held_out_late", "Countries, 12 months ahead, every 7 months from 2022-01 to 2023-10.", _late_months),
    _daily("held_out_us", "US balancing authorities, each month of 2023.", partial(_days, "us_eia930", 2023)),
    _daily("held_out_europe", "European countries, each month of 2018.", partial(_days, "europe_entsoe", 2018)),
    _daily("held_out_other", "Great Britain, each month of 2023, and Victoria, each month of 2014.", _other_days),
    _hourly(
        "held_out_us_hours",
        "US balancing authorities, a week ahead, every 15 days of 2023.",
        partial(_hours, "us_eia930", 2023),
    ),
    _hourly(
        "held_out_weather_hours",
        "US balancing authorities, a week ahead, every 15 days of 2019, temperatures given.",
        partial(_hours, "us_eia930", 2019, temperatures_given=True),
        peers=TEMPERATURE_PEERS,
    ),
    _hourly(
        "held_out_europe_hours",
        "European countries, a week ahead, every 15 days of 2018.",
        partial(_hours, "europe_entsoe", 2018),
    ),
    _hourly(
        "held_out_other_hours",
        "Great Britain in 2023 and Singapore in 2015, a week ahead, every 15 days.",
        _other_hours,
    ),
]
