"""One silent, seeded run of Lightning's Trainer."""

import logging
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from lightning.pytorch import Callback, Trainer
from lightning.pytorch.strategies import Strategy
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from forecastnet.data.panel import Panel
from forecastnet.data.windows import WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, TrainingConfig, usual_precision
from forecastnet.notes import note
from forecastnet.progress import progress_bar
from forecastnet.training.datamodule import DemandDataModule, training_windows
from forecastnet.training.hardware import Hardware
from forecastnet.training.modules import FITS, Fit
from forecastnet.training.replicas import replicas
from forecastnet.training.resuming import AtomicFiles, KeepProgress

_DDP_NAMES = ("ddp", "ddp_spawn", "ddp_fork", "ddp_notebook")  # they differ only in how processes are started
_NO_EXTRAS: dict[str, Any] = dict.fromkeys(
    ["logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"], False
)


def fit_panel(
    model: Model, plan: TrainingConfig, panel: Panel, seed: int, hardware: Hardware, progress_file: Path | None = None
) -> bool:
    """`fit` on the sliding windows of one panel."""
    windows = training_windows(model, plan, panel, seed)
    return windows is not None and fit(model, plan, [windows], seed, hardware, progress_file)


@usual_precision()
def fit(
    model: Model,
    plan: TrainingConfig,
    windows: Sequence[WindowSet],
    seed: int,
    hardware: Hardware,
    progress_file: Path | None = None,
) -> bool:
    """Fit `model` in place, and say whether the windows held any example to fit it on."""
    data = DemandDataModule(model, plan, windows, seed)
    if not len(data):
        return False
    keeper = None
    if progress_file and plan.optimizer:
        keeper = KeepProgress(progress_file, data.examples, f"{model.options} {plan.steps} {seed}")
    hardware, processes = _placed(plan, hardware)
    run = _Run(FITS[plan.method](model.train(), plan), data, hardware, keeper, keeper.earlier_run() if keeper else None)
    if processes == 1:
        run(hardware.strategy)
    else:
        with replicas(run, processes) as strategy:
            run(strategy)
    model.cpu().eval().zero_grad()
    if not all(weights.isfinite().all() for weights in model.parameters()):
        raise ForecastnetError("Training diverged: some weights are not finite. Lower the learning rate.")
    return True


def _placed(plan: TrainingConfig, hardware: Hardware) -> tuple[Hardware, int]:
    """The hardware that the plan will use, as Lightning understands it, and the number of processes."""
    if hardware.strategy in _DDP_NAMES:
        hardware = replace(hardware, strategy="auto")
    try:
        with _quiet_lightning():
            trainer = Trainer(**asdict(hardware), **_NO_EXTRAS)
    except (MisconfigurationException, ValueError, TypeError, ImportError, RuntimeError) as error:
        raise ForecastnetError(f"Cannot train with this accelerator, devices and strategy: {error}") from None
    if trainer.strategy.launcher is not None and hardware.strategy != "auto":
        raise ForecastnetError(
            f"The strategy '{hardware.strategy}' starts processes in a way that forecastnet does not support. Use ddp."
        )
    if trainer.num_devices > 1 and (plan.method != "loss" or plan.batch_size is None):
        note(f"This model is fitted on all its examples at once, so one of the {trainer.num_devices} devices is used.")
        return replace(hardware, devices=1 if hardware.accelerator == "cpu" else f"{trainer.device_ids[0]},"), 1
    return hardware, trainer.num_devices


@dataclass(frozen=True)
class _Run:
    """What each process of a fit does."""

    module: Fit
    data: DemandDataModule
    hardware: Hardware
    keeper: KeepProgress | None
    earlier_run: Path | None

    def __call__(self, strategy: str | Strategy) -> None:
        plan = self.module.plan
        with _quiet_lightning(), progress_bar("Training", plan.steps) as advance:
            trainer = Trainer(
                accelerator=self.hardware.accelerator,
                devices=self.hardware.devices,
                strategy=strategy,
                max_steps=plan.steps,
                max_epochs=-1 if plan.optimizer else 1,
                limit_train_batches=None if plan.optimizer else 1,
                callbacks=[*([self.keeper] if self.keeper else []), _Advance(advance)],
                plugins=[AtomicFiles()],
                use_distributed_sampler=False,
                **_NO_EXTRAS,
            )
            interrupt_handler = signal.getsignal(signal.SIGINT)
            try:
                trainer.fit(self.module, self.data, ckpt_path=self.earlier_run, weights_only=True)
            except SystemExit:
                if trainer.received_sigterm:  # Lightning would end the program as if all had gone well
                    raise SystemExit(128 + signal.SIGTERM) from None
                if not trainer.interrupted:
                    raise
                # Lightning answers Ctrl-C by ignoring the signal from then on and ending the program.
                signal.signal(signal.SIGINT, interrupt_handler)
                raise KeyboardInterrupt from None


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
            # DDP's remark on transposed weights: their strides differ only on axes of length one.
            warnings.filterwarnings("ignore", "Grad strides do not match bucket view strides")
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
