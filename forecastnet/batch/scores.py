"""A backtest's scores: those of one part, and those of all parts together."""

from collections.abc import Sequence

import pandas as pd

from forecastnet.batch.tasks import Summary
from forecastnet.data.panel import Panel
from forecastnet.evaluation.scoring import backtest_scores

_COUNTS = ("n", "over-5", "skipped", "days")
_NOT_POOLED = ("p90", "p95", "mase")  # which do not follow from the parts' own


def part_scores(rows: pd.DataFrame, panel: Panel, of_steps: bool) -> Summary:
    return {"scores": [[by, table.to_dict("list")] for by, table in backtest_scores(rows, panel, of_steps).items()]}


def pooled_scores(summaries: Sequence[Summary]) -> list[pd.DataFrame]:
    """A table for each of the groupings of `part_scores`."""
    by_grouping = zip(*(summary["scores"] for summary in summaries if summary["rows"]), strict=True)
    return [_pooled([pd.DataFrame(table) for _, table in parts], by=parts[0][0]) for parts in by_grouping]


def _pooled(parts: list[pd.DataFrame], by: str | None) -> pd.DataFrame:
    if len(parts) == 1:
        return parts[0]
    scores = pd.concat(parts, ignore_index=True).drop(columns=list(_NOT_POOLED))
    scores["model"] = pd.Categorical(scores["model"], scores["model"].unique())  # keeps their order
    keys = [scores[name] for name in ("model", by) if name]

    def grouped(values: pd.Series | pd.DataFrame) -> pd.api.typing.SeriesGroupBy:
        return values.groupby(keys, observed=True)

    def mean(values: pd.Series, count: pd.Series) -> pd.Series:
        return grouped(values * count).sum(min_count=1) / grouped(count.where(values.notna())).sum()

    pooled = grouped(scores.filter(_COUNTS)).sum().astype(int)
    pooled["max-neg"], pooled["max-pos"] = grouped(scores["max-neg"]).min(), grouped(scores["max-pos"]).max()
    for name in ("mape", "bias"):
        pooled[name] = mean(scores[name], scores["n"] - scores["skipped"])
    for name in ("mae", *scores.filter(like="coverage-")):
        pooled[name] = mean(scores[name], scores["n"])
    for name in scores.filter(like="peak-"):
        pooled[name] = mean(scores[name], scores["days"])
    pooled["rmse"] = mean(scores["rmse"] ** 2, scores["n"]) ** 0.5
    return pooled.reset_index()[scores.columns].astype({"model": str})
