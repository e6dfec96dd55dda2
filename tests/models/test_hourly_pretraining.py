import pandas as pd
import pytest
import torch
from pretraining import hourly
from pretraining.hourly_corpus import SOURCES

from forecastnet.training.hardware import Hardware
from tests.models.test_hourly import heated, hours
from tests.simulated import scaled


def pretrained(folder, later_factor=1, hold_out=False):
    """From simulated files in place of the open ones, with everything after the cut-off multiplied."""
    table = heated(hours("2015-01-01", "2016-04-30"))
    table = scaled(table, table["ds"] >= "2016-03-01", later_factor)
    for number, source in enumerate(SOURCES):
        (folder / source.path).parent.mkdir(parents=True, exist_ok=True)
        codes = ("FR", "DE", "US-TX") if number < 2 else ("US-TX",)
        pd.concat([table.assign(unique_id=code, country=code) for code in codes]).to_parquet(folder / source.path)
    return hourly.pretrain(folder, "2016-02", hold_out, 0, Hardware(), 0.0003, folder / "progress")


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return pretrained(tmp_path_factory.mktemp("open"))


def test_pretraining_is_seeded_resumes_and_sees_nothing_after_its_cut_off(reference, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(hourly, "calibrate", interrupt)
        pretrained(tmp_path, later_factor=1000)
    monkeypatch.setattr(hourly, "draw_windows", interrupt)  # the windows were kept
    again = pretrained(tmp_path, later_factor=1000)
    torch.testing.assert_close(again.model.state_dict(), reference.model.state_dict(), rtol=0, atol=0)
    assert again.provenance == reference.provenance
    assert not list(tmp_path.glob("progress*"))


def test_texas_is_always_left_out_and_validation_regions_on_request(reference, tmp_path):
    assert reference.provenance["regions"] == {"DE": "2016-02-29", "FR": "2016-02-29"}
    assert list(pretrained(tmp_path, hold_out=True).provenance["regions"]) == ["FR"]
