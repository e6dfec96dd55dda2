"""Sample paths as rows."""

import numbers

import numpy as np
import pandas as pd

from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.inference.ahead import windows_ahead
from forecastnet.inference.findings import note_findings
from forecastnet.inference.forecast import Forecast
from forecastnet.inference.paths.sampled import SampledForecast
from forecastnet.inference.question import STEPS, Question
from forecastnet.inference.rows import note_extrapolated
from forecastnet.inference.stretches import Stretches
from forecastnet.inference.summaries import past_of, reduced, report_left_out, whole_stretches
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import check_seed
from forecastnet.notes import counted

DEFAULT_PATHS = 500
MAX_ROWS = 50_000_000  # with their working copies, about 4 GB

_BYTES_PER_ROW = 40


def simulate_panel(
    checkpoint: Checkpoint,
    panel: Panel,
    h: int | None,
    paths: int = DEFAULT_PATHS,
    seed: int = 0,
    question: Question = STEPS,
    max_rows: int = MAX_ROWS,
) -> pd.DataFrame:
    """unique_id, path, ds, y: each step of each path or, if the question asks, its totals or peaks."""
    if not isinstance(paths, numbers.Integral) or isinstance(paths, bool) or paths < 1:
        raise ForecastnetError(f"The number of paths is a whole number from 1 up, not {paths}.")
    check_seed(seed)
    question.check(panel.frequency)
    by = question.period(panel.frequency)
    windows, steps = windows_ahead(checkpoint.model, checkpoint.name, panel, h, question)
    count = len(windows) + (len(question.hierarchy.members(panel.ids)) if question.hierarchy else 0)
    _check_size(count, int(paths), windows.horizon, panel.frequency.unit, MAX_ROWS if by else min(max_rows, MAX_ROWS))
    forecast = Forecast.of_windows(checkpoint, windows, steps, [], False, question)
    note_findings(forecast.arrays)
    note_extrapolated(checkpoint.calibration, windows.horizon, panel.frequency.unit)

    demands = [forecast.sampler.sample(np.flatnonzero(forecast.wanted.any(1)), int(paths), int(seed))]
    if question.hierarchy:
        demands.append(forecast.sums(question.hierarchy).add_up(demands[0]))
    tables, reasons = [], []
    for part, demand in zip(forecast.parts(question), demands, strict=True):
        if by:
            stretches, reason = whole_stretches(part, by, "peak" if question.peak else "total")
            window, periods, values = stretches.window, stretches.first, _summarised(part, stretches, demand, question)
            reasons.append(reason)
        else:
            window, step = np.nonzero(part.wanted)
            periods, values = part.origin[window] + step, demand.mT[part.wanted]
        tables.append(_path_rows(part.panel, part.series[window], periods, values))
    report_left_out(reasons, any(map(len, tables)))
    return pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]


def _check_size(series: int, paths: int, steps: int, unit: str, max_rows: int) -> None:
    if (rows := series * paths * steps) > max_rows:
        fewer = max_rows // (series * steps)
        raise ForecastnetError(
            f"{counted(paths, 'path')} of {counted(steps, unit)} for {counted(series, 'series')} are {rows:,} rows "
            f"({rows * _BYTES_PER_ROW / 1e9:,.2f} GB), and the limit here is {max_rows:,}. Ask for "
            + (f"at most {counted(fewer, 'path')}, " if fewer else "")
            + "fewer series or a shorter horizon. `forecast --total` and `--peak` have no such limit."
        )


def _summarised(part: SampledForecast, stretches: Stretches, demand: np.ndarray, question: Question) -> np.ndarray:
    """[stretch, path] each path's total or peak, with what is past."""
    past = past_of(part, stretches)
    reduce, so_far = (np.maximum, past.peak) if question.peak else (np.add, past.total)
    return reduce(reduced(demand.mT, part.origin, stretches, reduce), so_far[:, None])


def _path_rows(panel: Panel, series: np.ndarray, periods: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    """Series by series and path by path, from [date, path] values whose dates are in the order of the series."""
    paths = values.shape[1]
    _, first, length = np.unique(series, return_index=True, return_counts=True)
    date, path = np.empty((2, values.size), dtype=np.int64)
    for start, count in zip(first.tolist(), length.tolist(), strict=True):
        rows = slice(start * paths, (start + count) * paths)
        date[rows], path[rows] = np.tile(start + np.arange(count), paths), np.arange(paths).repeat(count)
    columns = {
        "unique_id": panel.ids.array.take(series.repeat(paths)),
        "path": path,
        "ds": panel.stamps(series, periods).take(date),
        "y": values[date, path],
    }
    return pd.DataFrame(columns, copy=False)
