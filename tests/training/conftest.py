import pytest
from lightning.pytorch import Trainer


@pytest.fixture
def trainer(tmp_path):
    """Makes a Trainer as a researcher would, less the printing."""

    def make(**settings):
        quiet = {"logger": False, "enable_checkpointing": False, "enable_progress_bar": False}
        return Trainer(default_root_dir=tmp_path, enable_model_summary=False, accelerator="cpu", **quiet | settings)

    return make
