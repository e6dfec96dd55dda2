import errno
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import safetensors
import safetensors.torch

import forecastnet as fn
from forecastnet.checkpoint import FORMAT
from forecastnet.models.registry import ARCHITECTURES, SHIPPED
from tests.simulated import months

FIXTURES = Path(__file__).parent / "fixtures"
SAVED = sorted(FIXTURES.glob("format-*/*.safetensors"))


@pytest.fixture
def saved(tmp_path):
    fn.load("monthly").save(tmp_path / "model.safetensors")
    return tmp_path / "model.safetensors"


def test_every_format_has_fixtures_and_the_present_one_has_every_architecture():
    assert {path.parent.name for path in SAVED} == {f"format-{number}" for number in range(1, FORMAT + 1)}
    assert {path.stem for path in SAVED if path.parent.name == f"format-{FORMAT}"} == set(ARCHITECTURES)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_saved_files_keep_opening_and_keep_their_forecasts(path):
    """A model's decomposition is part of its format: old weights mean nothing on changed inputs."""
    model = fn.load(path)
    history = pd.read_csv(FIXTURES / f"simulated-{model.frequency}.csv", parse_dates=["ds"])
    expected = pd.read_csv(path.parent / "forecasts.csv").query("model == @path.stem").drop(columns="model")
    forecast = model.predict(history, h=len(expected), level=80)
    np.testing.assert_allclose(forecast[expected.columns], expected, rtol=1e-3)


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_checkpoints_are_small_and_credit_their_sources(name):
    assert (Path(__file__).parents[1] / "checkpoints" / f"{name}.safetensors").stat().st_size < 5e6
    assert any("CC BY" in source for source in fn.load(name).provenance["sources"])


@pytest.mark.parametrize("name", ["monthly", "daily"])
def test_a_format_1_file_keeps_its_name_and_architecture_when_saved_again(name, tmp_path):
    old = fn.load(FIXTURES / "format-1" / f"{name}.safetensors")
    old.save(tmp_path / "again")
    with safetensors.safe_open(tmp_path / "again", "pt") as file:
        header = json.loads(file.metadata()["forecastnet"])
    assert (header["format"], header["model"], header["architecture"]) == (2, name, f"{name}-1")
    history = pd.read_csv(FIXTURES / f"simulated-{name}.csv", parse_dates=["ds"])
    pd.testing.assert_frame_equal(
        fn.load(tmp_path / "again").predict(history, level=80), old.predict(history, level=80)
    )


def test_a_checkpoint_keeps_no_series_name(tmp_path):
    fn.finetune("monthly", months(name="Secret Smelter"), steps=1).save(tmp_path / "tuned")
    assert b"Secret" not in (tmp_path / "tuned").read_bytes()


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]],
    ids=["truncated", "empty", "one bit"],
)
def test_damage_is_noticed(saved, damage):
    saved.write_bytes(damage(saved.read_bytes()))
    with pytest.raises(fn.ForecastnetError, match="damaged"):
        fn.load(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 999}, "format 999.*Upgrade"),
        ({"model": "os.system"}, "Unknown model"),
        ({"architecture": "os.system"}, "Unknown model"),
        ({"options": {"width": 3}}, "damaged"),
    ],
)
def test_a_header_that_does_not_fit_is_refused(saved, change, message):
    with safetensors.safe_open(saved, "pt") as file:
        header = json.loads(file.metadata()["forecastnet"])
    tensors = safetensors.torch.load(saved.read_bytes())
    saved.write_bytes(safetensors.torch.save(tensors, {"forecastnet": json.dumps(header | change)}))
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.load(saved)


def test_a_pickle_is_refused_and_not_run(tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    (tmp_path / "model.ckpt").write_bytes(pickle.dumps(Touch()))
    with pytest.raises(fn.ForecastnetError, match="not a safetensors checkpoint"):
        fn.load(tmp_path / "model.ckpt")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left on device"), fn.ForecastnetError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_earlier_file_whole(saved, monkeypatch, fault, raised):
    earlier, write = saved.read_bytes(), Path.write_bytes

    def write_half(path, data):
        write(path, data[: len(data) // 2])
        raise fault

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(raised):
        fn.load("daily").save(saved)
    assert saved.read_bytes() == earlier
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("source", [3, None, ["monthly"]])
def test_what_is_no_name_or_path_is_a_clear_error(source):
    with pytest.raises(fn.ForecastnetError, match="name or path"):
        fn.load(source)
