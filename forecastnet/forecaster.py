"""A trained model that predicts and saves itself, with no Trainer; and `forecast`, `simulate` and `normalize`."""

import dataclasses
import os
from typing import Any, NamedTuple

import pandas as pd

from forecastnet.checkpoint import read_checkpoint, write_checkpoint
from forecastnet.data.frequency import Frequency
from forecastnet.data.panel import Panel
from forecastnet.inference.fingerprints import without_fingerprints
from forecastnet.inference.forecast import predict_panel
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel
from forecastnet.inference.normalization import normalize_panel
from forecastnet.inference.question import Question, ask
from forecastnet.inference.rows import Levels, checked_levels
from forecastnet.inference.simulation import DEFAULT_PATHS, simulate_panel
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.registry import check_frequency
from forecastnet.notes import collect_notes


class Forecaster:
    """A model with its weights and calibrated intervals. Get one from `load`, `train` or `finetune`."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def __repr__(self) -> str:
        return f"<Forecaster {self.name}, for {self.frequency} data>"

    @property
    def name(self) -> str:
        """The model's name, such as 'monthly' or 'hybrid'."""
        return self._checkpoint.name

    @property
    def frequency(self) -> str:
        """'monthly', 'daily' or 'hourly'."""
        return str(self._checkpoint.model.frequency)

    @property
    def options(self) -> dict[str, Any]:
        return dataclasses.asdict(self._checkpoint.model.options)

    @property
    def provenance(self) -> dict[str, Any]:
        """What the model was trained and fine-tuned on: sizes and dates, never the values."""
        return without_fingerprints(self._checkpoint.provenance)

    def predict(
        self,
        history: History,
        h: int | None = None,
        level: Levels = None,
        *,
        country: str | None = None,
        holidays: Holidays | None = None,
        future: History | None = None,
        exclude: Exclude | None = None,
        components: bool = False,
        total: bool = False,
        peak: bool = False,
        by: str | None = None,
        hierarchy: History | None = None,
        changes: History | None = None,
        regressors: Regressors | None = None,
        weather: History | None = None,
    ) -> pd.DataFrame:
        """Forecast each series from its last value on.

        Args:
            history: the table, or anything that `read` accepts.
            h: periods ahead; by default 12 months, the days to the end of the next calendar month, or 168 hours.
                With `total` or `peak` the default runs on to the end of its last period.
            level: interval levels in percent, such as [80, 95].
            country: holiday calendar for all series, such as 'ES' or 'DE-BY'; overrides the column.
            holidays: further holidays, as a file, a frame or a list of dates.
            future: `ds` with `temperature`, `holiday` or the regressors for the periods to forecast.
            exclude: spans of history to ignore, such as '2020-03:2020-06'.
            components: add trend, season, calendar, weather and correction, which sum to `yhat`.
            total: give each period's total in place of its steps. One that has begun includes what is past.
            peak: likewise its highest value: `yhat` is the 50/50 peak, and the top of the 80% range the 90/10.
            by: the period of `total` or `peak`: 'day', 'month', 'quarter', 'year' or 'all'. By default the year
                for months, and otherwise the month.
            hierarchy: add sums of series: 'total', or a frame or file with `unique_id` and a column per level.
            changes: known steps, past or future: a frame or file with `ds`, and `add` or `percent`.
            regressors: columns of the history that drive demand; `future` gives their values ahead.
            weather: `ds` and `temperature` over more years than the history has, to define normal weather.

        Returns:
            `unique_id, ds, yhat` and two bounds per level. `attrs["notes"]` lists gaps, skipped series
            and assumptions.
        """
        inputs = _Inputs(history, country, holidays, future, exclude, changes, regressors, weather)
        return _predict(self, inputs, h, level, components, ask(total, peak, by, hierarchy))

    def simulate(
        self,
        history: History,
        h: int | None = None,
        paths: int = DEFAULT_PATHS,
        *,
        seed: int = 0,
        country: str | None = None,
        holidays: Holidays | None = None,
        future: History | None = None,
        exclude: Exclude | None = None,
        total: bool = False,
        peak: bool = False,
        by: str | None = None,
        hierarchy: History | None = None,
        changes: History | None = None,
        regressors: Regressors | None = None,
        weather: History | None = None,
    ) -> pd.DataFrame:
        """Draw sample paths: futures whose quantiles are the forecast's, and whose errors move as past ones did.

        Args:
            paths: how many to draw for each series. The series of one path belong together, and can be added up.
            seed: the same seed gives the same paths.
            total, peak, by: give each path's totals or peaks in place of its steps.
            history, h, country, holidays, future, exclude, hierarchy, changes, regressors, weather: as in `predict`.

        Returns:
            `unique_id, path, ds, y`, with paths numbered from 0.
        """
        inputs = _Inputs(history, country, holidays, future, exclude, changes, regressors, weather)
        return _simulate(self, inputs, h, paths, seed, ask(total, peak, by, hierarchy))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one safetensors file, atomically."""
        write_checkpoint(self._checkpoint, path)


CheckpointSource = Forecaster | str | os.PathLike[str]


def load(checkpoint: str | os.PathLike[str]) -> Forecaster:
    """Open a shipped checkpoint by its name, such as 'monthly' or 'daily-1', or any other by its path."""
    return Forecaster(read_checkpoint(checkpoint))


def forecast(
    history: History,
    h: int | None = None,
    level: Levels = None,
    *,
    country: str | None = None,
    holidays: Holidays | None = None,
    future: History | None = None,
    exclude: Exclude | None = None,
    components: bool = False,
    total: bool = False,
    peak: bool = False,
    by: str | None = None,
    hierarchy: History | None = None,
    changes: History | None = None,
    regressors: Regressors | None = None,
    weather: History | None = None,
) -> pd.DataFrame:
    """Forecast with the shipped model for the history's frequency. See `Forecaster.predict`."""
    inputs = _Inputs(history, country, holidays, future, exclude, changes, regressors, weather)
    return _predict(None, inputs, h, level, components, ask(total, peak, by, hierarchy))


def simulate(
    history: History,
    h: int | None = None,
    paths: int = DEFAULT_PATHS,
    *,
    seed: int = 0,
    country: str | None = None,
    holidays: Holidays | None = None,
    future: History | None = None,
    exclude: Exclude | None = None,
    total: bool = False,
    peak: bool = False,
    by: str | None = None,
    hierarchy: History | None = None,
    changes: History | None = None,
    regressors: Regressors | None = None,
    weather: History | None = None,
) -> pd.DataFrame:
    """Draw sample paths with the shipped model for the history's frequency. See `Forecaster.simulate`."""
    inputs = _Inputs(history, country, holidays, future, exclude, changes, regressors, weather)
    return _simulate(None, inputs, h, paths, seed, ask(total, peak, by, hierarchy))


def normalize(
    history: History,
    *,
    by: str | None = None,
    weather: History | None = None,
    country: str | None = None,
    holidays: Holidays | None = None,
    exclude: Exclude | None = None,
) -> pd.DataFrame:
    """The history as it would have been at normal weather.

    Args:
        history: the table with `temperature` (or `hdd` and `cdd`), or anything that `read` accepts.
        by: sum to each 'day', 'month', 'quarter' or 'year', or over 'all', and add the weather's share and the
            growth on a year earlier, with and without it, in percent.
        weather: `ds` and `temperature` for the years that define normal; by default those of the history.
        country, holidays, exclude: as in `Forecaster.predict`.

    Returns:
        `unique_id, ds, y, weather, y-normal`, where `y-normal` is `y - weather`.
    """
    with collect_notes() as notes:
        rows = normalize_panel(to_panel(history, country, holidays, exclude=exclude, weather=weather), by)
    rows.attrs["notes"] = notes
    return rows


def checkpoint_for(panel: Panel, source: CheckpointSource | None = None) -> Checkpoint:
    """The checkpoint behind `source`, by default the shipped one, provided that it suits the panel."""
    if source is None or (isinstance(source, str) and not source):
        source = str(panel.frequency)
    checkpoint = source._checkpoint if isinstance(source, Forecaster) else read_checkpoint(source)
    check_frequency(checkpoint.name, (checkpoint.model.frequency,), panel.frequency)
    return checkpoint


class _Inputs(NamedTuple):
    history: History
    country: str | None
    holidays: Holidays | None
    future: History | None
    exclude: Exclude | None
    changes: History | None
    regressors: Regressors | None
    weather: History | None

    def panel(self, source: Forecaster | None) -> Panel:
        return to_panel(**self._asdict(), frequency=Frequency(source.frequency) if source else None)


def _predict(
    source: Forecaster | None, inputs: _Inputs, h: int | None, level: Levels, components: bool, question: Question
) -> pd.DataFrame:
    with collect_notes() as notes:
        panel = inputs.panel(source)
        rows = predict_panel(checkpoint_for(panel, source), panel, h, checked_levels(level), components, question)
    rows.attrs["notes"] = notes
    return rows


def _simulate(
    source: Forecaster | None, inputs: _Inputs, h: int | None, paths: int, seed: int, question: Question
) -> pd.DataFrame:
    with collect_notes() as notes:
        panel = inputs.panel(source)
        rows = simulate_panel(checkpoint_for(panel, source), panel, h, paths, seed, question)
    rows.attrs["notes"] = notes
    return rows
