"""One silent, seeded run of Lightning's Trainer."""

import signal
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import torch
from lightning.pytorch import Callback, Trainer
from lightning.pytorch.accelerators import CPUAccelerator, MPSAccelerator
from lightning.pytorch.strategies import Strategy
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from forecastnet.data.panel import Panel
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, TrainingConfig, usual_precision
from forecastnet.notes import note
from forecastnet.progress import progress_bar
from forecastnet.training.batches import NoExamplesError
from forecastnet.training.datamodule import DemandDataModule
from forecastnet.training.hardware import Hardware
from forecastnet.training.module import ForecastModule, check_finite
from forecastnet.training.quiet import quiet_lightning
from forecastnet.training.replicas import OneMachine, replicas
from forecastnet.training.resuming import AtomicFiles, KeepProgress

_DDP_NAMES = ("ddp", "ddp_spawn", "ddp_fork", "ddp_notebook")  # they differ only in how processes are started
_NO_EXTRAS: dict[str, Any] = {
    "logger": False,
    "enable_checkpointing": False,
    "enable_progress_bar": False,
    "enable_model_summary": False,
    "limit_val_batches": 0,
    # Under SLURM, Lightning resumes from any hpc_ckpt_*.ckpt in this folder. Nothing is written to it.
    "default_root_dir": Path(__file__).parent,
}


def fit_panel(
    model: Model,
    config: TrainingConfig,
    panel: Panel,
    seed: int,
    hardware: Hardware,
    progress_file: Path | None = None,
) -> bool:
    """Fit `model` in place on a whole panel, and say whether that held any example to fit it on."""
    module = ForecastModule(model, seed=seed, config=config)
    try:
        run_trainer(module, DemandDataModule(panel, module, val_size=0), hardware, progress_file)
    except NoExamplesError:
        model.eval()
        return False
    return True


@usual_precision()
def run_trainer(
    module: ForecastModule,
    data: DemandDataModule,
    hardware: Hardware | None = None,
    progress_file: Path | None = None,
    callbacks: Sequence[Callback] = (),
) -> None:
    """Take the steps of `module.config`, and leave `module.model` on the CPU, ready to forecast.

    Args:
        hardware: by default one CPU process. With several, all the other arguments must pickle.
        progress_file: where to keep progress. A run that finds its own there goes on from it.
        callbacks: further ones for the Trainer.
    """
    earlier_run = None
    if progress_file and module.config.optimizer:
        settings = f"{module.model.options} {module.config.steps} {module.seed} {len(data.sampler)}"
        keeper = KeepProgress(progress_file, data.examples.examples, settings)
        callbacks, earlier_run = [keeper, *callbacks], keeper.earlier_run()
    hardware, processes = _placed(module, data, hardware or Hardware())
    run = _Run(module.train(), data, hardware, callbacks, earlier_run)
    if processes == 1:
        run(hardware.strategy)
    else:
        with replicas(run, processes) as strategy:
            run(strategy)
    module.model.cpu().eval().zero_grad()
    check_finite(module.model)


def _placed(module: ForecastModule, data: DemandDataModule, hardware: Hardware) -> tuple[Hardware, int]:
    """The hardware that the run will use, as Lightning understands it, and the number of processes."""
    if hardware.strategy in _DDP_NAMES:
        hardware = replace(hardware, strategy="auto")
    if hardware.accelerator in ("auto", "gpu", "mps") and MPSAccelerator.is_available():
        tensors = [*module.model.state_dict().values(), *data.examples.examples.values()]
        if any(tensor.dtype is torch.float64 for tensor in tensors):
            note("This model works in float64, which Apple's MPS lacks, so it is trained on the CPU.")
            hardware = replace(hardware, accelerator="cpu")
        elif hardware.accelerator == "auto":
            note("Training stays on the CPU. To try Apple's MPS, which is untested, give --accelerator mps.")
            hardware = replace(hardware, accelerator="cpu")
    try:
        with quiet_lightning():
            trainer = Trainer(**asdict(hardware), plugins=[OneMachine()], **_NO_EXTRAS)
    except (MisconfigurationException, ValueError, TypeError, ImportError, RuntimeError) as error:
        raise ForecastnetError(f"Cannot train with this accelerator, devices and strategy: {error}") from None
    if trainer.strategy.launcher is not None and hardware.strategy != "auto":
        raise ForecastnetError(
            f"The strategy '{hardware.strategy}' starts processes in a way that forecastnet does not support. Use ddp."
        )
    if trainer.num_devices > 1 and data.sampler.batch_size is None:
        note(f"This model is fitted on all its examples at once, so one of the {trainer.num_devices} devices is used.")
        on_cpu = isinstance(trainer.accelerator, CPUAccelerator)
        return replace(hardware, devices=1 if on_cpu else f"{trainer.device_ids[0]},"), 1
    return hardware, trainer.num_devices


@dataclass(frozen=True)
class _Run:
    """What each process of a fit does."""

    module: ForecastModule
    data: DemandDataModule
    hardware: Hardware
    callbacks: Sequence[Callback]
    earlier_run: Path | None

    def __call__(self, strategy: str | Strategy) -> None:
        steps = self.module.config.steps
        with quiet_lightning(), progress_bar("Training", steps) as advance:
            trainer = Trainer(
                accelerator=self.hardware.accelerator,
                devices=self.hardware.devices,
                strategy=strategy,
                max_steps=steps,
                max_epochs=-1,
                callbacks=[*self.callbacks, _Advance(advance)],
                plugins=[AtomicFiles(), OneMachine()] if isinstance(strategy, str) else [AtomicFiles()],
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
