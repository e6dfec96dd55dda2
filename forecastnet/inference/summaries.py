"""Totals and peaks of stretches, with ranges from the paths."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from forecastnet.errors import ForecastnetError
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS
from forecastnet.inference.paths.sampled import SampledForecast
from forecastnet.inference.rows import bound_names
from forecastnet.inference.stretches import Observed, Stretches, calendar_stretches, observed
from forecastnet.notes import counted, listing, note

Columns = dict[str, np.ndarray]
Ranges = Callable[[Stretches, np.ndarray], np.ndarray]  # of the totals ahead: [probability, stretch]

_NAMED_STRETCHES = 5


def probabilities(levels: list[float]) -> np.ndarray:
    """Those of the lower and the upper bound of each level in turn."""
    return 0.5 + np.outer(levels, [-1, 1]).ravel() / 200


def bounds_around(point: np.ndarray, quantiles: np.ndarray, levels: list[float]) -> Columns:
    """`yhat` and its bounds, which hold it even where it is not the median of the paths."""
    columns = {"yhat": point}
    for level, low, high in zip(levels, quantiles[::2], quantiles[1::2], strict=True):
        columns |= dict(zip(bound_names(level), (np.minimum(low, point), np.maximum(high, point)), strict=True))
    return columns


def reduced(values: np.ndarray, origin: np.ndarray, stretches: Stretches, reduce: np.ufunc) -> np.ndarray:
    """[stretch, ...] the sum or the maximum of [window, step, ...] `values` over the steps of each stretch."""
    result = np.empty((len(stretches), *values.shape[2:]))
    for group, steps in stretches.runs(origin):
        result[group] = reduce.reduce(values[stretches.window[group], steps], 1)
    return result


def path_quantiles(forecast: SampledForecast, stretches: Stretches, reduce: np.ufunc, at: np.ndarray) -> np.ndarray:
    """[probability, stretch] of the sum or the maximum of each path over the steps ahead."""
    quantiles = np.empty((len(at), len(stretches)))
    for windows, demand in forecast.paths(np.unique(stretches.window)) if quantiles.size else ():
        rows = np.arange(*np.searchsorted(stretches.window, [windows[0], windows[-1] + 1]))
        block = Stretches(np.searchsorted(windows, stretches.window[rows]), stretches.first[rows], stretches.stop[rows])
        quantiles[:, rows] = np.quantile(reduced(demand, forecast.origin[windows], block, reduce), at, axis=1)
    return quantiles


def past_of(forecast: SampledForecast, stretches: Stretches) -> Observed:
    return observed(forecast.panel, forecast.series[stretches.window], stretches, forecast.origin[stretches.window])


def totals(
    forecast: SampledForecast, stretches: Stretches, levels: list[float], ranges: Ranges | None = None
) -> Columns:
    """yhat, bounds, components and `actual`, the part that is past. `ranges` stands in for the paths."""
    at, actual = probabilities(levels), past_of(forecast, stretches).total
    quantiles = ranges(stretches, at) if ranges else path_quantiles(forecast, stretches, np.add, at)
    ahead = {
        name: reduced(values, forecast.origin, stretches, np.add)
        for name, values in ({"yhat": forecast.point} | forecast.components).items()
    }
    return bounds_around(actual + ahead.pop("yhat"), actual + quantiles, levels) | ahead | {"actual": actual}


def peaks(forecast: SampledForecast, stretches: Stretches, levels: list[float]) -> Columns:
    """yhat, the median of the highest value; its bounds; and `peak-at`, the period most likely to bring it."""
    past, at = past_of(forecast, stretches), np.append(probabilities(levels), 0.5)
    quantiles = np.maximum(path_quantiles(forecast, stretches, np.maximum, at), past.peak)
    expected_at = forecast.origin[stretches.window]
    for group, steps in stretches.runs(forecast.origin):
        expected_at[group] += steps.start + forecast.point[stretches.window[group], steps].argmax(1)
    peak_at = np.where(past.peak >= quantiles[-1], past.peak_at, expected_at)
    return bounds_around(quantiles[-1], quantiles[:-1], levels) | {"peak-at": peak_at}


def whole_stretches(forecast: SampledForecast, by: str, measure: str) -> tuple[Stretches, str]:
    """The periods that history and horizon cover between them, and a sentence on those that they do not."""
    stretches, reached = calendar_stretches(forecast, by)
    past, series = past_of(forecast, stretches), forecast.series[stretches.window]
    whole = reached & ~np.isnan(past.total)
    whole[whole] = ~np.isnan(reduced(forecast.point, forecast.origin, stretches.take(whole), np.add))

    def named(chosen: np.ndarray) -> str:
        period, shown = CALENDAR_PERIODS[by], np.flatnonzero(chosen)[:_NAMED_STRETCHES]
        numbers = period.holding(forecast.panel, series[shown], stretches.first[shown]).tolist()
        names = forecast.panel.ids[series[shown]]
        labels = [f"'{name}' {period.label(number)}" for name, number in zip(names, numbers, strict=True)]
        return listing(labels, total=int(chosen.sum()))

    if (bridged := whole & (past.gaps > 0)).any():
        missing = counted(int(past.gaps[bridged].sum()), forecast.panel.frequency.unit)
        note(f"The history lacks {missing} of {named(bridged)}: each counts as the mean of the rest of that {by}.")
    if whole.all():
        return stretches, ""
    return stretches.take(whole), (
        f"No {measure} for {named(~whole)}: the history has a gap in that {by}, "
        f"or the horizon ends before the {by} does."
    )


def report_left_out(reasons: list[str], any_rows: bool) -> None:
    """Note the periods that `whole_stretches` left out, or raise if that was all of them."""
    for reason in filter(None, reasons):
        if not any_rows:
            raise ForecastnetError(f"{reason} Leave --horizon out or make it longer, or choose a shorter --by.")
        note(reason)


def stretch_rows(forecast: SampledForecast, stretches: Stretches, columns: Columns, with_end: bool) -> pd.DataFrame:
    """unique_id, ds (the stretch's first period), `columns`, and perhaps `end`, its last period."""
    panel, series = forecast.panel, forecast.series[stretches.window]
    table = {"unique_id": panel.ids.array.take(series), "ds": panel.stamps(series, stretches.first), **columns}
    if "peak-at" in columns:
        table["peak-at"] = panel.stamps(series, columns["peak-at"])
    if with_end:
        table["end"] = panel.stamps(series, stretches.stop - 1)
    return pd.DataFrame(table, copy=False)
