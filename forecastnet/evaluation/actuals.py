"""A saved forecast beside what came, and the part of each miss that was weather."""

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.ragged import Ragged
from forecastnet.data.stamps import day_numbers
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation.saved_forecast import Kind, SavedForecast
from forecastnet.inference.normalization import normalize_panel
from forecastnet.notes import counted, listing, muted_notes, note

WEATHER_MISS = "weather-miss"  # the column of how far the weather moved demand from what the forecast assumed


def beside_actuals(saved: SavedForecast, panel: Panel) -> pd.DataFrame:
    """The saved rows whose outcome is known in full, with it as `y`, and with `weather-miss` where that is known."""
    saved = saved.named_as(panel.ids)
    series = panel.ids.get_indexer(saved.rows["unique_id"])
    if (series < 0).any():
        strangers = listing(saved.rows["unique_id"][series < 0].unique().tolist())
        if (series < 0).all():
            raise ForecastnetError(
                f"The forecast is of {strangers}, and the actual values are of {listing(panel.ids)}. "
                "Give the updated history, read with the same options as before."
            )
        note(f"Not scored, since the actual values have no such series: {strangers}. Sums need --hierarchy.")
    rows, series = saved.rows[series >= 0], series[series >= 0]
    first, stop = _spans(saved, rows, series, panel)
    known = panel.target.count(series, first, stop) == stop - first
    if not known.any():
        latest = int(panel.end[series].argmax())
        raise ForecastnetError(
            f"Nothing to score yet: the forecast covers {saved.describe_span()}, and the actual values, which end at "
            f"{panel.label(series[latest], panel.end[series[latest]] - 1)}, complete none of its rows. "
            "Give the updated history."
        )
    if not known.all():
        note(f"Scored {known.sum():,} of the forecast's {counted(len(known), 'row')}; the rest have no outcome yet.")
    rows, series, first, stop = rows[known].reset_index(drop=True), series[known], first[known], stop[known]
    combine = np.maximum if saved.kind is Kind.PEAKS else np.add
    rows = rows.assign(y=_over_spans(combine, panel.target, series, first, stop))
    weather = None if saved.kind is Kind.PEAKS else _weather_effect(panel)
    if weather is None or not np.isfinite(came := _over_spans(np.add, weather, series, first, stop)).any():
        return rows
    if "weather" not in rows:
        note(
            "The weather's part takes the forecast to be for normal weather. Save one that uses --future with "
            "--components, so that it says what it assumed."
        )
    return rows.assign(**{WEATHER_MISS: came - rows.get("weather", 0.0)})


def _spans(saved: SavedForecast, rows: pd.DataFrame, series: np.ndarray, panel: Panel) -> tuple[np.ndarray, np.ndarray]:
    """Each row's first period on the actual values' grid, and the period after its last."""
    frequency, last = saved.frequency or panel.frequency, rows["end" if "end" in rows else "ds"]
    if frequency is panel.frequency and (saved.kind is Kind.STEPS or "end" in rows):
        return panel.periods_at(series, rows["ds"]), panel.periods_at(series, last) + 1
    mismatch = ForecastnetError(
        f"The forecast is of {frequency} {saved.kind}, and the actual values are {panel.frequency}. "
        f"Give {frequency} ones, or read them with --freq {frequency}."
    )
    if saved.kind is Kind.PEAKS or frequency.within_day:
        raise mismatch
    covered = Frequency.MONTHLY if saved.kind is Kind.TOTALS and "end" not in rows else frequency
    first_day = covered.first_days(covered.periods(day_numbers(rows["ds"])))
    stop_day = covered.first_days(covered.periods(day_numbers(last)) + 1)
    first, stop = panel.first_periods(series, first_day), panel.first_periods(series, stop_day)
    if (panel.local_days(series, first) != first_day).any() or (panel.local_days(series, stop) != stop_day).any():
        raise mismatch
    if frequency.traits.seconds > panel.frequency.traits.seconds:
        note(f"The actual {panel.frequency.unit}s are summed, to match the forecast's {frequency.unit}s.")
    return first, stop


def _over_spans(
    combine: np.ufunc, values: Ragged, series: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    """[row] the sum or the maximum from `first` up to `stop`; NaN if a value is missing."""
    length = stop - first
    begins = np.cumsum(length) - length
    periods = np.arange(length.sum()) + (first - begins).repeat(length)
    return combine.reduceat(values.at(series.repeat(length), periods), begins)


def _weather_effect(panel: Panel) -> Ragged | None:
    """What the weather's departure from normal added to each period, if the history can tell."""
    if not panel.has_weather:
        return None
    try:
        with muted_notes():
            normal = normalize_panel(panel)
    except ForecastnetError as error:
        note(f"The weather's part of the miss is not known. {error}")
        return None
    series = panel.ids.get_indexer(normal["unique_id"])
    periods = panel.periods_at(series, normal["ds"])
    return Ragged.from_rows(series, periods, normal["weather"].to_numpy(), len(panel))
