"""The two public classes under a researcher's own Trainer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch import Trainer
from lightning.pytorch.callbacks import EarlyStopping, LambdaCallback, LearningRateMonitor, ModelCheckpoint
from lightning.pytorch.loggers import CSVLogger
from torch.utils.data import DataLoader

import forecastnet as fn
from forecastnet.inference.inputs import to_panel
from forecastnet.training import DemandDataModule, ForecastModule
from forecastnet.training.batches import make_examples
from forecastnet.training.datamodule import training_windows
from tests.simulated import days, mape, months, scaled, split
from tests.training.hours import hours

pytestmark = pytest.mark.filterwarnings("ignore::lightning.fabric.utilities.warnings.PossibleUserWarning")

SMALL = {"steps": 6, "width": 4, "members": 1}
PANEL = pd.concat([months(120, str(seed), seed) for seed in range(4)])
DAYS = days("2022-01-01", "2023-03-31")
TRAINABLE = [
    ("hybrid", {}, PANEL),
    ("hybrid", {"network": "mlp"}, PANEL),
    ("two-rbf", {"fluctuation_units": 5}, PANEL),
    ("rbf", {"units": 5}, PANEL),
    ("ratio-mlp", {"layers": (2,)}, PANEL),
    ("quickprop", {"epochs": 5, "runs": 2}, DAYS),
    ("monthly-1", SMALL, PANEL),
    ("monthly-2", SMALL, PANEL),
    ("daily-3", SMALL, DAYS[-120:]),
    ("hourly", SMALL, hours(18)),
]


def weights(module):
    return torch.cat([values.flatten().double() for values in module.state_dict().values()])


def test_the_four_line_script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    history, ahead = split(months(132), "2025-01-01")

    module = ForecastModule("hybrid", network="mlp")
    data = DemandDataModule(history, module, val_size=24)
    Trainer(callbacks=[EarlyStopping("val_loss")], logger=CSVLogger("logs")).fit(module, data)
    module.to_forecaster(data).save("own.safetensors")

    forecast = fn.load("own.safetensors").predict(history, level=80)
    assert mape(ahead, forecast) < 2.5
    assert ahead["y"].reset_index(drop=True).between(forecast["yhat-lo-80"], forecast["yhat-hi-80"]).mean() > 0.5
    assert module.current_epoch < 50
    assert "network: mlp" in (tmp_path / "logs/lightning_logs/version_0/hparams.yaml").read_text()


@pytest.mark.parametrize(("name", "options", "history"), TRAINABLE, ids=[case[0] for case in TRAINABLE])
def test_every_model_logs_accumulates_and_comes_back_from_a_checkpoint(trainer, tmp_path, name, options, history):
    module = ForecastModule(name, **options)
    data, untrained = DemandDataModule(history, module, val_size=24), weights(module)
    assert isinstance(data.train_dataloader(), DataLoader)
    assert isinstance(data.val_dataloader(), DataLoader)
    keeper, logger = ModelCheckpoint(monitor="val_mape", save_last=True), CSVLogger(tmp_path)
    callbacks = [keeper, EarlyStopping("val_loss"), LearningRateMonitor()]
    settings = {"accumulate_grad_batches": 2, "gradient_clip_val": 10, "enable_checkpointing": True}
    trainer(max_epochs=2, callbacks=callbacks, logger=logger, **settings).fit(module, data)

    logged = pd.read_csv(f"{logger.log_dir}/metrics.csv")[["train_loss", "val_loss", "val_mape"]].mean()
    assert np.isfinite(logged).all()
    assert not torch.equal(weights(module), untrained)
    best = ForecastModule.load_from_checkpoint(keeper.best_model_path, weights_only=True)
    assert best.model.options == module.model.options
    scores = trainer().validate(best, data, verbose=False)[0]
    assert scores["val_mape"] == pytest.approx(float(keeper.best_model_score))
    assert best.to_forecaster(data).predict(history, h=3, level=80).notna().all(axis=None)


def test_val_mape_is_that_of_a_backtest_of_the_stretch(trainer):
    module = ForecastModule("hybrid")
    data, run = DemandDataModule(PANEL, module, val_size=3), trainer()
    run.fit(module, data)
    model = module.to_forecaster(data)
    errors = [
        (model.predict(past, h=steps)["yhat"].to_numpy() / ahead["y"].to_numpy() - 1)
        for steps, (past, ahead) in ((3 - gone, split(PANEL, f"2024-{10 + gone}-01")) for gone in range(3))
    ]
    assert float(run.callback_metrics["val_mape"]) == pytest.approx(100 * np.abs(np.concatenate(errors)).mean())


@pytest.mark.parametrize(("name", "options"), [("hybrid", {"network": "mlp"}), ("monthly-1", SMALL)])
def test_the_validation_stretch_never_reaches_the_weights(trainer, name, options):
    trained = []
    for history in (PANEL, scaled(PANEL, PANEL["ds"] >= "2023-01-01", 1000)):
        module = ForecastModule(name, **options)
        trainer(max_steps=4).fit(module, DemandDataModule(history, module, val_size=24))
        trained.append(weights(module))
    assert torch.equal(*trained)


@pytest.mark.parametrize("name", ["monthly-1", "monthly-2"])
def test_two_accumulated_batches_equal_one_of_twice_the_size(trainer, name):
    trained = []
    for size, batches in ((32, 1), (16, 2), (16, 1)):
        module = ForecastModule(name, **SMALL)
        data = DemandDataModule(PANEL, module, val_size=0, batch_size=size)
        trainer(max_steps=4, accumulate_grad_batches=batches).fit(module, data)
        trained.append(weights(module))
    assert torch.allclose(trained[0], trained[1], atol=1e-5)
    assert not torch.allclose(trained[0], trained[2], atol=1e-5)


def test_the_noise_of_a_window_does_not_depend_on_the_others_in_its_batch():
    module = ForecastModule("monthly-1", **SMALL)
    together = training_windows(module.model, module.config, to_panel(PANEL), seed=0)
    some = replace(together, series=together.series[-9:], origin=together.origin[-9:])
    for key, values in make_examples(module.model, [some]).items():
        assert torch.allclose(values, make_examples(module.model, [together])[key][-9:], atol=0.01), key


def test_the_learning_rate_stays_down_after_the_planned_steps(trainer):
    module, rates = ForecastModule("monthly-1", **SMALL), []
    watch = LambdaCallback(on_train_batch_start=lambda run, *_: rates.append(run.optimizers[0].param_groups[0]["lr"]))
    trainer(max_steps=15, callbacks=[watch]).fit(module, DemandDataModule(PANEL, module, val_size=0))
    assert min(rates[:6]) > 0 == max(rates[6:])


def test_a_fine_tuned_checkpoint_remembers_its_base(trainer, tmp_path):
    base = fn.load("monthly")
    before, module, run = base.predict(PANEL), ForecastModule(base), trainer(max_steps=3)
    data = DemandDataModule(PANEL, module, val_size=12)
    run.fit(module, data)
    run.save_checkpoint(tmp_path / "tuned.ckpt")
    tuned = module.to_forecaster(data)
    again = ForecastModule.load_from_checkpoint(tmp_path / "tuned.ckpt", weights_only=True).to_forecaster(data)
    pd.testing.assert_frame_equal(again.predict(PANEL, level=80), tuned.predict(PANEL, level=80))
    assert (again.name, again.provenance) == ("monthly", tuned.provenance)
    assert again.provenance["sources"] == base.provenance["sources"]
    assert not tuned.predict(PANEL).equals(before)
    assert base.predict(PANEL).equals(before)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ForecastModule("hybird"), "Did you mean 'hybrid'"),
        (lambda: ForecastModule("seasonal-naive"), "no weights"),
        (lambda: ForecastModule(fn.load("monthly"), width=3), "built already"),
        (lambda: DemandDataModule(DAYS, ForecastModule("hybrid")), "is for monthly data"),
        (lambda: DemandDataModule(PANEL, ForecastModule("hybrid"), val_size=110), "Lower val_size"),
        (lambda: DemandDataModule(PANEL, ForecastModule("hybrid"), val_size=0.2), "whole number"),
        (lambda: DemandDataModule(PANEL, ForecastModule("hybrid"), batch_size=8), "all examples at once"),
    ],
)
def test_misuse_gets_a_clear_error(make, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        make()
