"""The backtest and fine-tuning reports."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from forecastnet.analysis.quality import daily_calendars, holiday_names
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.data.rows import periods_of
from forecastnet.evaluation.scoring import score
from forecastnet.models.registry import BASELINE
from forecastnet.notes import Topic, counted, muted_notes, notes_so_far
from forecastnet.progress import track
from forecastnet.report import score_blocks, wording
from forecastnet.report.about import describe_training
from forecastnet.report.blocks import Block, Card, Cards, Section, Table, Text
from forecastnet.report.page import MAX_SERIES, Page, describe_history, left_out, write_page
from forecastnet.training.provenance import last_date_seen

if TYPE_CHECKING:
    from forecastnet.training.finetuning import Tuning

_WORST = 10


def write_backtest_report(path: str | os.PathLike[str], title: str, panel: Panel, rows: pd.DataFrame) -> None:
    comparison = _Comparison(panel, rows)
    # That a checkpoint has seen the tested period belongs beside its scores, not only under the page.
    caveats = [Text(note, "warning") for note, topic in notes_so_far().items() if topic is Topic.SEEN]
    write_page(path, comparison.page("Backtest", title, caveats, comparison.best_model(), []))


def write_finetune_report(path: str | os.PathLike[str], title: str, panel: Panel, tuning: "Tuning") -> None:
    comparison, provenance = _Comparison(panel, tuning.held_out), tuning.checkpoint.provenance
    verdict = (
        "Fine-tuning helped on the held-out stretch, so the checkpoint was then tuned on the whole history."
        if tuning.helped
        else "Fine-tuning did not help on the held-out stretch, so the checkpoint keeps the base weights."
    )
    base_saw = last_date_seen(provenance | {"finetuning": provenance["finetuning"][:-1]})
    lead = [Text(verdict), *score_blocks.seen_warning(base_saw, comparison.period.min(), panel.frequency, "The base")]
    about = [f"Model: {tuning.checkpoint.name}.", *describe_training(tuning.checkpoint)]
    write_page(path, comparison.page("Fine-tuning", title, lead, "tuned" if tuning.helped else "base", about))


@dataclass
class _Comparison:
    panel: Panel
    rows: pd.DataFrame

    def __post_init__(self) -> None:
        panel, rows = self.panel, self.rows
        self.period, cutoff = (periods_of(rows[name], panel.frequency) for name in ("ds", "cutoff"))
        series = panel.ids.get_indexer(rows["unique_id"])
        with muted_notes():
            calendars = daily_calendars(panel, np.unique(series))
        self.rows = rows.assign(
            period=self.period,
            step=self.period - cutoff,
            holiday=holiday_names(calendars, series, self.period),
            error=100 * (rows["y"] - rows["yhat"]) / rows["y"].abs().replace(0, np.nan),
        )
        self.colours = score_blocks.model_colours(rows["model"].unique())

    @cached_property
    def scores(self) -> pd.DataFrame:
        return score(self.rows, history=self.panel)

    def best_model(self) -> str:
        """The one that the page ranks series and misses by: not the baseline, if there is another."""
        ranked = self.scores.sort_values(["mape", "mae"])["model"].tolist()
        return next((model for model in ranked if model != BASELINE), BASELINE)

    def page(self, kind: str, title: str, lead: Sequence[Block], focus: str, about: list[str]) -> Page:
        rows, frequency = self.rows, self.panel.frequency
        count = rows["unique_id"].nunique()
        overview = [self._summary(lead, focus)]
        if count == 1:
            chart = score_blocks.comparison_chart(rows, frequency, self.colours, "tall")
            overview.append(Section("Actual against forecast", [chart, *self._overlap()]))
        overview += [*self._breakdowns(), self._worst(rows, focus, name_series=count > 1)]
        views = {}
        if count > 1:
            scores = score(rows, "unique_id", history=self.panel)
            ranking = self._ranking(scores, focus)
            overview.append(Section("Series by series", [*left_out(count, "with the largest errors"), *ranking]))
            views = self._views(list(ranking[0].columns["Series"]), scores, focus)
        return Page(kind, title, describe_history(self.panel), overview, views, about)

    def _summary(self, lead: Sequence[Block], focus: str) -> Section:
        scores, frequency = self.scores.set_index("model"), self.panel.frequency
        cards = []
        for model in dict.fromkeys([focus, *scores.index]):
            mape, details = scores["mape"][model], ["Average miss (MAPE)"]
            naive = scores["mape"].get(BASELINE, np.nan)
            if model != BASELINE and naive > 0:
                gain = wording.percent(100 * abs(1 - mape / naive), 0)
                details.append(f"{gain} {'less' if mape <= naive else 'more'} error than seasonal naive")
            cards.append(Card(model, wording.percent(mape, 2), details))
        method = (
            f"Forecasts of {wording.span(self.period.min(), self.period.max(), frequency)} from "
            f"{counted(self.rows['cutoff'].nunique(), 'origin')}, up to "
            f"{counted(self.rows['step'].max(), frequency.unit)} ahead, each from the history before it."
        )
        blocks = [*lead, Cards(cards), Text(method), score_blocks.scores_table(self.scores)]
        if scores["n"].nunique() > 1:
            blocks.append(Text("The models did not all forecast the same values, so compare with care.", "warning"))
        meaning = " MASE is the miss as a multiple of seasonal naive's before this period."
        return Section("", [*blocks, Text(score_blocks.ERROR_MEANING + meaning, "aside")])

    def _breakdowns(self) -> list[Section]:
        rows, frequency = self.rows, self.panel.frequency
        lean = rows[["model", "y", "yhat", "step"]]  # without dates, `score` spends no time on MASE
        months = Frequency.MONTHLY.periods(frequency.first_days(self.period))
        names = pd.Categorical.from_codes(months % 12, [name[:3] for name in wording.MONTHS], ordered=True)
        lean = lean.assign(year=1970 + months // 12, month=names)
        sections = []
        for key, heading, axis in (
            ("year", "Error by year", ""),
            ("step", "Error by steps ahead", f"{frequency.unit.capitalize()}s ahead"),
            ("month", "Error by month of the year", ""),
        ):
            repeats_steps = key == "month" and lean.groupby("step")["month"].nunique().max() == 1
            if key == "year" or (lean[key].nunique() > 1 and not repeats_steps):
                chart = score_blocks.error_chart(score(lean, key), key, self.colours, axis)
                sections.append(Section(heading, [chart], half_width=True))
        on_holiday = (rows["holiday"] != "").to_numpy()
        if on_holiday.any():
            scores = score(lean.assign(day=np.where(on_holiday, "Holidays", "Other days")), "day")
            chart = score_blocks.error_chart(scores, "day", self.colours)
            sections.append(Section("Holidays against other days", [chart], half_width=True))
        return sections

    def _worst(self, rows: pd.DataFrame, focus: str, name_series: bool = False) -> Section:
        frequency, own = self.panel.frequency, np.flatnonzero((rows["model"] == focus) & rows["error"].notna())
        ranked = own[np.argsort(-np.abs(rows["error"].to_numpy()[own]), kind="stable")]
        # Overlapping origins miss the same odd value again and again.
        worst = rows.iloc[ranked[: 100 * _WORST]].drop_duplicates(["unique_id", "period"]).head(_WORST)
        decimals = (
            [wording.decimals_for([y]) for y in worst["y"]]
            if name_series
            else [wording.decimals_for(worst["y"])] * len(worst)
        )
        columns = {"Series": worst["unique_id"].tolist()} if name_series else {}
        columns |= {
            frequency.unit.capitalize(): wording.dates(worst["period"], frequency),
            "Error": wording.percents(worst["error"], sign="+"),
            "Actual": list(map(wording.number, worst["y"], decimals)),
            "Forecast": list(map(wording.number, worst["yhat"], decimals)),
            f"{frequency.unit.capitalize()}s ahead": wording.numbers(worst["step"], 0),
        }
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
        overlap, views = self._overlap(), {}
        for name in track(names, "Writing the report", len(names)):
            chart = score_blocks.comparison_chart(own_rows[name], self.panel.frequency, self.colours)
            blocks: list[Block] = [score_blocks.scores_table(own_scores[name]), chart, *overlap]
            views[name] = [Section("", blocks), self._worst(own_rows[name], focus)]
        return views

    def _overlap(self) -> list[Text]:
        if not self.rows.duplicated(["model", "unique_id", "period"]).any():
            return []
        return [Text("The origins overlap. The chart follows one to its end, then the next; scores use all.", "aside")]
