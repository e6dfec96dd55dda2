"""What a history holds: its gaps and outliers, its trend, and the cycles around that."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import Inspection, daily_calendars, inspect_series
from forecastnet.analysis.spectrum import power_spectrum, strongest_peaks
from forecastnet.analysis.trends import Comparison, compare_smoothers
from forecastnet.data.panel import Panel
from forecastnet.inference.inputs import Exclude, History, Holidays, to_panel
from forecastnet.notes import collect_notes, listing, note
from forecastnet.progress import track

_CELLS_PER_BATCH = 200_000  # each of some forty trends is this large
_ROUNDING = 1e-12  # a fluctuation this small beside the values is none

Columns = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Analysis:
    """Tables that each begin with `unique_id`."""

    summary: pd.DataFrame  # a row per series: span, counts, the recommended smoother, the strongest periods
    gaps: pd.DataFrame  # first, last, length
    outliers: pd.DataFrame  # ds, y, expected
    smoothers: pd.DataFrame  # smoother, window, r2, smoothness, recommended
    trend: pd.DataFrame  # ds, y, trend, fluctuation
    spectrum: pd.DataFrame  # period (months or days), power (percent)
    peaks: pd.DataFrame  # the spectrum's peaks, strongest first
    notes: list[str]

    def __repr__(self) -> str:
        return self.summary.to_string(index=False, max_rows=20)


def analyze(
    history: History, *, country: str | None = None, holidays: Holidays | None = None, exclude: Exclude | None = None
) -> Analysis:
    """Describe each series: span, gaps and outliers, the smoothers' fit, and the fluctuation's spectrum.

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
    width = max(int(panel.target.length.max()), 3)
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
                values[row, : len(inspection.values)] = inspection.values
                filled[row, : len(inspection.values)] = inspection.filled()
            comparison = compare_smoothers(values, filled, panel.frequency)
            for row, series in enumerate(batch):
                for name, columns in _describe(panel, series, found[row], comparison, row).items():
                    parts[name].append(columns)
        tables = {name: _joined(panel.ids[every], columns) for name, columns in parts.items()}
        summary = tables["summary"]
        short = summary["smoother"] == ""
        summary["window"] = summary["window"].astype("Int64").mask(short)
        if short.any():
            note(f"Too short for a trend or a spectrum: {listing(summary['unique_id'][short].tolist())}.")
    return Analysis(**tables, notes=notes)


def _describe(panel: Panel, series: int, found: Inspection, comparison: Comparison, row: int) -> dict[str, Columns]:
    """One series' share of each table."""
    values, outlier, gaps = found.values, found.outlier, found.gaps() - found.periods[0]
    dates = panel.dates(np.full(len(values), series), found.periods)
    trend = comparison.trend[row, : len(values)]
    fluctuation = values - trend
    fluctuation[np.abs(fluctuation) < _ROUNDING * np.abs(values)] = 0
    period, power = power_spectrum(fluctuation, panel.frequency)
    peaks = strongest_peaks(period, power, panel.frequency)
    kinds, windows = map(np.array, zip(*comparison.smoothers, strict=True))
    r2, smoothness, best = comparison.r2[row], comparison.smoothness[row], comparison.recommended[row]
    tried = np.flatnonzero(~np.isnan(smoothness))
    summary = {
        "first": dates[0],
        "last": dates[-1],
        "values": (~np.isnan(values)).sum(),
        "missing": np.isnan(values).sum(),
        "outliers": outlier.sum(),
        "zeros": (values == 0).sum(),
        "negative": (values < 0).sum(),
        "smoother": kinds[best] if best >= 0 else "",
        "window": windows[best],
        "r2": r2[best],
        "smoothness": smoothness[best],
        "periods": " ".join(f"{round(length, 2 if length < 10 else 1):g}" for length in period[peaks]),
    }
    return {
        "summary": {name: [value] for name, value in summary.items()},
        "gaps": {"first": dates[gaps[:, 0]], "last": dates[gaps[:, 1]], "length": gaps[:, 1] - gaps[:, 0] + 1},
        "outliers": {"ds": dates[outlier], "y": values[outlier], "expected": found.expected[outlier]},
        "smoothers": {
            "smoother": kinds[tried],
            "window": windows[tried],
            "r2": r2[tried],
            "smoothness": smoothness[tried],
            "recommended": tried == best,
        },
        "trend": {"ds": dates, "y": values, "trend": trend, "fluctuation": fluctuation},
        "spectrum": {"period": period, "power": power},
        "peaks": {"period": period[peaks], "power": power[peaks]},
    }


def _joined(ids: pd.Index, parts: list[Columns]) -> pd.DataFrame:
    lengths = [len(next(iter(part.values()))) for part in parts]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return pd.DataFrame({"unique_id": ids.repeat(lengths), **columns})
