"""A researcher's script on two processes, started by Lightning. Process 0 saves what it found."""

import sys

import torch
from lightning.pytorch import Trainer

from forecastnet.evaluation.metrics import MAPE
from forecastnet.training import DemandDataModule, ForecastModule
from tests.simulated import months

MODELS = {"monthly-1": {"steps": 4, "width": 4, "members": 1}, "hybrid": {}, "ratio-mlp": {"layers": (2,)}}
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}


def fitted(name, **settings):
    module = ForecastModule(name, **MODELS[name])
    trainer = Trainer(accelerator="cpu", max_steps=4, **QUIET, **settings)
    trainer.fit(module, DemandDataModule(months(240), module, val_size=12))
    return module.state_dict() | trainer.callback_metrics


if __name__ == "__main__":
    found = {name: fitted(name, devices=2, strategy="ddp") for name in MODELS}
    metric, first = MAPE(), torch.distributed.get_rank() == 0
    if not first:
        metric.update(torch.tensor([90.0]), torch.tensor([100.0]))
    found["mape"] = metric.compute()
    if first:
        torch.save(found, sys.argv[1])
    torch.distributed.barrier()
    torch.distributed.destroy_process_group()
