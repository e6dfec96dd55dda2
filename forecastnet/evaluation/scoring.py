"""Scores of forecast rows, per model and group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastnet.data.checking import build_panel
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation import measures
from forecastnet.inference.inputs import History, to_panel
from forecastnet.notes import listing, muted_notes

_UNNAMED_MODEL = "forecast"
_DAYS_PER_MONTH = 365.25 / 12


def score(
    runs: pd.DataFrame, by: str | Sequence[str] | None = None, *, history: History | Panel | None = None
) -> pd.DataFrame:
    """Score a backtest, or any frame with `y` and `yhat`.

    Args:
        runs: rows without a finite `y` and `yhat` are left out.
        by: 'year', 'month' (1 to 12), 'step' (periods ahead of `cutoff`), 'series', any column, or a list.
        history: gives MASE its usual scale, seasonal naive's error on each series before its first date
            in `runs`. Without it the scale is that error on the actual values in `runs`, so `mase` is
            NaN unless they span more than a year of months or a week of days.

    Returns:
        One row per model and group: `model`, the groups, `n`; in percent `mape`, `p90`, `p95`, `max-neg`,
        `max-pos`; `over-5`, a count; `mae` and `rmse` in the series' unit; `mase`; `bias` in percent;
        `skipped`, the zero actuals that have no percentage error; and `coverage-80` and so on in percent.
        Errors are actual - forecast: positive means too low.
    """
    if not isinstance(runs, pd.DataFrame) or not runs.columns.is_unique:
        raise ForecastnetError("score takes a frame with distinct column names, such as `backtest` returns.")
    forecast, actual = _numbers(runs, "yhat"), _numbers(runs, "y")
    actual = actual.masked_fill(forecast.isnan(), torch.nan)
    names: list = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    table, groups = _grouped(runs, [name for name in dict.fromkeys(names) if name != "model"])
    p90, p95 = measures.error_percentiles(forecast, actual, (90, 95), groups)
    columns = {
        "n": measures.count_where(~actual.isnan(), groups),
        "mape": measures.mape(forecast, actual, groups),
        "p90": p90,
        "p95": p95,
        "max-neg": measures.largest_negative_error(forecast, actual, groups),
        "max-pos": measures.largest_positive_error(forecast, actual, groups),
        "over-5": measures.count_over(forecast, actual, 5.0, groups),
        "mae": measures.mae(forecast, actual, groups),
        "rmse": measures.rmse(forecast, actual, groups),
        "mase": measures.mase(forecast, actual, torch.from_numpy(_naive_scale(runs, actual.numpy(), history)), groups),
        "bias": measures.bias(forecast, actual, groups),
        "skipped": measures.count_where(actual == 0, groups),
    }
    for level in interval_levels(runs):
        low, high = _numbers(runs, f"yhat-lo-{level}"), _numbers(runs, f"yhat-hi-{level}")
        columns[f"coverage-{level}"] = measures.coverage(low, high, actual, groups)
    clashes = [name for name in table if name in columns]
    if clashes:
        raise ForecastnetError(f"by: '{clashes[0]}' is also the name of a score. Rename that column.")
    return table.assign(**{name: values.numpy() for name, values in columns.items()})


def interval_levels(rows: pd.DataFrame) -> list[str]:
    """The levels that have both bounds, as the column names spell them."""
    lows = [str(name).removeprefix("yhat-lo-") for name in rows if str(name).startswith("yhat-lo-")]
    return [level for level in lows if f"yhat-hi-{level}" in rows]


def _column(runs: pd.DataFrame, name: str) -> pd.Series:
    if name not in runs:
        raise ForecastnetError(
            f"Scoring needs a column '{name}', and the frame has {listing(list(runs), 12) or 'none'}. "
            "Give the rows that `backtest` returns, or add the column."
        )
    return runs[name]


def _numbers(runs: pd.DataFrame, name: str) -> Tensor:
    column = _column(runs, name)
    try:
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise ForecastnetError(f"Column '{name}' is not numeric ({error}). Convert it before scoring.") from None
    return torch.from_numpy(np.where(np.isfinite(values), values, np.nan))


def _days(runs: pd.DataFrame, name: str) -> np.ndarray:
    """Local day numbers of a column of dates."""
    column = _column(runs, name)
    if column.dtype.kind != "M" and column.dtype.kind not in "iufb":
        column = pd.to_datetime(column.astype(str).str[:10], format="ISO8601", errors="coerce")  # any offset is cut off
    if column.dtype.kind != "M" or column.isna().any():
        raise ForecastnetError(f"Column '{name}' does not hold a date in every row. Convert it with pd.to_datetime.")
    return column.dt.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)


def _steps(runs: pd.DataFrame) -> np.ndarray:
    day, cutoff = _days(runs, "ds"), _days(runs, "cutoff")
    months = Frequency.MONTHLY.periods(day) - Frequency.MONTHLY.periods(cutoff)
    whole_months = (months > 0) & (np.abs(day - cutoff - months * _DAYS_PER_MONTH) < 4)
    return months if whole_months.all() else day - cutoff


def _key(runs: pd.DataFrame, name: str) -> pd.Series | np.ndarray:
    if name in runs:
        return runs[name]
    if name in ("year", "month"):
        years, months = np.divmod(Frequency.MONTHLY.periods(_days(runs, "ds")), 12)
        return years + 1970 if name == "year" else months + 1
    if name == "step":
        return _steps(runs)
    if name == "series":
        return _column(runs, "unique_id")
    raise ForecastnetError(f"by: cannot group by '{name}'. Use year, month, step, series or one of the columns.")


def _grouped(runs: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, measures.Groups]:
    """The distinct keys, models in the order of their appearance and the rest sorted, and each row's group."""
    keys = {"model": runs["model"] if "model" in runs else pd.Series(_UNNAMED_MODEL, index=range(len(runs)))}
    keys |= {name: _key(runs, name) for name in names}
    member = np.zeros(len(runs), dtype=np.int64)
    for name, values in keys.items():
        codes, distinct = pd.factorize(values, sort=name != "model", use_na_sentinel=False)
        member = pd.factorize(member * len(distinct) + codes, sort=True)[0]
    example = np.zeros(member.max(initial=-1) + 1, dtype=np.int64)  # one row of each group
    example[member] = np.arange(len(member))
    table = pd.DataFrame({name: pd.Series(values).array.take(example) for name, values in keys.items()})
    return table, measures.Groups(torch.from_numpy(member), len(example))


def _naive_scale(runs: pd.DataFrame, actual: np.ndarray, history: History | Panel | None) -> np.ndarray:
    """[row] seasonal naive's mean absolute error on the row's series; NaN where it cannot be measured."""
    series, ids = np.zeros(len(runs), dtype=np.int64), pd.Index(["series"])
    if "unique_id" in runs:
        series, ids = pd.factorize(runs["unique_id"], use_na_sentinel=False)
    with muted_notes():
        if history is None:
            try:
                panel = _actuals(series, _days(runs, "ds"), actual)
            except ForecastnetError:  # no dates, or none that make a season
                return np.full(len(runs), np.nan)
            scale = np.full(len(ids), np.nan)
            scale[panel.ids.astype(int)] = _seasonal_error(panel)
            return scale[series]
        panel = history if isinstance(history, Panel) else to_panel(history)
    position = np.zeros(1, dtype=np.int64) if len(ids) == len(panel) == 1 else panel.ids.get_indexer(ids.astype(str))
    if (position < 0).any():
        raise ForecastnetError(
            f"history lacks the series {listing(ids[position < 0])}. Give the table that the forecasts were made from."
        )
    first = panel.end.copy()
    np.minimum.at(first, position[series], panel.frequency.periods(_days(runs, "ds")))
    return _seasonal_error(panel, first)[position[series]]


def _actuals(series: np.ndarray, day: np.ndarray, actual: np.ndarray) -> Panel:
    """The actual values as a panel whose ids are the numbers in `series`."""
    known = np.flatnonzero(~np.isnan(actual))
    if not len(known):
        raise ForecastnetError("There is no actual value.")
    rows = known[~pd.Index((series[known] << 32) + day[known]).duplicated()]
    ids = pd.Categorical.from_codes(series[rows], np.arange(series.max() + 1).astype(str))
    return build_panel(pd.DataFrame({"unique_id": ids, "ds": day[rows].astype("datetime64[D]"), "y": actual[rows]}))


def _seasonal_error(panel: Panel, before: np.ndarray | None = None) -> np.ndarray:
    """[series] the mean absolute change from one season to the next."""
    season, values = panel.frequency.season, panel.target.flat
    series, periods = panel.target.coordinates()
    change = np.abs(values[season:] - values[:-season])
    paired = (series[season:] == series[:-season]) & ~np.isnan(change)
    if before is not None:
        paired &= periods[season:] < before[series[season:]]
    owner = series[season:][paired]
    count = np.bincount(owner, minlength=len(panel))
    return np.bincount(owner, change[paired], len(panel)) / np.where(count > 0, count, np.nan)
