"""Keeping a run's progress, so that an interrupted one can go on. Nothing else uses Lightning's .ckpt files."""

import hashlib
import pickle
import time
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from lightning.pytorch.plugins.io import TorchCheckpointIO

from forecastnet.atomic import atomic_path
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Examples

SECONDS_BETWEEN_SAVES = 3.0


class AtomicFiles(TorchCheckpointIO):
    """Lightning stages its files in the system's temporary folder, from which a move need not be atomic."""

    def save_checkpoint(self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None) -> None:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch, scratch.open("wb") as stream:
            torch.save(checkpoint, stream)


class KeepProgress(Callback):
    """Saves at the end of an epoch, at most every few seconds, and once more when the fit ends."""

    def __init__(self, path: Path, examples: Examples, settings: str) -> None:
        self.path = path
        digest = hashlib.sha256(settings.encode())
        for values in examples.values():
            digest.update(values.contiguous().numpy().data)
        self.fingerprint = digest.hexdigest()
        self.saved_at = -float("inf")

    def earlier_run(self) -> Path | None:
        """The file to resume from, if there is one; it must come from the very same run."""
        if not self.path.exists():
            return None
        try:
            same = torch.load(self.path, weights_only=True, map_location="cpu")["fingerprint"] == self.fingerprint
        except (pickle.UnpicklingError, RuntimeError, EOFError, KeyError, OSError):
            same = False
        if not same:
            raise ForecastnetError(
                f"Cannot resume from {self.path}: it is damaged, or was made with other data, options or seed, or by "
                "another version. Run the same command as before. To start over, delete it or train without --resume."
            )
        return self.path

    def on_save_checkpoint(self, trainer: Trainer, pl_module: LightningModule, checkpoint: dict[str, Any]) -> None:
        checkpoint["fingerprint"] = self.fingerprint

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        due = time.monotonic() - self.saved_at > SECONDS_BETWEEN_SAVES or trainer.global_step >= trainer.max_steps
        # A run that met its goal early is saved no more: resumed, it must meet the goal again and stop there.
        if trainer.strategy.broadcast(due) and not trainer.should_stop:
            trainer.save_checkpoint(self.path)
            self.saved_at = time.monotonic()
