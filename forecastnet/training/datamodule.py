"""Sliding windows, detrended by the model's own code."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import torch
from lightning.pytorch import LightningDataModule

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.inference.selection import origins_between, sample_pairs, usable, window_set
from forecastnet.models.base import Examples, Model, TrainingConfig
from forecastnet.progress import track

STEPS_PER_EPOCH = 50  # an epoch is only the unit in which an interrupted run resumes


def training_windows(model: Model, plan: TrainingConfig, panel: Panel, seed: int) -> WindowSet | None:
    """Windows with a value to learn from after their origin; None if there are none."""
    if plan.horizon == 0:
        series, origin = np.arange(len(panel)), panel.end
        keep = usable(model, panel, series, origin)
    else:
        series, origin = origins_between(panel.start + model.min_history, panel.end)
        keep = usable(model, panel, series, origin) & (panel.target.count(series, origin, origin + plan.horizon) > 0)
    series, origin = sample_pairs(series[keep], origin[keep], plan.max_examples, seed)
    return window_set(model, panel, series, origin, plan.horizon) if len(series) else None


class DemandDataModule(LightningDataModule):
    """Turns windows into the model's examples once, then serves seeded batches of them."""

    def __init__(self, model: Model, plan: TrainingConfig, windows: Sequence[WindowSet], seed: int) -> None:
        super().__init__()
        self.batch_size = plan.batch_size
        self.seed = seed
        parts = [(source, part) for source in windows for part in source.parts()]
        with torch.no_grad():
            batches = [
                model.examples(source.cut(part), torch.from_numpy(source.future_target(part)))
                for source, part in track(parts, "Preparing windows", len(parts))
            ]
        self.examples: Examples = {key: torch.cat([batch.pop(key) for batch in batches]) for key in list(batches[0])}

    def __len__(self) -> int:
        return len(next(iter(self.examples.values())))

    def train_dataloader(self) -> "_Epochs":
        return _Epochs(self)

    def epoch(self) -> Iterator[Examples]:
        """A batch depends on the seed and step alone, so a resumed run draws the same ones. Processes share each."""
        trainer = self.trainer
        assert trainer is not None
        for _ in range(STEPS_PER_EPOCH):
            if self.batch_size is None or self.batch_size >= len(self):
                yield self.examples
            else:
                # Not by Lightning's count of epochs, which slips when a run is resumed.
                epoch, step = divmod(trainer.global_step, STEPS_PER_EPOCH)
                batch = _draws(self.seed, epoch, len(self), max(self.batch_size, trainer.world_size))[step]
                chosen = torch.tensor(batch[trainer.global_rank :: trainer.world_size])
                yield {key: values.index_select(0, chosen) for key, values in self.examples.items()}


@lru_cache(maxsize=1)
def _draws(seed: int, epoch: int, examples: int, batch_size: int) -> np.ndarray:
    """[step, batch] positions of examples."""
    return np.random.default_rng([seed, epoch]).integers(examples, size=(STEPS_PER_EPOCH, batch_size))


class _Epochs:
    """An iterable that Lightning can start again for each epoch."""

    def __init__(self, data: DemandDataModule) -> None:
        self.data = data

    def __len__(self) -> int:
        return STEPS_PER_EPOCH

    def __iter__(self) -> Iterator[Examples]:
        return self.data.epoch()
