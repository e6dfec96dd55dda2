import pytest
from lightning.pytorch import Trainer
from torch.optim.optimizer import register_optimizer_step_post_hook


@pytest.fixture
def trainer(tmp_path):
    """Makes a Trainer as a researcher would, less the printing."""

    def make(**settings):
        quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
        return Trainer(default_root_dir=tmp_path, enable_model_summary=False, accelerator="cpu", **quiet | settings)

    return make


@pytest.fixture
def after_each_step():
    """Takes a function to call after every step of any optimizer in this process."""
    hooks = []
    yield lambda function: hooks.append(register_optimizer_step_post_hook(lambda *_: function()))
    for hook in hooks:
        hook.remove()
