"""A trained model that predicts and saves itself, with no Trainer."""

import copy
import dataclasses
import os
from typing import Any

import pandas as pd

from forecastnet.checkpoint import read_checkpoint, write_checkpoint
from forecastnet.data.panel import Panel
from forecastnet.inference.forecast import predict_panel
from forecastnet.inference.inputs import Exclude, History, Holidays, to_panel
from forecastnet.inference.rows import Levels, checked_levels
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
        """'monthly' or 'daily'."""
        return str(self._checkpoint.model.frequency)

    @property
    def options(self) -> dict[str, Any]:
        return dataclasses.asdict(self._checkpoint.model.options)

    @property
    def provenance(self) -> dict[str, Any]:
        """What the model was trained and fine-tuned on: sizes and dates, never the values."""
        return copy.deepcopy(self._checkpoint.provenance)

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
    ) -> pd.DataFrame:
        """Forecast each series from its last value on.

        Args:
            history: the table, or anything that `read` accepts.
            h: periods ahead; by default 12 months, or the days to the end of the next calendar month.
            level: interval levels in percent, such as [80, 95].
            country: holiday calendar for all series, such as 'ES' or 'DE-BY'; overrides the column.
            holidays: further holidays, as a file, a frame or a list of dates.
            future: `ds` with `temperature` or `holiday` for the periods to forecast.
            exclude: spans of history to ignore, such as '2020-03:2020-06'.
            components: add trend, season, calendar, weather and correction, which sum to `yhat`.
            total: for daily data, give each calendar month's total in place of its days.

        Returns:
            `unique_id, ds, yhat` and two bounds per level. `attrs["notes"]` lists gaps, skipped series
            and assumptions.
        """
        with collect_notes() as notes:
            panel = to_panel(history, country, holidays, future, exclude)
            rows = predict_panel(checkpoint_for(panel, self), panel, h, checked_levels(level), components, total)
        rows.attrs["notes"] = notes
        return rows

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one safetensors file, atomically."""
        write_checkpoint(self._checkpoint, path)


CheckpointSource = Forecaster | str | os.PathLike[str]


def load(checkpoint: str | os.PathLike[str]) -> Forecaster:
    """Open 'monthly', 'daily' or the path of a checkpoint."""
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
) -> pd.DataFrame:
    """Forecast with the shipped model for the history's frequency. See `Forecaster.predict`."""
    with collect_notes() as notes:
        panel = to_panel(history, country, holidays, future, exclude)
        rows = predict_panel(checkpoint_for(panel), panel, h, checked_levels(level), components, total)
    rows.attrs["notes"] = notes
    return rows


def checkpoint_for(panel: Panel, source: CheckpointSource | None = None) -> Checkpoint:
    """The checkpoint behind `source`, by default the shipped one, provided that it suits the panel."""
    if source is None or (isinstance(source, str) and not source):
        source = str(panel.frequency)
    checkpoint = source._checkpoint if isinstance(source, Forecaster) else read_checkpoint(source)
    check_frequency(checkpoint.name, (checkpoint.model.frequency,), panel.frequency)
    return checkpoint
