"""One silent, seeded run of Lightning's Trainer."""

import logging
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, Trainer
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, Plan
from forecastnet.progress import progress_bar
from forecastnet.training.datamodule import DemandDataModule, training_windows
from forecastnet.training.hardware import Hardware
from forecastnet.training.modules import FITS
from forecastnet.training.resuming import KeepProgress


def fit_panel(
    model: Model, plan: Plan, panel: Panel, seed: int, hardware: Hardware, progress_file: Path | None = None
) -> bool:
    """`fit` on the sliding windows of one panel."""
    windows = training_windows(model, plan, panel, seed)
    return windows is not None and fit(model, plan, [windows], seed, hardware, progress_file)


def fit(
    model: Model,
    plan: Plan,
    windows: Sequence[WindowSet],
    seed: int,
    hardware: Hardware,
    progress_file: Path | None = None,
) -> bool:
    """Fit `model` in place, and say whether the windows held any example to fit it on."""
    data = DemandDataModule(model, plan, windows, seed)
    if not len(data):
        return False
    callbacks: list[Callback] = []
    earlier_run = None
    if progress_file and plan.optimizer:
        keeper = KeepProgress(progress_file, data.examples, f"{model.options} {plan.steps} {seed}")
        earlier_run = keeper.earlier_run()
        callbacks.append(keeper)
    with _quiet_lightning(), progress_bar("Training", plan.steps) as advance:
        trainer = _trainer(plan, hardware, [*callbacks, _Advance(advance)])
        interrupt_handler = signal.getsignal(signal.SIGINT)
        try:
            trainer.fit(FITS[plan.method](model.train(), plan), data, ckpt_path=earlier_run, weights_only=True)
        except SystemExit:
            if not trainer.interrupted:
                raise
            # Lightning answers Ctrl-C by ignoring the signal from then on and ending the program.
            signal.signal(signal.SIGINT, interrupt_handler)
            raise KeyboardInterrupt from None
    model.cpu().eval().zero_grad()
    if not all(weights.isfinite().all() for weights in model.parameters()):
        raise ForecastnetError("Training diverged: some weights are not finite. Lower the learning rate.")
    return True


def _trainer(plan: Plan, hardware: Hardware, callbacks: list[Callback]) -> Trainer:
    try:
        return Trainer(
            accelerator=hardware.accelerator,
            devices=hardware.devices,
            strategy=hardware.strategy,
            max_steps=plan.steps,
            max_epochs=-1 if plan.optimizer else 1,
            limit_train_batches=None if plan.optimizer else 1,
            callbacks=callbacks,
            logger=False,
            enable_checkpointing=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            use_distributed_sampler=False,
        )
    except (MisconfigurationException, ValueError, TypeError) as error:
        raise ForecastnetError(f"Cannot train with this accelerator, devices and strategy: {error}") from None


class _Advance(Callback):
    def __init__(self, advance: Callable[[], None]) -> None:
        self.advance = advance

    def on_train_batch_end(self, *_: Any, **__: Any) -> None:
        self.advance()


@contextmanager
def _quiet_lightning() -> Iterator[None]:
    """Hold back banners and tips for the length of a run."""
    names = ("lightning", "lightning.pytorch", "lightning.fabric", "lightning.pytorch.utilities.rank_zero")
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="lightning")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
