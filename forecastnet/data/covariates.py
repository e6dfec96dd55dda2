"""What is known beside demand: the user's own holidays, and temperatures past and to come."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import ALL_SERIES, OwnHolidays, Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.rows import Rows, day_numbers
from forecastnet.errors import ForecastnetError
from forecastnet.notes import listing, note

_NO_HOLIDAY = ("", "0", "0.0", "false", "no", "n", "none", "nan", "-")
_UNNAMED_HOLIDAY = ("1", "1.0", "true", "yes", "y", "x")
_CELSIUS_RANGE = (-70.0, 55.0)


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


def own_holidays(rows: Rows, *frames: pd.DataFrame | None) -> OwnHolidays | None:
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


def celsius(frame: pd.DataFrame) -> np.ndarray:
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


def beyond(values: Ragged, end: np.ndarray) -> Ragged | None:
    """What the table holds after each series' last demand value."""
    if (values.start + values.length <= end).all():
        return None
    series, periods = values.coordinates()
    return values.blank(periods < end[series])


def given_temperature(panel: Panel, future: pd.DataFrame) -> Ragged:
    """Future temperatures per series and period; daily ones are averaged for a monthly panel."""
    future, series = _positions(panel.ids, future, "future temperatures")
    given = pd.DataFrame({"series": series, "day": day_numbers(future["ds"]), "degrees": celsius(future)})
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
    series, periods, degrees = (merged[name].to_numpy() for name in ("series", "period", "degrees"))
    return Ragged.from_rows(series, periods, degrees, len(panel))
