"""Scores of forecast rows, per model and group."""

from collections.abc import Sequence

import pandas as pd
import torch
from torch import Tensor

from forecastnet.data.frames import as_pandas
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation import measures
from forecastnet.evaluation.actuals import WEATHER_MISS, beside_actuals
from forecastnet.evaluation.naive_scale import naive_scale
from forecastnet.evaluation.peak_scores import peak_scores
from forecastnet.evaluation.saved_forecast import SavedForecast
from forecastnet.evaluation.scored_rows import ScoredRows
from forecastnet.inference.inputs import History, to_panel
from forecastnet.inference.rows import bound_names, interval_levels
from forecastnet.notes import collect_notes, muted_notes

_LARGE_ERROR = 5.0  # percent, as in the name of the column `over-5`

By = str | Sequence[str] | None


def score(
    runs: History, by: By = None, *, history: History | Panel | None = None, actuals: History | None = None
) -> pd.DataFrame:
    """Score a backtest, any frame with `y` and `yhat`, or a saved forecast against what came.

    Args:
        runs: rows without a finite `y` and `yhat` are left out. With `actuals`, a forecast as a frame or a file.
        by: 'year', 'month' (1 to 12), 'hour' (of the local day), 'step' (periods ahead of `cutoff`), 'series',
            any column, or a list.
        history: gives MASE its usual scale, seasonal naive's error on each series before its first date
            in `runs`, and hours in UTC their zones. Without it the scale is that error on the actual values in
            `runs`, so `mase` is NaN unless they span more than a year of months or a week of days or hours.
        actuals: the updated history, which gives each row its `y`. It serves as `history` too.

    Returns:
        One row per model and group: `model`, the groups, `n`; in percent `mape`, `p90`, `p95`, `max-neg`,
        `max-pos`; `over-5`, a count; `mae` and `rmse` in the series' unit; `mase`; `bias` in percent;
        `skipped`, the zero actuals that have no percentage error; and `coverage-80` and so on in percent.
        Errors are actual - forecast: positive means too low. Whole days of hours add `days`, `peak-mape` and
        `peak-hours-off`. Actuals with temperatures add `bias-weather`, the part of `bias` that was weather,
        and `mape-ex-weather`.
    """
    if actuals is None:
        runs = as_pandas(runs)
        if not isinstance(runs, pd.DataFrame) or not runs.columns.is_unique:
            raise ForecastnetError(
                "score takes a frame with distinct column names, such as `backtest` returns, "
                "or a saved forecast with actuals=."
            )
        return _scores(ScoredRows(runs, _history_panel(history, runs)), by)
    with collect_notes() as notes:
        saved = SavedForecast.read(runs)
        panel = to_panel(actuals, frequency=saved.frequency)
        rows = beside_actuals(saved, panel)
        scores = score(rows, by, history=scale_history(saved, panel) if history is None else history)
    scores.attrs["notes"] = notes
    return scores


def scale_history(saved: SavedForecast, panel: Panel) -> Panel | None:
    """The actual values can scale MASE only if they are as fine as the forecast."""
    return panel if saved.frequency in (None, panel.frequency) else None


def _history_panel(history: History | Panel | None, runs: pd.DataFrame) -> Panel | None:
    if history is None or isinstance(history, Panel):
        return history
    stamps = ScoredRows(runs, None).stamps("ds")
    with muted_notes():
        return to_panel(history, frequency=Frequency.HOURLY if stamps.dt.hour.nunique() > 1 else None)


def _scores(rows: ScoredRows, by: By) -> pd.DataFrame:
    forecast, actual = rows.numbers("yhat"), rows.numbers("y")
    actual = actual.masked_fill(forecast.isnan(), torch.nan)
    names: list = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    table, groups = rows.grouped([name for name in dict.fromkeys(names) if name != "model"])
    p90, p95 = measures.error_percentiles(forecast, actual, (90, 95), groups)
    columns = {
        "n": measures.count_where(~actual.isnan(), groups),
        "mape": measures.mape(forecast, actual, groups),
        "p90": p90,
        "p95": p95,
        "max-neg": measures.largest_negative_error(forecast, actual, groups),
        "max-pos": measures.largest_positive_error(forecast, actual, groups),
        "over-5": measures.count_over(forecast, actual, _LARGE_ERROR, groups),
        "mae": measures.mae(forecast, actual, groups),
        "rmse": measures.rmse(forecast, actual, groups),
        "mase": measures.mase(forecast, actual, torch.from_numpy(naive_scale(rows, actual.numpy())), groups),
        "bias": measures.bias(forecast, actual, groups),
        "skipped": measures.count_where(actual == 0, groups),
    }
    for level in interval_levels(rows.frame):
        low, high = map(rows.numbers, bound_names(level))
        columns[f"coverage-{level}"] = measures.coverage(low, high, actual, groups)
    columns |= peak_scores(rows, forecast, actual, groups) | _weather_scores(rows, forecast, actual, groups)
    clashes = [name for name in table if name in columns]
    if clashes:
        raise ForecastnetError(f"by: '{clashes[0]}' is also the name of a score. Rename that column.")
    return table.assign(**{name: values.numpy() for name, values in columns.items()})


def _weather_scores(rows: ScoredRows, forecast: Tensor, actual: Tensor, groups: measures.Groups) -> dict[str, Tensor]:
    """With w the weather's part of a miss: the mean of w / |y|, and MAPE had the forecast known w."""
    if WEATHER_MISS not in rows.frame:
        return {}
    weather = rows.numbers(WEATHER_MISS)
    return {
        "bias-weather": measures.bias(actual - weather, actual, groups),
        "mape-ex-weather": measures.mape(forecast + weather, actual, groups),
    }


def backtest_scores(rows: pd.DataFrame, panel: Panel, of_steps: bool) -> dict[str | None, pd.DataFrame]:
    """By model, by year and, if the rows are `of_steps` that are hours, by hour of the day."""
    groupings = [None, "year", *(["hour"] if of_steps and panel.frequency.within_day else [])]
    return {by: score(rows, by, history=panel) for by in groupings}
