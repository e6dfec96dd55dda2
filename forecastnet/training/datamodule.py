"""A history as DataLoaders: split by time, cut into windows, and detrended by the model's own code."""

import copy
import numbers
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch.utils.data import DataLoader

from forecastnet.data.dates import Date
from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.inference.holdout import held_out_start, held_out_windows
from forecastnet.inference.inputs import Exclude, History, Holidays, Regressors, to_panel, up_to
from forecastnet.inference.known_effects import without_known_effects
from forecastnet.inference.selection import origins_between, report_unusable, sample_pairs, usable, window_set
from forecastnet.models.base import Examples, Model, TrainingConfig
from forecastnet.models.registry import check_frequency
from forecastnet.notes import counted
from forecastnet.training.batches import (
    Draw,
    EveryBatch,
    NoExamplesError,
    ShuffledBatches,
    TrainingExamples,
    ValidationBatch,
    ValidationBatches,
)

if TYPE_CHECKING:
    from forecastnet.training.module import ForecastModule

_VALIDATED_SHARE = 0.25  # of the windows that calibration scores once, since validation runs every epoch


class DemandDataModule(LightningDataModule):
    """Training batches from the earlier part of each series, and validation batches from its latest stretch.

    Args:
        history: the table, or anything that `read` accepts. Or, with no validation, an endless stream: a function
            from an epoch's number to its list of `WindowSet`, or to the model's examples of them.
        module: the `ForecastModule` to be trained. Its model makes the examples, and its seed shuffles them.
        val_size: periods held out at the end of each series; by default as in `train`, and 0 for none.
        batch_size: examples in a batch, shared among the processes; by default the model's own choice.
        passes: how often an epoch goes through its examples.
        until, country, holidays, exclude, changes, regressors: as in `train`.
    """

    def __init__(
        self,
        history: History | Panel | Draw,
        module: "ForecastModule",
        val_size: int | None = None,
        *,
        batch_size: int | None = None,
        passes: int = 1,
        until: Date | None = None,
        country: str | None = None,
        holidays: Holidays | None = None,
        exclude: Exclude | None = None,
        changes: History | None = None,
        regressors: Regressors | None = None,
    ) -> None:
        super().__init__()
        _check_count("val_size", val_size, least=0)
        _check_count("batch_size", batch_size, least=1)
        _check_count("passes", passes, least=1)
        config = module.config
        if batch_size is not None and config.method != "loss":
            raise ForecastnetError(f"The {module.name} model is fitted on all examples at once. Leave batch_size out.")
        self._model = copy.deepcopy(module.model).cpu().eval()  # stays on the CPU, wherever the module goes
        self._loss_horizon = config.horizon
        self.panel: Panel | None = None
        self.val_start: np.ndarray | None = None  # [series] the first period held out
        if callable(history):
            if val_size:
                raise ForecastnetError("A stream of windows has no latest stretch to hold out. Leave val_size out.")
            self.examples = TrainingExamples(self._model, history)
        else:
            known: dict[str, Any] = {"changes": changes, "regressors": regressors, "frequency": self._model.frequency}
            panel = (
                history if isinstance(history, Panel) else to_panel(history, country, holidays, None, exclude, **known)
            )
            self.panel = panel = up_to(panel, until)
            check_frequency(module.name, (self._model.frequency,), panel.frequency)
            if not isinstance(history, Panel):  # `train` and `finetune` have said so of theirs
                report_unusable(self._model, module.name, panel, np.arange(len(panel)), panel.end)
            self.examples = TrainingExamples(self._model, [self._split(panel, module, val_size)])
        self.sampler = ShuffledBatches(self.examples, batch_size or config.batch_size, passes, module.seed)

    def _split(self, panel: Panel, module: "ForecastModule", val_size: int | None) -> WindowSet:
        """Set the latest stretch aside, and return the training windows of the rest."""
        model = self._model
        if val_size is None:
            self.val_start = held_out_start(model, panel, panel.frequency.traits.training_holdout)
        elif val_size:
            self.val_start = np.maximum(panel.end - val_size, panel.start)
        earlier = panel if self.val_start is None else panel.before(self.val_start)
        windows = training_windows(model, module.config, earlier, module.seed)
        if windows is None:
            remedy = f"Give a longer history, or use the pretrained '{panel.frequency}' model."
            raise NoExamplesError(
                f"Too short: training the {module.name} model needs more than "
                f"{counted(model.min_history, panel.frequency.unit)} in a row, and no series has them"
                + (" before the validation stretch. Lower val_size." if val_size else f". {remedy}")
            )
        return without_known_effects(model, windows)

    def held_out(self, limit: int) -> WindowSet | None:
        """At most `limit` windows whose origins lie in the validation stretch; None if there are none."""
        if self.panel is None or self.val_start is None:
            return None
        return held_out_windows(self._model, self.panel, self.val_start, limit)

    def setup(self, stage: str) -> None:
        if stage == "fit":
            self.sampler.served = 0  # a checkpoint to resume from is loaded after this

    def train_dataloader(self) -> DataLoader[Examples]:
        if self.trainer is not None:
            self.sampler.num_replicas, self.sampler.rank = self.trainer.world_size, self.trainer.global_rank
        # Without a generator of its own, a DataLoader draws from the caller's.
        return DataLoader(self.examples, batch_size=None, sampler=self.sampler, generator=torch.Generator())

    def val_dataloader(self) -> DataLoader[ValidationBatch] | list[Any]:
        batches = self._validation
        if batches is None:
            return []
        return DataLoader(batches, batch_size=None, sampler=EveryBatch(batches), generator=torch.Generator())

    def state_dict(self) -> dict[str, Any]:
        return {"batches_served": self.sampler.served}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.sampler.served = state_dict["batches_served"]

    @cached_property
    def _validation(self) -> ValidationBatches | None:
        windows = self.held_out(int(_VALIDATED_SHARE * self._model.frequency.traits.holdout_windows))
        if windows is None:
            return None
        horizon = self._loss_horizon or windows.horizon
        known = windows.panel.target.count(windows.series, windows.origin, windows.origin + horizon) > 0
        if not known.any():
            return None
        series, origin = windows.series[known], windows.origin[known]
        longest = window_set(self._model, windows.panel, series, origin, max(horizon, windows.horizon))
        return ValidationBatches(self._model, without_known_effects(self._model, longest), horizon, windows.horizon)


def training_windows(model: Model, config: TrainingConfig, panel: Panel, seed: int) -> WindowSet | None:
    """Windows with a value to learn from after their origin; None if there are none."""
    if config.horizon == 0:
        series, origin = np.arange(len(panel)), panel.end
        keep = usable(model, panel, series, origin)
    else:
        series, origin = origins_between(panel.start + model.min_history, panel.end)
        keep = usable(model, panel, series, origin) & (panel.target.count(series, origin, origin + config.horizon) > 0)
    series, origin = series[keep], origin[keep]
    recency = 0.5 ** ((panel.end[series] - origin) / config.half_life) if config.half_life else None
    series, origin = sample_pairs(series, origin, config.max_examples, seed, recency)
    return window_set(model, panel, series, origin, config.horizon) if len(series) else None


def _check_count(name: str, value: int | None, least: int) -> None:
    if value is not None and not (isinstance(value, numbers.Integral) and value >= least):
        raise ForecastnetError(f"{name} must be a whole number from {least} up, not {value!r}.")
