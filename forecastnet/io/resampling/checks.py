"""Checks on rows of days or months: duplicates, wild years, mixed frequencies and gaps."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import CACHED_ROWS, Frequency, coarse_series, infer_frequency
from forecastnet.errors import ForecastnetError
from forecastnet.io.limits import FIRST_YEAR, LAST_YEAR, MAX_STRAY_YEARS
from forecastnet.io.resampling.sorting import series_codes
from forecastnet.notes import counted, listing, note

_FIRST_DAY, _END_DAY = (np.datetime64(f"{year}-01-01").astype(int) for year in (FIRST_YEAR, LAST_YEAR + 1))


def check_years(days: np.ndarray, place: str) -> None:
    """Refuse a date outside the years that the reader accepts."""
    for day in (days.min(), days.max()):
        if not _FIRST_DAY <= day < _END_DAY:
            raise ForecastnetError(
                f"{place}: the date {Frequency.DAILY.label(day)} is outside the limit of {FIRST_YEAR} to "
                f"{LAST_YEAR}. Correct its year."
            )


def without_infinities(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Infinite values become gaps."""
    for name in rows.columns.intersection(["y", "temperature"]):
        infinite = np.isinf(rows[name].to_numpy())
        if infinite.any():
            first = _where(rows, infinite.argmax(), Frequency.DAILY)
            note(f"{place}: {counted(int(infinite.sum()), 'infinite value')} of {name} read as missing, first {first}.")
            rows = rows.assign(**{name: rows[name].mask(infinite)})
    return rows


def find_frequency(rows: pd.DataFrame, place: str, expected: str | None) -> Frequency:
    """Days or months, for sorted rows."""
    series = series_codes(rows)
    steps = np.diff(rows["day"].to_numpy())
    steps[series[1:] != series[:-1]] = 0
    if not steps.any():
        drop_duplicates(rows, Frequency.DAILY, place)
        if expected:
            return Frequency(expected)
    try:
        frequency = infer_frequency(steps)
    except ForecastnetError as error:
        raise ForecastnetError(f"{place}: {str(error)[0].lower()}{str(error)[1:]}") from None
    _refuse_strays(rows, steps, place)
    if frequency is Frequency.DAILY and (coarse := coarse_series(series[1:], steps)) is not None:
        name = rows["unique_id"].cat.categories[coarse]
        raise ForecastnetError(
            f"{place}: series {name!r} is weekly or monthly while others are daily. Give each frequency by itself."
        )
    return frequency


def _refuse_strays(rows: pd.DataFrame, steps: np.ndarray, place: str) -> None:
    series = series_codes(rows)
    for before in np.flatnonzero(steps > MAX_STRAY_YEARS * 366):
        start, end = np.searchsorted(series, [series[before], series[before] + 1])
        earlier, later = before + 1 - start, end - before - 1
        if min(earlier, later) <= 2:
            stray = _where(rows, before if earlier < later else before + 1, Frequency.DAILY)
            raise ForecastnetError(
                f"{place}: {stray} lies {steps[before] / 365.25:.0f} years from the other dates, beyond the limit "
                f"of {MAX_STRAY_YEARS}. Correct its year or delete the row."
            )


def drop_duplicates(rows: pd.DataFrame, frequency: Frequency, place: str) -> pd.DataFrame:
    """Of sorted rows, drop those that files have in common, and refuse any other repeated period."""
    series, days = series_codes(rows), rows["day"].to_numpy()
    stretches = (slice(first, first + CACHED_ROWS + 1) for first in range(0, len(days), CACHED_ROWS))
    if not any(_has_repeats(series[stretch], frequency.periods(days[stretch])) for stretch in stretches):
        return rows
    periods = frequency.periods(days)
    keys = pd.DataFrame({"series": series, "period": periods, "y": rows["y"].to_numpy()})
    within_file = keys.assign(file=rows["file"].to_numpy() if "file" in rows else 0).duplicated(
        ["series", "period", "file"]
    )
    if within_file.any():
        raise ForecastnetError(
            f"{place} has duplicate rows for {_where(rows, within_file.argmax(), frequency)}. Keep one row per "
            f"{frequency.unit}; if they are different series or hours, name that column with --id-col or --time-col."
        )
    keys = keys.loc[keys["y"].isna().sort_values(kind="stable").index]  # a value wins over an empty cell
    repeated = keys.duplicated(["series", "period"])
    kept = keys.groupby(["series", "period"])["y"].transform("first")
    conflicts = (keys["y"].notna() & ~np.isclose(keys["y"], kept, rtol=1e-12, atol=0)).sort_index()
    if conflicts.any():
        raise ForecastnetError(
            f"{place}: duplicate rows with different values for {_where(rows, conflicts.argmax(), frequency)}. "
            "Keep one of them; if the files hold different series, give each a unique_id column."
        )
    note(f"{place}: dropped {counted(int(repeated.sum()), 'row')} that the files have in common.")
    return rows[~repeated.sort_index().to_numpy()]


def _has_repeats(series: np.ndarray, periods: np.ndarray) -> bool:
    return bool(((periods[1:] == periods[:-1]) & (series[1:] == series[:-1])).any())


def drop_empty(rows: pd.DataFrame, place: str) -> pd.DataFrame:
    """Drop the rows that say nothing. A row without demand stays if it has a holiday or a temperature."""
    valued = ~np.isnan(rows["y"].to_numpy())
    if valued.all():
        return rows
    if not valued.any():
        raise ForecastnetError(f"{place} has dates but no values of demand. Check the export, or give --value-col.")
    series, names = series_codes(rows), rows["unique_id"].cat.categories
    empty = np.bincount(series[valued], minlength=len(names)) == 0
    if empty.any():
        note(f"{place}: no values for series {listing([*map(repr, names[empty])])}.")
    return rows[valued | rows.filter(["holiday", "temperature"]).notna().any(axis=1).to_numpy()]


def describe_span(rows: pd.DataFrame, frequency: Frequency) -> str:
    """'2 series, monthly, 1990-01 to 2014-12, 598 values, 2 months missing', for sorted rows."""
    valued = ~np.isnan(rows["y"].to_numpy())
    series, days = series_codes(rows), rows["day"].to_numpy()
    if not valued.all():
        series, days = series[valued], days[valued]
    ends = np.flatnonzero(series[1:] != series[:-1])
    first, last = (frequency.periods(days[at]) for at in (np.append(0, ends + 1), np.append(ends, len(days) - 1)))
    missing = int((last - first + 1).sum()) - len(days)
    parts = [
        counted(len(first), "series"),
        frequency,
        f"{frequency.label(first.min())} to {frequency.label(last.max())}",
        counted(len(days), "value"),
    ]
    return ", ".join(parts + ([f"{counted(missing, frequency.unit)} missing"] if missing else []))


def _where(rows: pd.DataFrame, position: int | np.integer, frequency: Frequency) -> str:
    period = frequency.periods(rows["day"].to_numpy()[[position]])[0]
    return f"{frequency.label(period)} in series {rows['unique_id'].iloc[position]!r}"
