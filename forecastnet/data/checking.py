"""From the table to the panel: check each column, and say what was found."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.dates import Date, Span, excluded_spans
from forecastnet.data.declared import DEGREE_DAYS, declared_changes, numbers_in, regressor_names
from forecastnet.data.frequency import Frequency
from forecastnet.data.own_holidays import own_holidays
from forecastnet.data.panel import MONTH_END, Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.rows import Rows, label_of_each_series, sorted_rows
from forecastnet.data.side_tables import side_values
from forecastnet.data.stamps import could_be_skipped
from forecastnet.data.temperatures import beyond, celsius, given_temperature, note_unseasonable, with_record
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note

OPTIONAL_COLUMNS = ("unique_id", "country", "holiday", "temperature", "timezone", *DEGREE_DAYS)


def build_panel(
    table: pd.DataFrame,
    country: str | None = None,
    holidays: pd.DataFrame | None = None,
    future: pd.DataFrame | None = None,
    exclude: Span | Iterable[Span] | None = None,
    *,
    changes: pd.DataFrame | None = None,
    regressors: str | Sequence[str] | None = None,
    weather: pd.DataFrame | None = None,
) -> Panel:
    """Check a table whose `ds` holds timestamps and whose `y` holds numbers.

    Args:
        table: the history.
        country: the calendar of all series, in place of the column.
        holidays: `ds` and `holiday`. This and the other side tables have `unique_id` if they differ by series.
        future: `ds` with temperatures, holidays, degree days or regressors for the periods to forecast.
        exclude: spans of the history to leave out.
        changes: `ds`, and perhaps `end`, `name`, `add` and `percent`.
        regressors: the columns of the table, and of `future`, that help to explain demand.
        weather: `ds` and `temperature`, for more years than the history's.
    """
    names = regressor_names(regressors, table)
    rows = sorted_rows(table)
    demand = table["y"].to_numpy(dtype=np.float64, na_value=np.nan)[rows.order]
    target = _on_grid(rows, demand)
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
        clocks=rows.clocks,
        unit=table.attrs.get("unit") or None,
    )
    _note_infinities(panel, rows, demand, "y")
    _note_gaps(panel)
    _note_unused(table, ("ds", "y", *OPTIONAL_COLUMNS, *names))
    panel = replace(panel, holidays=own_holidays(panel, rows, table, holidays, future))
    if "temperature" in table:
        panel = _with_temperature(panel, rows, celsius(table)[rows.order])
    if weather is not None:
        panel = with_record(panel, weather)
    _note_missing_temperature(panel, rows, demand)
    if future is not None and "temperature" in future:
        expected = given_temperature(panel, future, "future temperatures")
        panel = replace(panel, expected_temperature=expected.take(np.arange(len(panel))))
    note_unseasonable(panel)
    panel = _with_columns(panel, rows, table, future, names)
    if changes is not None:
        panel = replace(panel, changes=declared_changes(panel, changes))
    return _without(panel, excluded_spans(exclude))


def _on_grid(rows: Rows, values: np.ndarray) -> Ragged:
    """The finite values of sorted rows."""
    series, period = rows.series, rows.period
    finite = np.isfinite(values)
    if not finite.all():
        series, period, values = series[finite], period[finite], values[finite]
    if rows.frequency.within_day:
        again = np.flatnonzero((period[1:] == period[:-1]) & (series[1:] == series[:-1])) + 1
        if len(again):
            values = values.copy()
            values[again - 1] = (values[again - 1] + values[again]) / 2
            series, period, values = (np.delete(column, again) for column in (series, period, values))
    return Ragged.from_rows(series, period, values, len(rows.ids))


def _with_temperature(panel: Panel, rows: Rows, degrees: np.ndarray) -> Panel:
    _note_infinities(panel, rows, degrees, "temperature")
    observed = _on_grid(rows, degrees)
    if not len(observed.flat):
        return panel
    return replace(panel, temperature=observed, expected_temperature=beyond(observed, panel.end))


def _note_missing_temperature(panel: Panel, rows: Rows, demand: np.ndarray) -> None:
    if panel.temperature is None:
        return
    missing = np.isfinite(demand) & np.isnan(panel.temperature.at(rows.series, rows.period))
    if missing.any():
        note(
            f"No temperature for {counted(missing.sum(), rows.frequency.unit)} of the history "
            f"({panel.places(rows.series[missing], rows.period[missing])}); normal weather is assumed there."
        )


def _with_columns(
    panel: Panel, rows: Rows, table: pd.DataFrame, future: pd.DataFrame | None, regressors: Sequence[str]
) -> Panel:
    """Add the regressors and the degree days. Ahead, `future` takes the place of the table's own rows."""

    def past_and_ahead(name: str) -> tuple[Ragged, Ragged | None]:
        past = _on_grid(rows, numbers_in(table, name)[rows.order])
        if future is None or name not in future:
            return past, None
        what = f"future values of '{name}'"
        given, _ = side_values(panel, future, numbers_in(future, name), what, total=name in DEGREE_DAYS)
        return past, given.take(np.arange(len(panel)))

    recorded, outlooks, observed, expected = {}, {}, {}, {}
    for name in regressors:
        recorded[name], ahead = past_and_ahead(name)
        if ahead is not None:
            outlooks[name] = ahead
    for name in DEGREE_DAYS:
        if name in table and name not in regressors:
            observed[name], ahead = past_and_ahead(name)
            if ahead := ahead or beyond(observed[name], panel.end):
                expected[name] = ahead
        elif future is not None and name in future and name not in regressors:
            raise ForecastnetError(
                f"Future values of '{name}' were given, but the history has none to learn their effect from. "
                f"Add a column '{name}' to the history, or leave it out of --future."
            )
    return replace(panel, regressors=recorded, degree_days=observed, expected_degree_days=expected).following(outlooks)


def _note_infinities(panel: Panel, rows: Rows, values: np.ndarray, column: str) -> None:
    infinite = np.isinf(values)
    if infinite.any():
        where = panel.places(rows.series[infinite], rows.period[infinite])
        note(f"Infinite values in '{column}' count as gaps: {where}.")


def _note_gaps(panel: Panel) -> None:
    target = panel.target
    series = np.searchsorted(target.offset, target.gaps, side="right") - 1
    periods = target.gaps - target.offset[series] + target.start[series]
    if panel.frequency.within_day and panel.clocks is not None and not panel.clocks.real:
        missing = ~could_be_skipped(series, periods)
        series, periods = series[missing], periods[missing]
    if len(series):
        note(f"Gaps: {counted(len(series), panel.frequency.unit)} without a value ({panel.places(series, periods)}).")


def _note_unused(table: pd.DataFrame, used: Sequence[str]) -> None:
    unused = [f"'{name}'" for name in table.columns if name not in used]
    if unused:
        subject = f"Column {unused[0]} was" if len(unused) == 1 else f"Columns {listing(unused)} were"
        note(f"{subject} not used. To use a column that helps to explain demand, name it with --regressor.")


def _day_of_month(rows: Rows) -> np.ndarray:
    """Read from the last two rows of a series: one alone cannot tell the 30th from the last day."""
    last = rows.bounds[1:] - 1
    days = rows.day[np.stack([np.maximum(last - 1, rows.bounds[:-1]), last])]
    months = Frequency.MONTHLY.periods(days)
    at_month_end = (Frequency.MONTHLY.first_days(months + 1) == days + 1).all(axis=0)
    return np.where(at_month_end, MONTH_END, (days - Frequency.MONTHLY.first_days(months) + 1).max(axis=0))


def _countries(table: pd.DataFrame, rows: Rows, country: str | None) -> tuple[np.ndarray, tuple[str, ...]]:
    if country is None and "country" in table:
        return label_of_each_series(table, rows, "country")
    code = str(country or "").strip()
    if "country" in table:
        others = sorted({str(text).strip().upper() for text in table["country"].dropna().unique()} - {"", code.upper()})
        if others:
            note(f"--country {code or 'with no code'} overrides the country column, which has {listing(others)}.")
    return np.zeros(len(rows.ids), dtype=np.int64), (code,)


def _without(panel: Panel, spans: list[tuple[Date, Date]]) -> Panel:
    if not spans:
        return panel
    series, periods = panel.target.coordinates()
    excluded = np.zeros(len(periods), dtype=bool)
    for begins, ends in spans:
        first, stop = panel.period_span(begins, "exclude")[0], panel.period_span(ends, "exclude")[1]
        inside = (periods >= first[series]) & (periods < stop[series])
        if not inside.any():
            span = f"{panel.label(0, first[0])}:{panel.label(0, stop[0] - 1)}"
            note(f"The excluded span {span} lies outside the history.")
        excluded |= inside
    return replace(panel, target=panel.target.blank(excluded))
