"""The three Lightning modules through which every model is fitted, one per kind of plan."""

import math
from functools import partial
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor

from forecastnet.models.base import Examples, Model, TrainingConfig

_WARM_UP_SHARE = 0.05


class Fit(LightningModule):
    def __init__(self, model: Model, plan: TrainingConfig) -> None:
        super().__init__()
        self.model = model
        self.plan = plan

    def configure_optimizers(self) -> Any:
        if self.plan.optimizer is None:
            return None
        optimizer = self.plan.optimizer([weight for weight in self.model.parameters() if weight.requires_grad])
        if not self.plan.anneal:
            return optimizer
        schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, partial(_annealed, steps=self.plan.steps))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


class ClosedFormFit(Fit):
    """One step, in which the model solves for its weights."""

    def __init__(self, model: Model, plan: TrainingConfig) -> None:
        super().__init__(model, plan)
        self.automatic_optimization = False

    def training_step(self, batch: Examples) -> None:
        with torch.no_grad():
            self.model.solve(batch)


class LeastSquaresFit(Fit):
    """Steps of an optimizer whose closure returns residuals, until the goal is met or the error stops falling."""

    def __init__(self, model: Model, plan: TrainingConfig) -> None:
        super().__init__(model, plan)
        self.automatic_optimization = False
        self.last_error = math.inf

    def training_step(self, batch: Examples) -> None:
        optimizer: Any = self.optimizers()
        error = float(optimizer.step(closure=lambda: self.model.residuals(batch)))
        if error <= self.plan.goal or error == self.last_error:
            self.trainer.should_stop = True
        self.last_error = error


class GradientFit(Fit):
    """Back-propagation of the model's loss."""

    def training_step(self, batch: Examples) -> Tensor:
        return self.model.loss(batch)


FITS: dict[str, type[Fit]] = {"solve": ClosedFormFit, "residuals": LeastSquaresFit, "loss": GradientFit}


def _annealed(step: int, steps: int) -> float:
    return min((step + 1) / (_WARM_UP_SHARE * steps), 1.0) * (1 + math.cos(math.pi * step / steps)) / 2
