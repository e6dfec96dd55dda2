"""The accuracy tables: one for each set, then ratios to the best peer and pooled coverage."""

from dataclasses import dataclass
from statistics import geometric_mean

import pandas as pd

from benchmarks.markdown import figure, section
from benchmarks.protocol import LEVELS, Protocol, holiday_names
from benchmarks.scores import coverage, holiday_mape, mape, percentage_errors, typical_mape
from benchmarks.sets import BenchmarkSet

ZERO_SHOT = "forecastnet, zero-shot"
FINE_TUNED = "forecastnet, fine-tuned"
RATIO_TARGETS = {"monthly": 0.97, "daily": 0.88}


@dataclass(frozen=True)
class SetResult:
    """Every model's forecasts of one set, by the label of its row."""

    benchmark: BenchmarkSet
    protocol: Protocol
    peers: dict[str, pd.DataFrame]
    ours: dict[str, pd.DataFrame]
    absent_peers: list[str]
    checkpoint: str | None = None  # in words


def set_table(result: SetResult) -> str:
    benchmark, rows = result.benchmark, result.protocol.rows
    text = [benchmark.description, f"{rows['unique_id'].nunique()} series, {len(rows):,} points."]
    if result.checkpoint:
        text.append(f"Checkpoint: {result.checkpoint}.")
    if benchmark.fit_once:
        text.append("AutoARIMA is fitted, and our model fine-tuned, once before the first origin.")
    if result.absent_peers:
        text.append(f"Not run: {'; '.join(result.absent_peers)}.")
    holidays = holiday_names(result.protocol) if result.protocol.frequency == "daily" else None
    scored = [
        {"Model": label, **_scores(forecasts, holidays, benchmark.erratic_series)}
        for label, forecasts in (result.peers | result.ours).items()
    ]
    return section(f"`{benchmark.name}`", " ".join(text), scored or [{"Model": "none"}])


def ratio_table(results: list[SetResult]) -> str | None:
    """Our zero-shot MAPE over the best peer's, on the held-out sets among `results`."""
    rows = []
    for frequency, target in RATIO_TARGETS.items():
        ratios, by_series = [], []
        for result in results:
            if not (result.benchmark.held_out and result.peers and result.protocol.frequency == frequency):
                continue
            best_error, best = min((mape(forecasts), label) for label, forecasts in result.peers.items())
            error = mape(result.ours[ZERO_SHOT])
            ratios.append(error / best_error)
            by_series.append(typical_mape(result.ours[ZERO_SHOT]) / min(map(typical_mape, result.peers.values())))
            rows.append(
                {
                    "Set": f"`{result.benchmark.name}`",
                    "Best peer": best + (" (not all were run)" if result.absent_peers else ""),
                    "Its MAPE": figure(best_error),
                    "Ours": figure(error),
                    "Ratio": figure(ratios[-1], 3),
                    "Target": "",
                    "Ratio by series": figure(by_series[-1], 3),
                }
            )
        if ratios:
            means = {
                "Ratio": figure(geometric_mean(ratios), 3),
                "Ratio by series": figure(geometric_mean(by_series), 3),
            }
            rows.append({"Set": f"Geometric mean, {frequency}", "Target": figure(target), **means})
    text = "Zero-shot MAPE on regions left out of pretraining, as a ratio to the best peer's."
    text += " By series, it is the geometric mean of each series' ratio, to the peer that is best by that measure."
    return section("Held-out regions", text, rows) if rows else None


def coverage_table(results: list[SetResult]) -> str:
    rows = []
    for label in (ZERO_SHOT, FINE_TUNED):
        for frequency in ("monthly", "daily", "all"):
            runs = [
                result.ours[label]
                for result in results
                if label in result.ours and frequency in (result.protocol.frequency, "all")
            ]
            if runs:
                pooled = pd.concat(runs, ignore_index=True)
                sets = f"{frequency} ({len(runs)})"
                rows.append({"Model": label, "Sets": sets, "Points": f"{len(pooled):,}", **_coverages(pooled)})
    text = "Share of all points above that fall inside the interval. Targets: 75 to 85, and 92 to 98."
    return section("Pooled coverage", text, rows)


def _scores(forecasts: pd.DataFrame, holidays: pd.DataFrame | None, erratic: str | None) -> dict[str, str]:
    cells = {"MAPE": figure(mape(forecasts))}
    if holidays is not None:
        cells["Holiday MAPE"] = figure(holiday_mape(forecasts, holidays))
    if erratic:
        cells["Median error"] = figure(percentage_errors(forecasts).median())
        cells[f"MAPE without {erratic}"] = figure(mape(forecasts[forecasts["unique_id"] != erratic]))
    cpu, wall = forecasts[["cpu_seconds", "wall_seconds"]].iloc[0]
    return cells | _coverages(forecasts) | {"CPU seconds": figure(cpu, 1), "Wall seconds": figure(wall, 1)}


def _coverages(forecasts: pd.DataFrame) -> dict[str, str]:
    return {f"{level}% covers": figure(coverage(forecasts, level), 1) for level in LEVELS}
