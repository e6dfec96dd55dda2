"""From the table to the panel: check each column, and say what was found."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastnet.data.dates import Span, excluded_spans
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import ALL_SERIES, OwnHolidays, Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.rows import Rows, day_numbers, sorted_rows
from forecastnet.errors import ForecastnetError
from forecastnet.notes import counted, listing, note

_NO_HOLIDAY = ("", "0", "0.0", "false", "no", "n", "none", "nan", "-")
_UNNAMED_HOLIDAY = ("1", "1.0", "true", "yes", "y", "x")
_CELSIUS_RANGE = (-70.0, 55.0)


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
        holidays=_own_holidays(rows, table, holidays, future),
    )
    _note_gaps(panel)
    if "temperature" in table:
        observed = _finite_values(rows, _celsius(table)[rows.order], "temperature")
        if len(observed.flat):
            panel = replace(panel, temperature=observed, expected_temperature=_beyond(observed, panel.end))
            _note_missing_temperature(panel, observed)
    if future is not None and "temperature" in future:
        panel = replace(panel, expected_temperature=_given_temperature(panel, future))
    return _without(panel, excluded_spans(exclude))


def _finite_values(rows: Rows, values: np.ndarray, column: str) -> Ragged:
    finite = np.isfinite(values)
    if finite.all():
        return Ragged.from_rows(rows.series, rows.period, values, len(rows.ids))
    infinite = np.flatnonzero(np.isinf(values))
    if len(infinite):
        places = [f"'{rows.ids[rows.series[i]]}' {rows.frequency.label(rows.period[i])}" for i in infinite[:5]]
        note(f"Infinite values in '{column}' count as gaps: {listing(places, total=len(infinite))}.")
    return Ragged.from_rows(rows.series[finite], rows.period[finite], values[finite], len(rows.ids))


def _note_gaps(panel: Panel) -> None:
    target = panel.target
    gaps = np.flatnonzero(np.isnan(target.flat))
    if len(gaps):
        series = np.searchsorted(target.offset, gaps[:5], side="right") - 1
        periods = gaps[:5] - target.offset[series] + target.start[series]
        places = [f"'{panel.ids[s]}' {panel.frequency.label(p)}" for s, p in zip(series, periods, strict=True)]
        note(f"Gaps: {counted(len(gaps), panel.frequency.unit)} without a value ({listing(places, total=len(gaps))}).")


def _note_missing_temperature(panel: Panel, temperature: Ragged) -> None:
    every = np.arange(len(panel))
    known = temperature.count(every, panel.start, panel.end)
    missing = np.where(known > 0, np.maximum(panel.target.count(every, panel.start, panel.end) - known, 0), 0)
    if missing.any():
        note(
            f"No temperature for {counted(missing.sum(), panel.frequency.unit)} in the history of "
            f"{listing(panel.ids[missing > 0])}; normal weather is assumed there."
        )


def _day_of_month(rows: Rows) -> np.ndarray:
    """Read from the last two rows of a series: one alone cannot tell the 30th from the last day."""
    last = np.searchsorted(rows.series, np.arange(len(rows.ids), dtype=rows.series.dtype), side="right") - 1
    recent = np.stack([np.where(rows.series[np.maximum(last - 1, 0)] == rows.series[last], last - 1, last), last])
    days = rows.day[np.maximum(recent, 0)]
    months = Frequency.MONTHLY.periods(days)
    at_month_end = (Frequency.MONTHLY.first_days(months + 1) == days + 1).all(axis=0)
    return np.where(at_month_end, 31, (days - Frequency.MONTHLY.first_days(months) + 1).max(axis=0))


def _countries(table: pd.DataFrame, rows: Rows, country: str | None) -> tuple[np.ndarray, tuple[str, ...]]:
    if country is not None or "country" not in table:
        return np.zeros(len(rows.ids), dtype=np.int64), (str(country or "").strip(),)
    row_codes, texts = pd.factorize(table["country"])
    tidy_codes, names = pd.factorize(np.array(["", *(str(text).strip().upper() for text in texts)]))
    row_codes = tidy_codes[row_codes[rows.order] + 1]
    heads = np.searchsorted(rows.series, np.arange(len(rows.ids), dtype=rows.series.dtype))
    codes = np.maximum.reduceat(row_codes, heads)
    clash = (row_codes != codes[rows.series]) & (row_codes > 0)
    if clash.any():
        series = rows.series[clash.argmax()]
        raise ForecastnetError(
            f"Series '{rows.ids[series]}' has two countries, {names[row_codes[clash.argmax()]]} and "
            f"{names[codes[series]]}. Give each series one, or override the column with --country."
        )
    return codes, tuple(map(str, names))


def _positions(ids: pd.Index, frame: pd.DataFrame, what: str) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of a side table that concern the panel, and the series of each."""
    series = np.full(len(frame), ALL_SERIES)
    if "unique_id" not in frame:
        return frame, series
    named = frame["unique_id"].notna().to_numpy()
    series[named] = ids.get_indexer(frame["unique_id"][named].astype(str))
    strangers = named & (series < 0)
    if strangers.any():
        names = listing(frame["unique_id"][strangers].unique())
        if strangers.all():
            raise ForecastnetError(f"The {what} name only series that the history lacks: {names}. Match the names.")
        note(f"The {what} for {names} are not used: the history has no such series.")
    return frame[~strangers], series[~strangers]


def _own_holidays(rows: Rows, *frames: pd.DataFrame | None) -> OwnHolidays | None:
    parts = []
    for frame in frames:
        if frame is None or "holiday" not in frame:
            continue
        codes, texts = pd.factorize(frame["holiday"])
        names = np.array(["", *(str(text).strip() for text in texts)], dtype=object)
        lowered = [name.lower() for name in names]
        flagged = ~np.isin(lowered, _NO_HOLIDAY)[codes + 1]
        names[np.isin(lowered, _UNNAMED_HOLIDAY)] = ""
        marked, series = _positions(rows.ids, frame.assign(holiday=names[codes + 1])[flagged], "holidays")
        parts.append((series, day_numbers(marked["ds"]), marked["holiday"].to_numpy(dtype=object)))
    if not any(len(series) for series, _, _ in parts):
        return None
    return OwnHolidays(*map(np.concatenate, zip(*parts, strict=True)))


def _celsius(frame: pd.DataFrame) -> np.ndarray:
    given = frame["temperature"]
    degrees = pd.to_numeric(given, errors="coerce").to_numpy(dtype=np.float64, na_value=np.nan)
    unreadable = np.isnan(degrees) & given.notna().to_numpy() & (given != "").to_numpy(dtype=bool, na_value=False)
    wrong = unreadable | (np.isfinite(degrees) & ((degrees < _CELSIUS_RANGE[0]) | (degrees > _CELSIUS_RANGE[1])))
    if wrong.any():
        row = wrong.argmax()
        raise ForecastnetError(
            f"The temperature '{given.iloc[row]}' on {frame['ds'].iloc[row]:%Y-%m-%d} is not a mean in °C. "
            "Convert the column to Celsius, and leave unknown values empty."
        )
    return degrees


def _beyond(values: Ragged, end: np.ndarray) -> Ragged | None:
    """What the table holds after each series' last demand value."""
    if (values.start + values.length <= end).all():
        return None
    series, periods = values.coordinates()
    return values.blank(periods < end[series])


def _given_temperature(panel: Panel, future: pd.DataFrame) -> Ragged:
    """Future temperatures per series and period; daily ones are averaged for a monthly panel."""
    future, series = _positions(panel.ids, future, "future temperatures")
    given = pd.DataFrame({"series": series, "day": day_numbers(future["ds"]), "degrees": _celsius(future)})
    repeated = given.duplicated(["series", "day"])
    if repeated.any():
        day = Frequency.DAILY.label(given["day"][repeated].iloc[0])
        raise ForecastnetError(f"The future temperatures give {day} twice. Keep one daily mean per series.")
    given = given[np.isfinite(given["degrees"])].assign(period=lambda f: panel.frequency.periods(f["day"]))
    means = given.groupby(["series", "period"], as_index=False)["degrees"].mean()
    shared = means[means["series"] == ALL_SERIES].drop(columns="series")
    spread = pd.DataFrame({"series": np.arange(len(panel))}).merge(shared, how="cross")
    merged = pd.concat([means[means["series"] != ALL_SERIES], spread]).drop_duplicates(["series", "period"])
    merged = merged.sort_values(["series", "period"])
    return Ragged.from_rows(*(merged[name].to_numpy() for name in ("series", "period", "degrees")), len(panel))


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
