"""What a history holds: growth, shapes, weather, breaks and bad readings, then the papers' trend and cycles."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.analysis import shapes
from forecastnet.analysis.calendar_series import CalendarSeries
from forecastnet.analysis.drivers import weather_and_breaks
from forecastnet.analysis.quality import Inspection, daily_calendars, inspect_series
from forecastnet.analysis.shapes import Columns
from forecastnet.analysis.spectrum import power_spectrum, strongest_peaks
from forecastnet.analysis.trends import Comparison, compare_smoothers
from forecastnet.data.calendars import Calendars
from forecastnet.data.panel import Panel
from forecastnet.inference.inputs import Exclude, History, Holidays, to_panel
from forecastnet.notes import collect_notes, listing, note
from forecastnet.progress import track

_CELLS_PER_BATCH = 200_000  # each of some forty trends is this large
_FEWEST_CELLS = 3  # that a second difference needs
_ROUNDING = 1e-12  # a fluctuation this small beside the values is none
_DATES = ("first", "last", "ds")  # columns that hold periods until the tables are joined
_ROWS_PRINTED = 20


@dataclass(frozen=True, repr=False)
class Analysis:
    """Tables that each begin with `unique_id`. One that does not apply, such as `weekdays` for months, is empty."""

    summary: pd.DataFrame  # a row per series: span, counts, the recommended smoother, the strongest periods, growth
    growth: pd.DataFrame  # year, values, mean, percent
    season: pd.DataFrame  # month, percent
    weekdays: pd.DataFrame  # weekday, percent
    hours: pd.DataFrame  # hour, percent
    holidays: pd.DataFrame  # holiday, days, percent
    weather: pd.DataFrame  # response, threshold, per-degree
    breaks: pd.DataFrame  # ds, percent
    gaps: pd.DataFrame  # first, last, length
    outliers: pd.DataFrame  # ds, y, expected
    stuck: pd.DataFrame  # first, last, length, y
    smoothers: pd.DataFrame  # smoother, window, r2, smoothness, recommended
    trend: pd.DataFrame  # ds, y, trend, fluctuation
    spectrum: pd.DataFrame  # period (months, days or hours), power (percent)
    peaks: pd.DataFrame  # the spectrum's peaks, strongest first
    notes: list[str]

    def __repr__(self) -> str:
        return self.summary.to_string(index=False, max_rows=_ROWS_PRINTED)


def analyze(
    history: History, *, country: str | None = None, holidays: Holidays | None = None, exclude: Exclude | None = None
) -> Analysis:
    """Describe each series: growth, season, weekdays, holidays, weather, breaks, bad readings, trend and cycles.

    Args:
        history: the table, or anything that `read` accepts.
        country, holidays: as in `Forecaster.predict`; a holiday is not reported as an outlier.
        exclude: spans to treat as gaps.
    """
    with collect_notes() as notes:
        analysis = analyze_panel(to_panel(history, country, holidays, exclude=exclude))
    analysis.notes[:] = notes
    return analysis


def analyze_panel(panel: Panel) -> Analysis:
    every = np.flatnonzero(panel.target.length > 0)
    longest = max(int(panel.target.length.max()), _FEWEST_CELLS)
    width = min(longest, panel.frequency.traits.smoothed_span or longest)
    batches = np.array_split(every, min(-(-len(every) * width // _CELLS_PER_BATCH), len(every)))
    parts: dict[str, list[Columns]] = defaultdict(list)
    with collect_notes() as notes:
        if len(every) < len(panel):
            note(f"Skipped. No value in {listing(panel.ids[panel.target.length == 0])}.")
        calendars = daily_calendars(panel, every)
        for batch in track(batches, "Analyzing", len(batches)):
            found = [inspect_series(panel, series, calendars) for series in batch]
            values, filled = np.full((2, len(batch), width), np.nan)
            for row, inspection in enumerate(found):
                length = min(len(inspection.values), width)
                values[row, :length], filled[row, :length] = inspection.values[-width:], inspection.filled()[-width:]
            comparison = compare_smoothers(values, filled, panel.frequency)
            for row, series in enumerate(batch):
                summary: Columns = {}
                for share in (
                    _readings(found[row]),
                    _cycles(panel, found[row], comparison, row),
                    _behaviour(panel, series, found[row], calendars),
                ):
                    summary |= {name: [value] for name, value in share.pop("summary").items()}
                    for name, columns in share.items():
                        parts[name].append(columns)
                parts["summary"].append(summary)
        tables = {name: _joined(panel, every, columns) for name, columns in parts.items()}
        table = tables["summary"]
        short = table["smoother"] == ""
        table["window"] = table["window"].astype("Int64").mask(short)
        if short.any():
            note(f"Too short for a trend or a spectrum: {listing(table['unique_id'][short].tolist())}.")
    return Analysis(**tables, notes=notes)


def _readings(found: Inspection) -> dict[str, Columns]:
    """One series' share of some tables, as with the next two."""
    values, outlier = found.values, found.outlier

    def runs(ends: np.ndarray) -> Columns:
        return {"first": ends[:, 0], "last": ends[:, 1], "length": ends[:, 1] - ends[:, 0] + 1}

    stuck = runs(found.stuck_runs())
    return {
        "summary": {
            "first": found.periods[0],
            "last": found.periods[-1],
            "values": (~np.isnan(values)).sum(),
            "missing": np.isnan(values).sum(),
            "outliers": outlier.sum(),
            "zeros": (values == 0).sum(),
            "negative": (values < 0).sum(),
        },
        "gaps": runs(found.gaps()),
        "outliers": {"ds": found.periods[outlier], "y": values[outlier], "expected": found.expected[outlier]},
        "stuck": stuck | {"y": values[stuck["first"] - found.periods[0]]},
    }


def _cycles(panel: Panel, found: Inspection, comparison: Comparison, row: int) -> dict[str, Columns]:
    trend = comparison.trend[row, : len(found.values)]
    values, periods = found.values[-len(trend) :], found.periods[-len(trend) :]
    fluctuation = values - trend
    fluctuation[np.abs(fluctuation) < _ROUNDING * np.abs(values)] = 0
    period, power = power_spectrum(fluctuation, panel.frequency)
    peaks = strongest_peaks(period, power, panel.frequency)
    kinds, windows = map(np.array, zip(*comparison.smoothers, strict=True))
    r2, smoothness, best = comparison.r2[row], comparison.smoothness[row], comparison.recommended[row]
    tried = np.flatnonzero(~np.isnan(smoothness))
    return {
        "summary": {
            "smoother": kinds[best] if best >= 0 else "",
            "window": windows[best],
            "r2": r2[best],
            "smoothness": smoothness[best],
            "periods": " ".join(f"{round(length, 2 if length < 10 else 1):g}" for length in period[peaks]),
        },
        "smoothers": {
            "smoother": kinds[tried],
            "window": windows[tried],
            "r2": r2[tried],
            "smoothness": smoothness[tried],
            "recommended": tried == best,
        },
        "trend": {"ds": periods, "y": values, "trend": trend, "fluctuation": fluctuation},
        "spectrum": {"period": period, "power": power},
        "peaks": {"period": period[peaks], "power": power[peaks]},
    }


def _behaviour(panel: Panel, series: int, found: Inspection, calendars: Calendars | None) -> dict[str, Columns]:
    own = CalendarSeries.of(panel, series, found, calendars)
    weather, breaks = weather_and_breaks(own)
    begins = panel.first_periods(series, own.frequency.first_days(breaks["period"]))
    return {
        "summary": {
            "growth-percent": shapes.recent_growth(own),
            "five-year-percent": shapes.recent_growth(own, shapes.RECENT_YEARS),
            "breaks": len(begins),
            "stuck": found.stuck.sum(),
        },
        "growth": shapes.growth_by_year(own),
        "season": shapes.season(own),
        "weekdays": shapes.weekdays(own),
        "hours": shapes.hours_of_day(panel, series, found),
        "holidays": shapes.holidays(own),
        "weather": weather,
        "breaks": {"ds": begins, "percent": breaks["percent"]},
    }


def _joined(panel: Panel, series: np.ndarray, parts: list[Columns]) -> pd.DataFrame:
    owner = series.repeat([len(next(iter(part.values()))) for part in parts])
    columns: Columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    columns |= {name: panel.stamps(owner, columns[name]) for name in _DATES if name in columns}
    return pd.DataFrame({"unique_id": panel.ids[owner], **columns})
