"""A forecast's rows as tables of text."""

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import holiday_names
from forecastnet.data.calendars import Calendars
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.rows import periods_of
from forecastnet.inference.rows import bound_names
from forecastnet.report import wording
from forecastnet.report.blocks import Block, Table, Text


def period_table(
    panel: Panel, series: int, rows: pd.DataFrame, levels: list[float], calendars: Calendars | None
) -> Table:
    frequency, point = panel.frequency, rows["yhat"].to_numpy()
    periods = panel.end[series] + np.arange(len(rows))
    columns = {frequency.unit.capitalize(): wording.dates(periods, frequency), **_forecast_columns(rows, levels)}
    # A day is set against the same weekday, which says more than the same date.
    heading, lag = ("A year earlier", 12) if frequency is Frequency.MONTHLY else ("52 weeks earlier", 364)
    earlier = panel.target.window(np.array([series]), periods[:1] - lag, len(periods))[0]
    if not np.isnan(earlier).all():
        columns[heading] = wording.numbers(earlier, wording.decimals_for(point))
        columns["Change"] = wording.percents(wording.change(point, earlier), sign="+")
    names = holiday_names(calendars, series, periods)
    if names.any():
        columns["Holiday"] = names.tolist()
    return Table(columns, words=["Holiday"], emphasised=np.flatnonzero(names != "").tolist())


def month_total_blocks(totals: pd.DataFrame, levels: list[float]) -> list[Block]:
    """From the rows of `month_totals`; nothing if the headline has said it all."""
    begun = len(totals) > 0 and totals["actual"].any()
    if len(totals) < 2 and not begun:
        return []
    months = wording.dates(periods_of(totals["ds"], Frequency.MONTHLY), Frequency.MONTHLY)
    table = Table({"Month": months, **_forecast_columns(totals, levels)})
    if not begun:
        return [table]
    so_far = wording.numbers(totals["actual"], wording.decimals_for(totals["yhat"]))[0]
    return [table, Text(f"{months[0]} includes {so_far} from the days that are already in the history.", "aside")]


def _forecast_columns(rows: pd.DataFrame, levels: list[float]) -> dict[str, list[str]]:
    decimals = wording.decimals_for(rows["yhat"])
    columns = {"Forecast": wording.numbers(rows["yhat"], decimals)}
    for level in levels:
        low, high = (wording.numbers(rows[name], decimals) for name in bound_names(level))
        columns[f"{level:.10g}% range"] = [" to ".join(pair) for pair in zip(low, high, strict=True)]
    return columns
