"""An endless stream of windows, as pretraining uses it."""

import pytest
import torch
from lightning.pytorch.callbacks import LambdaCallback

from forecastnet.inference.inputs import to_panel
from forecastnet.inference.selection import window_set
from forecastnet.models.training_noise import training_noise
from forecastnet.training import DemandDataModule, ForecastModule
from forecastnet.training.fitting import run_trainer
from tests.simulated import months
from tests.training.own_model import Dropping

WINDOWS, BATCH, PASSES = 24, 8, 2
STEPS_PER_ROUND = PASSES * WINDOWS // BATCH


def streaming(steps):
    """A module, its data, and the numbers of the rounds drawn so far."""
    module, drawn = ForecastModule(Dropping(steps)), []

    def draw(number):
        drawn.append(number)
        panel = to_panel(months(60, seed=number))
        origins = panel.end[0] - 1 - torch.arange(WINDOWS).numpy()
        return [window_set(module.model, panel, 0 * origins, origins, 1)]

    return module, DemandDataModule(draw, module, batch_size=BATCH, passes=PASSES), drawn


def test_each_round_is_drawn_once_and_each_example_served_once_a_pass():
    _, data, drawn = streaming(1)
    loader = data.train_dataloader()
    first, second = (torch.cat([batch["target"] for batch in loader]).view(PASSES, WINDOWS) for _ in range(2))
    assert drawn == [0, 1]
    assert len(first[0].unique()) == WINDOWS
    assert torch.equal(first[0].sort().values, first[1].sort().values)
    assert not torch.equal(first[0], first[1])
    assert not torch.isin(second, first).any()


def test_each_serving_has_fresh_normal_noise_whatever_the_batch_size():
    module, examples = ForecastModule(Dropping(1)), {"inputs": torch.zeros(600, 12)}
    small, large = (
        torch.cat([training_noise(batch, 50) for batch in data.train_dataloader()])
        for data in (DemandDataModule(lambda _: examples, module, batch_size=size, passes=2) for size in (20, 300))
    )
    assert torch.equal(small, large)
    assert len(small.unique(dim=0)) > 1190
    assert torch.allclose(small.T.cov(), torch.eye(50), atol=0.15)


def test_a_resumed_run_draws_the_same_windows_and_noise_whatever_the_callers_random_state(tmp_path):
    def crash(trainer, *_):
        if trainer.global_step == STEPS_PER_ROUND + 2:
            raise MemoryError

    steps, progress = 3 * STEPS_PER_ROUND + 1, tmp_path / "run.ckpt"
    unbroken, data, _ = streaming(steps)
    state = torch.get_rng_state()
    run_trainer(unbroken, data)
    assert torch.equal(torch.get_rng_state(), state)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(5)
        with pytest.raises(MemoryError):
            run_trainer(*streaming(steps)[:2], None, progress, [LambdaCallback(on_train_batch_end=crash)])
        resumed, data, drawn = streaming(steps)
        run_trainer(resumed, data, None, progress)
    assert drawn == [0, 1, 2, 3]
    assert all(map(torch.equal, resumed.parameters(), unbroken.parameters()))
