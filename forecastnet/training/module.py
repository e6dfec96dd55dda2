"""The Lightning module through which every model is fitted, by `train` or by a Trainer of one's own."""

import copy
import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor
from torchmetrics import MeanMetric

from forecastnet.errors import ForecastnetError
from forecastnet.forecaster import Forecaster
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.running import run_model
from forecastnet.inference.trained import Checkpoint
from forecastnet.models.base import Examples, Model, TrainingConfig, seeded, usual_precision
from forecastnet.models.registry import architecture_of, build_model, check_seed, model_type
from forecastnet.models.training_noise import NOISE_SCALE
from forecastnet.training.batches import ValidationBatch
from forecastnet.training.provenance import describe_run, with_finetuning
from forecastnet.training.recalibration import first_calibration, recalibrated

if TYPE_CHECKING:
    from forecastnet.training.datamodule import DemandDataModule

_WARM_UP_SHARE = 0.05  # of the planned steps
_BASE_KEY = "forecastnet_base"  # in a Lightning checkpoint: what a fine-tuned model keeps of its base


class ForecastModule(LightningModule):
    """A model with its loss and optimizer. It logs `train_loss`, `val_loss` and `val_mape` each epoch.

    Args:
        model: a name, to train from scratch; a `Forecaster`, to fine-tune a copy of it; or a `Model` of your
            own, which is trained in place.
        seed: fixes the starting weights, the batches and the noise.
        tuning: use the model's settings for fine-tuning, as a `Forecaster` always does.
        config: in place of the model's own `training_config`.
        **options: those of a named model.
    """

    def __init__(
        self,
        model: str | Forecaster | Model,
        *,
        seed: int = 0,
        tuning: bool = False,
        config: TrainingConfig | None = None,
        **options: Any,
    ) -> None:
        super().__init__()
        check_seed(seed)
        self.seed = int(seed)
        self.base: Checkpoint | None = None
        settings: dict[str, Any] = {"seed": self.seed, "tuning": tuning or isinstance(model, Forecaster)}
        if options and not isinstance(model, str):
            raise ForecastnetError(
                f"Options ({', '.join(options)}) go with a model's name, and this model is built already. "
                "To change how it is trained, give `config`."
            )
        if isinstance(model, Forecaster):
            self.base = model._checkpoint
            self.name, self.model = model.name, copy.deepcopy(self.base.model)
            settings["model"] = architecture_of(self.model)
        elif isinstance(model, Model):
            self.name, self.model = type(model).__name__, model
        else:
            self.name, self.model = model, build_model(model, options, model_type(model).frequencies[0], seed)
            settings["model"] = model
        if "model" in settings:  # plain values only, so that a checkpoint loads with `weights_only`
            settings |= dataclasses.asdict(self.model.options)
        self.save_hyperparameters(settings)
        self.config = config or self.model.training_config(settings["tuning"])
        if self.config.method == "nothing":
            raise ForecastnetError(f"The {self.name} model has no weights to train. Calibrate it with `train`.")
        self.train_loss, self.val_loss, self.val_mape = (MeanMetric(nan_strategy="ignore") for _ in range(3))
        self._last_error = math.inf
        self.train()

    def to_forecaster(self, data: "DemandDataModule") -> Forecaster:
        """The present weights, with intervals calibrated on the validation stretch of `data`."""
        model = copy.deepcopy(self.model).cpu().eval()
        check_finite(model)
        windows = data.held_out(model.frequency.traits.holdout_windows)
        held_out = None if windows is None else run_model(model, windows)
        record = {} if data.panel is None else describe_run(data.panel, self.seed)
        if self.base is None:
            provenance = {"training": record} if record else {}
            return Forecaster(Checkpoint(self.name, model, first_calibration(model, held_out), provenance))
        provenance = with_finetuning(self.base.provenance, record | {"weights": "tuned"})
        return Forecaster(Checkpoint(self.name, model, recalibrated(self.base.calibration, held_out), provenance))

    def configure_optimizers(self) -> Any:
        weights = [weight for weight in self.model.parameters() if weight.requires_grad]
        # Lightning counts steps by an optimizer's, so a closed form gets one that is never stepped.
        optimizer = (self.config.optimizer or partial(torch.optim.SGD, lr=0.0))(weights)
        optimizer.param_groups[0].setdefault("lr", 1.0)  # for LearningRateMonitor: Gauss-Newton takes whole steps
        if not self.config.anneal:
            return optimizer
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, partial(_annealed, steps=self.config.steps))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def training_step(self, batch: Examples, batch_idx: int) -> Tensor:
        with usual_precision():
            if self.config.method == "loss":
                with seeded(self._step_seed(batch_idx), self.device):
                    loss = self.model.loss(batch | {NOISE_SCALE: torch.tensor(self.config.noise)})
            else:
                loss = self._solve(batch) if self.config.method == "solve" else self._least_squares_step(batch)
        self.train_loss.update(loss.detach())
        if not loss.requires_grad or self.trainer.world_size > 1:
            # Lightning wants a loss to back-propagate, and DDP a gradient for every weight.
            loss = loss + 0 * sum(weight.sum() for weight in self.model.parameters())
        return loss

    def on_train_epoch_end(self) -> None:
        # Not in `training_step`, where logging would take as long as a small network's whole step.
        if self.train_loss.update_called:
            self.log("train_loss", self.train_loss, prog_bar=True)

    def optimizer_step(
        self, epoch: int, batch_idx: int, optimizer: Any, optimizer_closure: Callable[[], Any] | None = None
    ) -> None:
        if self.config.method == "loss":
            optimizer.step(closure=optimizer_closure)
        elif optimizer_closure is not None:
            optimizer_closure()  # `training_step` moves the weights itself

    def validation_step(self, batch: ValidationBatch, batch_idx: int) -> None:
        model = self.model if self.device.type == "cpu" else copy.deepcopy(self.model).cpu()
        with usual_precision():
            self.val_loss.update(self.model.loss(batch.examples), len(batch.actual))
            errors = (model.validation_forecast(batch.windows) / batch.actual - 1).abs()
        self.val_mape.update(100 * errors[errors.isfinite()].float().to(self.device))  # without gaps and zeros
        self.log_dict({"val_loss": self.val_loss, "val_mape": self.val_mape}, prog_bar=True)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if self.base is not None:
            arrays = dataclasses.asdict(self.base.calibration)
            calibration = {key: torch.tensor(value) for key, value in arrays.items()}
            checkpoint[_BASE_KEY] = {"name": self.name, "calibration": calibration, "provenance": self.base.provenance}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if base := checkpoint.get(_BASE_KEY):
            arrays = {key: value.cpu().numpy() for key, value in base["calibration"].items()}
            calibration = Calibration(count=int(arrays.pop("count")), **arrays)
            self.name, self.base = base["name"], Checkpoint(base["name"], self.model, calibration, base["provenance"])

    def _step_seed(self, batch_idx: int) -> int:
        """Each batch and process has noise of its own, and a resumed run draws the same again."""
        place = [self.seed, self.global_step, batch_idx % self.trainer.accumulate_grad_batches, self.global_rank]
        return int(np.random.SeedSequence(place).generate_state(1)[0])

    @torch.no_grad()
    def _solve(self, batch: Examples) -> Tensor:
        self.model.solve(batch)
        self.trainer.should_stop = True
        return self.model.loss(batch)

    def _least_squares_step(self, batch: Examples) -> Tensor:
        """Stops the run once the goal is met or the error has ceased to fall."""
        optimizer: Any = self.optimizers(use_pl_optimizer=False)
        error = optimizer.step(lambda: self.model.residuals(batch))
        if float(error) <= self.config.goal or float(error) == self._last_error:
            self.trainer.should_stop = True
        self._last_error = float(error)
        return error.detach()


def check_finite(model: Model) -> None:
    if not all(weights.isfinite().all() for weights in model.parameters()):
        raise ForecastnetError("Training diverged: some weights are not finite. Lower the learning rate.")


def _annealed(step: int, steps: int) -> float:
    """A linear warm-up times a half cosine, which reaches zero at `steps` and stays there."""
    return min((step + 1) / (_WARM_UP_SHARE * steps), 1.0) * (1 + math.cos(math.pi * min(step / steps, 1.0))) / 2
