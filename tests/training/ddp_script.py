"""A researcher's script for each of two processes. They meet through a file, so no port is opened to the network."""

import os
import sys

import torch
from lightning.pytorch import Trainer

from forecastnet.evaluation.metrics import MAPE
from forecastnet.training import DemandDataModule, ForecastModule
from tests.simulated import months

MODELS = {"monthly-2": {"steps": 4, "width": 4, "members": 1}, "hybrid": {}, "ratio-mlp": {"layers": (2,)}}
QUIET = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False, "enable_model_summary": False}


def fitted(name, **settings):
    module = ForecastModule(name, **MODELS[name])
    trainer = Trainer(accelerator="cpu", max_steps=4, **QUIET, **settings)
    trainer.fit(module, DemandDataModule(months(240), module, val_size=12))
    return module.state_dict() | trainer.callback_metrics


if __name__ == "__main__":
    folder, rank = sys.argv[1], int(os.environ["LOCAL_RANK"])
    torch.distributed.init_process_group("gloo", f"file://{folder}/meeting", rank=rank, world_size=2)
    found = {name: fitted(name, devices=2, strategy="ddp") for name in MODELS}
    metric = MAPE()
    if rank == 1:
        metric.update(torch.tensor([90.0]), torch.tensor([100.0]))
    found["mape"] = metric.compute()
    if rank == 0:
        torch.save(found, f"{folder}/found")
    torch.distributed.barrier()
    torch.distributed.destroy_process_group()
