"""How often the ranges of totals, peaks and sums hold what came, and what normalizing removes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import forecastnet as fn
from benchmarks.checkpoints import checkpoint_for
from benchmarks.datasets import held_out_series, read_table, whole_months
from benchmarks.markdown import figure, section

LEVEL = 80
SERIES_PER_SUM = 4
WEATHER_DRIVEN = 0.5  # share of the day-to-day variance within a month that a parabola in temperature explains
FEWEST_YEARS = 4  # of a calendar month, for its spread

_SUM_PREFIX = "sum "


@dataclass(frozen=True)
class PlanningSet:
    """Regions left out of pretraining, tested from `start` to `end`."""

    title: str
    source: str
    model: str
    until: str | None  # the checkpoint's last date
    start: str
    end: str
    checks: tuple[tuple[str, dict[str, Any]], ...]  # a name, and the keywords of `backtest`


def _checks(by: str, **keywords: Any) -> tuple[tuple[str, dict[str, Any]], ...]:
    return tuple((f"{by} {measure}s", {measure: True, "by": by, **keywords}) for measure in ("total", "peak"))


_MONTHS = (("months", {}), *_checks("year"))
_FIVE_YEARS = tuple((f"{name}, 1 to 5 years ahead", keywords) for name, keywords in _checks("year", h=60, step=12))
_DAYS = (("days", {}), *_checks("month"))
_HOURS = (("day peaks", {"peak": True, "by": "day", "h": 168, "step": 672}), *_checks("month"))
_STATES, _COUNTRIES = ("US states", "monthly/us_eia_state_total"), ("Europe", "monthly/eurostat")
SETS = (
    *(
        PlanningSet(*source, "monthly", "2015-12", start, end, checks)
        for source in (_STATES, _COUNTRIES)
        for start, end, checks in (("2016", "2019", _MONTHS), ("2020", "2021", _MONTHS), ("2016", "2021", _FIVE_YEARS))
    ),
    PlanningSet("US areas", "daily/us_eia930", "daily", "2022-12-31", "2023", "2024", _DAYS),
    PlanningSet("US areas", "daily/us_eia930", "daily", "2022-12-31", "2018", "2024", _checks("year")),
    PlanningSet("US areas with weather", "daily/us_eia930_temperature", "daily", "2022-12-31", "2019", "2019", _DAYS),
    PlanningSet("Europe", "daily/europe_entsoe", "daily", "2022-12-31", "2018", "2018", _DAYS),
    PlanningSet("US areas", "hourly/us_eia930", "hourly", None, "2023", "2023", _HOURS),
    PlanningSet("Europe", "hourly/europe_entsoe", "hourly", None, "2018", "2018", _HOURS),
)


def planning_tables(*, data: Path, cache: Path) -> Iterator[str]:
    rows = []
    for one in SETS:
        model = checkpoint_for(one.model, one.until, True, data=data, cache=cache)
        rows += coverage_rows(one, held_out_series(read_table(data, f"open/{one.source}")), model)
    yield section("Ranges", f"Percent of outcomes inside the {LEVEL}% range, and above `yhat`.", rows)
    days = read_table(data, "open/daily/us_eia930_temperature")
    yield section("Normal weather", "Percent of the year-to-year spread of a month removed.", normalizing_rows(days))


def coverage_rows(one: PlanningSet, history: pd.DataFrame, model: Any) -> list[dict[str, str]]:
    """A row for each check, with the series and their sums side by side."""
    dates = history.groupby("unique_id")["ds"].agg(["min", "max"])
    throughout = (dates["min"] < pd.Timestamp(one.start) - pd.DateOffset(years=1)) & (dates["max"] >= f"{one.end}-12")
    names = dates.index[throughout]  # a sum needs all its series
    groups = pd.DataFrame({"unique_id": names, "group": np.arange(len(names)) % (len(names) // SERIES_PER_SUM)})
    hierarchy = groups.assign(group=_SUM_PREFIX + groups["group"].astype(str), top=f"{_SUM_PREFIX}of all")
    hierarchy = hierarchy.merge(dates.index.to_frame(index=False), how="right")
    rows, years = [], one.start if one.start == one.end else f"{one.start} to {one.end}"
    for check, keywords in one.checks:
        runs = fn.backtest(history, model, start=one.start, end=one.end, level=LEVEL, hierarchy=hierarchy, **keywords)
        summed = runs["unique_id"].str.startswith(_SUM_PREFIX)
        rows.append(
            {"Set": f"{one.title}, {one.model}, {years}", "Forecast": check}
            | _scores(runs[~summed], "")
            | _scores(runs[summed], "Sums: ")
        )
    return rows


def normalizing_rows(days: pd.DataFrame) -> list[dict[str, str]]:
    """For the weather-driven series, normalized by the day and by the month."""
    days = days[days["unique_id"].map(days.groupby("unique_id")[["ds", "y", "temperature"]].apply(_is_weather_driven))]
    rows = []
    for title, history in (("days", days), ("months", whole_months(days))):
        normal = fn.normalize(history, by="month").dropna(subset="y-normal")
        for spread, measure in (("as it is", _spread), ("about a straight trend", _spread_about_trend)):
            removed = 100 * (1 - measure(normal, "y-normal") / measure(normal, "y")).dropna()
            figures = {"Median": removed.median(), "Lower quartile": removed.quantile(0.25), "Least": removed.min()}
            row = {"History": title, "Spread": spread, "Series": str(len(removed))}
            rows.append(row | {name: figure(value, 0) for name, value in figures.items()})
    return rows


def _scores(runs: pd.DataFrame, prefix: str) -> dict[str, str]:
    inside = runs["y"].between(runs[f"yhat-lo-{LEVEL}"], runs[f"yhat-hi-{LEVEL}"])
    shares = {"inside": inside.mean(), "above": (runs["y"] > runs["yhat"]).mean()}
    return {f"{prefix}n": f"{len(runs):,}"} | {prefix + name: figure(100 * share, 0) for name, share in shares.items()}


def _is_weather_driven(days: pd.DataFrame) -> bool:
    days = days.dropna()
    month = days["ds"].dt.to_period("M")
    columns = days.assign(square=days["temperature"] ** 2)[["y", "temperature", "square"]]
    within = (columns - columns.groupby(month).transform("mean")).to_numpy()
    left = np.linalg.lstsq(within[:, 1:], within[:, 0])[1].sum()
    return bool(left < (1 - WEATHER_DRIVEN) * np.square(within[:, 0]).sum())


def _spread(months: pd.DataFrame, column: str) -> pd.Series:
    """For each series, the standard deviation over the years of a calendar month, averaged over the months."""
    by_month = months.groupby(["unique_id", months["ds"].dt.month])[column]
    return by_month.std()[by_month.count() >= FEWEST_YEARS].groupby("unique_id").mean()


def _spread_about_trend(months: pd.DataFrame, column: str) -> pd.Series:
    """Like `_spread`, without each series' steady growth, which is not the weather's doing."""
    values = months.assign(year=months["ds"].dt.year)[["year", column]]
    values = values - values.groupby([months["unique_id"], months["ds"].dt.month]).transform("mean")
    sums = values.mul(values["year"], axis=0).groupby(months["unique_id"]).transform("sum")
    return _spread(months.assign(rest=values[column] - values["year"] * sums[column] / sums["year"]), "rest")
