"""The accuracy tables: one for each set, then each set against its best rival, and pooled coverage."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import geometric_mean

import pandas as pd

from benchmarks.markdown import figure, section
from benchmarks.protocol import LEVELS, Protocol
from benchmarks.scores import FEV, coverage
from benchmarks.sets.base import BenchmarkSet

ZERO_SHOT = "forecastnet, zero-shot"
FINE_TUNED = "forecastnet, fine-tuned"


@dataclass(frozen=True)
class SetResult:
    """Every model's forecasts of one set, by the label of its row."""

    benchmark: BenchmarkSet
    protocol: Protocol
    rivals: dict[str, pd.DataFrame]
    ours: dict[str, pd.DataFrame]
    absent_peers: list[str]
    checkpoint: str | None = None  # in words

    def score(self, forecasts: pd.DataFrame) -> float:
        return self.benchmark.measure.score(forecasts, self.protocol)

    def best_rival(self) -> tuple[float, str] | None:
        scores = [(self.score(forecasts), label) for label, forecasts in self.rivals.items()]
        scores += [(score, f"{label}, published") for label, score in self.benchmark.published.items()]
        return min(scores, default=None)


def set_table(result: SetResult) -> str:
    benchmark, rows = result.benchmark, result.protocol.rows
    text = [benchmark.description, f"{rows['unique_id'].nunique()} series, {len(rows):,} points."]
    if result.checkpoint:
        text.append(f"Checkpoint: {result.checkpoint}.")
    if result.absent_peers:
        text.append(f"Not run: {'; '.join(result.absent_peers)}.")
    measure = benchmark.measure
    scored = [
        {
            "Model": label,
            measure.error_name: figure(measure.error(forecasts, result.protocol), measure.decimals),
            **_without_erratic_series(result, forecasts),
            measure.pinball_name: figure(measure.pinball(forecasts, result.protocol), measure.decimals),
            **_coverages(forecasts),
            "CPU seconds": figure(forecasts["cpu_seconds"].iloc[0], 1),
        }
        for label, forecasts in (result.rivals | result.ours).items()
    ]
    return section(f"`{benchmark.name}`", " ".join(text), scored or [{"Model": "none"}])


def summary_tables(results: list[SetResult]) -> Iterator[str]:
    if ranked := [result for result in results if result.best_rival()]:
        yield rival_table(ranked)
    yield coverage_table(results)


def rival_table(results: list[SetResult]) -> str:
    """Our zero-shot score over the best rival's, and geometric means of it for held-out regions and fev-bench."""
    rows, groups = [], {}
    for result in results:
        benchmark, measure = result.benchmark, result.benchmark.measure
        (theirs, rival), ours = result.best_rival(), result.score(result.ours[ZERO_SHOT])
        rows.append(
            {
                "Set": f"`{benchmark.name}`",
                "Measure": measure.score_name,
                "Best rival": rival + (" (not all were run)" if result.absent_peers else ""),
                "Its score": figure(theirs, measure.decimals),
                "Ours": figure(ours, measure.decimals),
                "Ratio": figure(ours / theirs, 3),
            }
        )
        for group in _groups(result):
            groups.setdefault(group, []).append(ours / theirs)
    for group, ratios in groups.items():
        if len(ratios) > 1:
            rows.append({"Set": f"{group} ({len(ratios)})", "Ratio": figure(geometric_mean(ratios), 3)})
    return section("Against the best rival", "Zero-shot; below 1, we are ahead. Groups are geometric means.", rows)


def coverage_table(results: list[SetResult]) -> str:
    rows = []
    for label in (ZERO_SHOT, FINE_TUNED):
        groups: dict[str, list[pd.DataFrame]] = {}
        for result in results:
            if label in result.ours:
                kind = f"{result.benchmark.pool}, {result.protocol.frequency}"
                groups.setdefault(kind, []).append(result.ours[label])
        for kind, runs in sorted(groups.items()):
            points = pd.concat(runs, ignore_index=True)
            rows.append(
                {"Model": label, "Sets": f"{kind} ({len(runs)})", "Points": f"{len(points):,}", **_coverages(points)}
            )
    return section("Pooled coverage", "The share of all points that fall inside the interval.", rows)


def _groups(result: SetResult) -> list[str]:
    frequency = result.protocol.frequency
    if result.benchmark.measure is FEV:
        return ["fev-bench", f"fev-bench, {frequency}"]
    return [f"Held-out regions, {frequency}"] if result.benchmark.held_out else []


def _without_erratic_series(result: SetResult, forecasts: pd.DataFrame) -> dict[str, str]:
    if not (name := result.benchmark.erratic_series):
        return {}
    kept = forecasts[forecasts["unique_id"] != name]
    return {f"Without {name}": figure(result.benchmark.measure.error(kept, replace(result.protocol, rows=kept)))}


def _coverages(forecasts: pd.DataFrame) -> dict[str, str]:
    return {f"{level}% covers": figure(coverage(forecasts, level), 1) for level in LEVELS}
