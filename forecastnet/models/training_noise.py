"""Noise for a model's inputs in training, the same however examples are divided among batches and processes."""

from functools import cache

import torch
from torch import Tensor

NOISE_SEEDS = "noise_seeds"  # in a training batch: [example] a fresh random number each time that it is served
NOISE_SCALE = "noise_scale"  # likewise: one number for the whole batch
_TABLE_SIZE = 2**20


def training_noise(examples: dict[str, Tensor], features: int) -> Tensor:
    """[example, features] normal values, of deviation 1 unless the batch has another scale.

    Args:
        examples: a batch from `DemandDataModule`. Any other gets draws from torch's default generator.
        features: how many values each example needs.
    """
    if NOISE_SEEDS not in examples:
        values = next(iter(examples.values()))
        return torch.randn(len(values), features, device=values.device)
    # Each seed picks a run from one table, since a generator for each example would be slow.
    runs = _table(examples[NOISE_SEEDS].device).unfold(0, features, 1)
    return runs[examples[NOISE_SEEDS] % len(runs)] * examples.get(NOISE_SCALE, 1.0)


@cache
def _table(device: torch.device) -> Tensor:
    return torch.randn(_TABLE_SIZE, dtype=torch.float32, generator=torch.Generator().manual_seed(0)).to(device)
