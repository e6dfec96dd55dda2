"""From the table to the panel: check each column, and say what was found."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.covariates import beyond, celsius, given_temperature, own_holidays
from forecastnet.data.dates import Span, excluded_spans
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel, places
from forecastnet.data.ragged import Ragged
from forecastnet.data.rows import Rows, sorted_rows
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, note


def build_panel(
    table: pd.DataFrame,
    country: str | None = None,
    holidays: pd.DataFrame | None = None,
    future: pd.DataFrame | None = None,
    exclude: Span | Iterable[Span] | None = None,
) -> Panel:
    """Check a table whose `ds` holds timestamps and whose `y` holds numbers.

    `holidays` and `future` have `ds` and, if they differ by series, `unique_id`.
    """
    rows = sorted_rows(table)
    demand = table["y"].to_numpy(dtype=np.float64, na_value=np.nan)[rows.order]
    target = _finite_values(rows, demand, "y")
    if not len(target.flat):
        raise ForecastnetError("Column 'y' holds no number. Give the demand in it.")
    codes, countries = _countries(table, rows, country)
    panel = Panel(
        ids=rows.ids,
        frequency=rows.frequency,
        target=target,
        end=target.start + target.length,
        day_of_month=_day_of_month(rows),
        country=codes,
        countries=countries,
        holidays=own_holidays(rows, table, holidays, future),
    )
    _note_gaps(panel)
    if "temperature" in table:
        degrees = celsius(table)[rows.order]
        observed = _finite_values(rows, degrees, "temperature")
        if len(observed.flat):
            panel = replace(panel, temperature=observed, expected_temperature=beyond(observed, panel.end))
            _note_missing_temperature(rows, np.isnan(degrees) & np.isfinite(demand))
    if future is not None and "temperature" in future:
        panel = replace(panel, expected_temperature=given_temperature(panel, future))
    return _without(panel, excluded_spans(exclude))


def _finite_values(rows: Rows, values: np.ndarray, column: str) -> Ragged:
    finite = np.isfinite(values)
    if finite.all():
        return Ragged.from_rows(rows.series, rows.period, values, len(rows.ids))
    if np.isinf(values).any():
        note(f"Infinite values in '{column}' count as gaps: {_row_places(rows, np.isinf(values))}.")
    return Ragged.from_rows(rows.series[finite], rows.period[finite], values[finite], len(rows.ids))


def _note_gaps(panel: Panel) -> None:
    target = panel.target
    gaps = target.gaps
    if len(gaps):
        series = np.searchsorted(target.offset, gaps, side="right") - 1
        where = places(panel.ids, panel.frequency, series, gaps - target.offset[series] + target.start[series])
        note(f"Gaps: {counted(len(gaps), panel.frequency.unit)} without a value ({where}).")


def _note_missing_temperature(rows: Rows, missing: np.ndarray) -> None:
    if missing.any():
        note(
            f"No temperature for {counted(missing.sum(), rows.frequency.unit)} of the history "
            f"({_row_places(rows, missing)}); normal weather is assumed there."
        )


def _row_places(rows: Rows, where: np.ndarray) -> str:
    found = np.flatnonzero(where)
    return places(rows.ids, rows.frequency, rows.series[found], rows.period[found])


def _day_of_month(rows: Rows) -> np.ndarray:
    """Read from the last two rows of a series: one alone cannot tell the 30th from the last day."""
    last = rows.bounds[1:] - 1
    days = rows.day[np.stack([np.maximum(last - 1, rows.bounds[:-1]), last])]
    months = Frequency.MONTHLY.periods(days)
    at_month_end = (Frequency.MONTHLY.first_days(months + 1) == days + 1).all(axis=0)
    return np.where(at_month_end, 31, (days - Frequency.MONTHLY.first_days(months) + 1).max(axis=0))


def _countries(table: pd.DataFrame, rows: Rows, country: str | None) -> tuple[np.ndarray, tuple[str, ...]]:
    if country is not None or "country" not in table:
        return np.zeros(len(rows.ids), dtype=np.int64), (str(country or "").strip(),)
    row_codes, texts = pd.factorize(table["country"])
    tidy_codes, names = pd.factorize(np.array(["", *(str(text).strip().upper() for text in texts)]))
    row_codes = tidy_codes[row_codes[rows.order] + 1]
    codes = np.maximum.reduceat(row_codes, rows.bounds[:-1])
    clash = (row_codes != codes[rows.series]) & (row_codes > 0)
    if clash.any():
        series = rows.series[clash.argmax()]
        raise ForecastnetError(
            f"Series '{rows.ids[series]}' has two countries, {names[row_codes[clash.argmax()]]} and "
            f"{names[codes[series]]}. Give each series one, or override the column with --country."
        )
    return codes, tuple(map(str, names))


def _without(panel: Panel, spans: list[tuple[int, int]]) -> Panel:
    if not spans:
        return panel
    periods = panel.target.coordinates()[1]
    excluded = np.zeros(len(periods), dtype=bool)
    for span in spans:
        first, last = panel.frequency.periods(np.array(span))
        inside = (periods >= first) & (periods <= last)
        if not inside.any():
            note(f"The excluded span {':'.join(map(panel.frequency.label, (first, last)))} lies outside the history.")
        excluded |= inside
    return replace(panel, target=panel.target.blank(excluded))
