"""The backtest and fine-tuning reports."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars, holiday_names
from forecastnet.data.clocks import DAY_HOURS
from forecastnet.data.dates import years_of
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.evaluation.overlap import seen_warning
from forecastnet.evaluation.saved_forecast import Kind, kind_of
from forecastnet.evaluation.scoring import score
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import BASELINE
from forecastnet.notes import Topic, counted, muted_notes
from forecastnet.progress import track
from forecastnet.report import score_blocks, wording
from forecastnet.report.blocks import Block, Card, Cards, Section, Table, Text
from forecastnet.report.display import MAX_SERIES
from forecastnet.report.page import POINTS_PER_PAGE, Page, left_out, warnings_on, write_page
from forecastnet.report.subject import Subject, describe_history, unit_of
from forecastnet.report.timeline import Timeline

if TYPE_CHECKING:
    from forecastnet.training.finetuning import Tuning

_WORST = 10
_CANDIDATES = 100 * _WORST  # overlapping origins miss the same odd value again and again


def write_backtest_report(path: str | os.PathLike[str], subject: Subject, panel: Panel, rows: pd.DataFrame) -> None:
    comparison = _Comparison(panel, rows)
    write_page(path, comparison.page("Backtest", subject, warnings_on(Topic.SEEN), comparison.best_model()))


def write_finetune_report(
    path: str | os.PathLike[str], subject: Subject, panel: Panel, tuning: "Tuning", base: Checkpoint
) -> None:
    verdict = (
        "Fine-tuning clearly helped on the held-out stretch, so the checkpoint was then tuned on the whole history."
        if tuning.helped
        else "Fine-tuning showed no clear gain on the held-out stretch, so the checkpoint keeps the base weights."
    )
    comparison = _Comparison(panel, tuning.held_out)
    seen = seen_warning(base, "The base", panel, comparison.rows["position"], comparison.rows["period"].min())
    lead = [Text(f"{verdict} {tuning.describe_intervals()}"), *([Text(seen, "warning")] if seen else [])]
    write_page(path, comparison.page("Fine-tuning", subject, lead, "tuned" if tuning.helped else "base"))


@dataclass
class _Comparison:
    panel: Panel
    rows: pd.DataFrame

    def __post_init__(self) -> None:
        panel, rows = self.panel, self.rows
        series, self.kind = panel.ids.get_indexer(rows["unique_id"]), kind_of(rows)
        self.unit = unit_of(rows, panel)
        period, cutoff = (panel.periods_at(series, rows[name]) for name in ("ds", "cutoff"))
        self.hours = panel.local_hours(series, period)
        with muted_notes():
            calendars = daily_calendars(panel, np.unique(series)) if self.kind is Kind.STEPS else None
        holiday = holiday_names(calendars, series, self.hours // DAY_HOURS)
        self.rows = rows.assign(position=series, period=period, step=period - cutoff, holiday=holiday)
        self.colours = score_blocks.model_colours(rows["model"].unique())

    @cached_property
    def scores(self) -> pd.DataFrame:
        return score(self.rows, history=self.panel)

    def best_model(self) -> str:
        """The one that the page ranks series and misses by: not the baseline, if there is another."""
        ranked = self.scores.sort_values(["mape", "mae"])["model"].tolist()
        return next((model for model in ranked if model != BASELINE), BASELINE)

    def page(self, kind: str, subject: Subject, lead: Sequence[Block], focus: str) -> Page:
        rows = self.rows
        count = rows["unique_id"].nunique()
        overview = [self._summary(lead, focus), Section("Each day's peak", score_blocks.peak_blocks(self.scores))]
        if count == 1:
            overview.append(Section("Actual against forecast", self._chart(rows, POINTS_PER_PAGE, "tall")))
        overview += [*self._breakdowns(), self._worst(rows, focus, name_series=count > 1)]
        views = {}
        if count > 1:
            scores = score(rows, "unique_id", history=self.panel)
            ranking = self._ranking(scores, focus)
            overview.append(Section("Series by series", [*left_out(count, "with the largest errors"), *ranking]))
            views = self._views(list(ranking[0].columns["Series"]), scores, focus)
        return Page(kind, subject, describe_history(self.panel), overview, views)

    def _timeline(self, rows: pd.DataFrame) -> Timeline:
        return Timeline(replace(self.panel, unit=self.unit), int(rows["position"].iloc[0]))

    def _summary(self, lead: Sequence[Block], focus: str) -> Section:
        scores, rows = self.scores.set_index("model"), self.rows
        cards = []
        for model in dict.fromkeys([focus, *scores.index]):
            mape, details = scores["mape"][model], ["Average miss (MAPE)"]
            naive = scores["mape"].get(BASELINE, np.nan)
            if model != BASELINE and naive > 0:
                gain = wording.percent(100 * abs(1 - mape / naive), 0)
                details.append(f"{gain} {'less' if mape <= naive else 'more'} error than seasonal naive")
            cards.append(Card(model, wording.percent(mape, 2), details))
        span = self._timeline(rows).span(rows["period"].min(), rows["period"].max())
        tested = f"{span}, up to {counted(rows['step'].max(), self.panel.frequency.unit)} ahead"
        method = (
            f"Forecasts of {tested if self.kind is Kind.STEPS else f'the {self.kind} of periods that begin in {span}'}"
            f", from {counted(rows.groupby('position')['cutoff'].nunique().max(), 'origin')}, "
            "each from the history before it."
        )
        blocks = [*lead, Cards(cards), Text(method), score_blocks.scores_table(self.scores, self.unit)]
        if scores["n"].nunique() > 1:
            blocks.append(Text("The models did not all forecast the same values, so compare with care.", "warning"))
        meaning = " MASE is the miss as a multiple of seasonal naive's before this period."
        return Section("", [*blocks, Text(score_blocks.ERROR_MEANING + meaning, "aside")])

    def _breakdowns(self) -> list[Section]:
        """Each but the first is left out where it has one group, or would only repeat the steps."""
        rows, frequency = self.rows, self.panel.frequency
        days = self.hours // DAY_HOURS
        month = Frequency.MONTHLY.periods(days) % Frequency.MONTHLY.year
        keys = {
            "Error by year": ("", years_of(days)),
            "Error by steps ahead": (f"{frequency.unit.capitalize()}s ahead", rows["step"].to_numpy()),
            "Error by month of the year": ("", pd.Categorical.from_codes(month, wording.SHORT_MONTHS, ordered=True)),
            "Error by hour of the day": ("Hour beginning", self.hours % DAY_HOURS),
            "Holidays against other days": ("", np.where(rows["holiday"] != "", "Holidays", "Other days")),
        }
        if self.kind is not Kind.STEPS or (frequency.within_day and rows["step"].max() <= DAY_HOURS + 1):
            del keys["Error by steps ahead"]
        elif pd.Series(month).groupby(rows["step"].to_numpy()).nunique().max() == 1:
            del keys["Error by month of the year"]
        sections: list[Section] = []
        for heading, (axis, key) in keys.items():
            lean = rows[["model", "y", "yhat"]].assign(group=key)  # without dates, `score` spends no time on MASE
            if not sections or lean["group"].nunique() > 1:
                chart = score_blocks.error_chart(score(lean, "group"), heading, self.colours, axis)
                sections.append(Section(heading, [chart], half_width=True))
        return sections

    def _worst(self, rows: pd.DataFrame, focus: str, name_series: bool = False) -> Section:
        own = rows[(rows["model"] == focus) & (rows["y"] != 0)]
        size = ((own["y"] - own["yhat"]) / own["y"]).abs().to_numpy()
        ranked = own.iloc[np.argsort(-size, kind="stable")[:_CANDIDATES]]
        worst = ranked.drop_duplicates(["unique_id", "period"]).head(_WORST)
        unit = self.panel.frequency.unit.capitalize()
        places = zip(worst["position"], worst["period"], strict=True)
        columns = {"Series": worst["unique_id"].tolist()} if name_series else {}
        columns[unit] = [Timeline(self.panel, series).dates([period])[0] for series, period in places]
        columns |= score_blocks.outcome_columns(worst, self.unit)
        columns[f"{unit}s ahead"] = wording.numbers(worst["step"], 0)
        if (worst["holiday"] != "").any():
            columns["Holiday"] = worst["holiday"].tolist()
        return Section(f"The worst misses of {focus}", [Table(columns, words=["Holiday"])] if len(worst) else [])

    def _ranking(self, scores: pd.DataFrame, focus: str) -> tuple[Table, Text]:
        mape = scores.pivot(index="unique_id", columns="model", values="mape")
        mape = mape.sort_values(focus, ascending=False, kind="stable").head(MAX_SERIES)
        columns = {"Series": mape.index.tolist()}
        columns |= {f"MAPE of {model}": wording.percents(mape[model], 2) for model in self.scores["model"]}
        hint = f"The largest errors of {focus} come first. Choose a name to see that series."
        return Table(columns, picks_series=True), Text(hint, "aside")

    def _views(self, names: list[str], scores: pd.DataFrame, focus: str) -> dict[str, list[Section]]:
        own_rows, own_scores = score_blocks.by_series(self.rows, names), score_blocks.by_series(scores, names)
        views = {}
        for name in track(names, "Writing the report", len(names)):
            table = score_blocks.scores_table(own_scores[name], self.unit)
            chart = self._chart(own_rows[name], POINTS_PER_PAGE // len(names))
            views[name] = [Section("", [table, *chart]), self._worst(own_rows[name], focus)]
        return views

    def _chart(self, rows: pd.DataFrame, most_points: int, size: str = "") -> list[Block]:
        drawn = rows[rows["period"] > rows["period"].max() - most_points] if self.kind is Kind.STEPS else rows
        overlap = rows.duplicated(["model", "period"]).any()
        remarks = {
            "The origins overlap. The chart follows one to its end, then the next; scores use all.": overlap,
            f"The chart shows the last {counted(most_points, self.panel.frequency.unit)} only.": len(drawn) < len(rows),
        }
        chart = score_blocks.comparison_chart(drawn, self._timeline(rows), self.colours, size)
        return [chart, *(Text(text, "aside") for text, applies in remarks.items() if applies)]
