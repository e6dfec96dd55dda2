import os
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import torch

import forecastnet as fn
from tests.training import ddp_script

HISTORY = Path(__file__).resolve().parents[2] / "examples" / "monthly.csv"
TINY = {"steps": 30, "width": 4, "members": 1}


def forecast(model):
    return model.predict(HISTORY, level=[80]).filter(like="yhat").to_numpy()


@pytest.fixture(scope="module")
def one_process():
    return fn.train(HISTORY, "monthly-1", **TINY)


def test_two_processes_from_the_command_line_equal_one(tmp_path, one_process):
    settings = [f"--set={key}={value}" for key, value in TINY.items()]
    command = [
        "train",
        HISTORY,
        "-o",
        "out.safetensors",
        "--model=monthly-1",
        "--devices",
        "2",
        "--strategy",
        "ddp",
        *settings,
    ]
    done = subprocess.run([sys.executable, "-m", "forecastnet", *command], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["Note:", "Saved"]
    assert [path.name for path in tmp_path.iterdir()] == ["out.safetensors"]
    assert forecast(fn.load(tmp_path / "out.safetensors")) == pytest.approx(forecast(one_process), rel=1e-4)


def test_a_researchers_own_ddp_equals_one_process_and_a_metric_bears_an_empty_one(tmp_path):
    loopback = next(name for _, name in socket.if_nameindex() if name in ("lo", "lo0"))
    command = [sys.executable, "-m", ddp_script.__name__, tmp_path]
    settings = [os.environ | {"LOCAL_RANK": rank, "GLOO_SOCKET_IFNAME": loopback} for rank in "01"]
    processes = [subprocess.Popen(command, cwd=HISTORY.parents[1], env=variables) for variables in settings]
    try:
        assert [process.wait(300) for process in processes] == [0, 0]
    finally:
        for process in processes:
            process.kill()
    found = torch.load(tmp_path / "found")
    assert found.pop("mape") == 10
    for name, results in found.items():
        torch.testing.assert_close(results, ddp_script.fitted(name), rtol=1e-3, atol=1e-4)


def test_a_replica_stays_on_loopback_and_its_death_is_a_clear_error(after_each_step, capfd):
    environment, others, addresses = dict(os.environ), set(psutil.Process().children()), set()

    def kill_the_replica():
        assert torch.distributed.get_world_size() == 2
        for replica in set(psutil.Process().children()) - others:
            addresses.update(connection.laddr.ip for connection in replica.net_connections())
            replica.kill()

    after_each_step(kill_the_replica)
    with pytest.raises(fn.ForecastnetError, match="ended early"):
        fn.train(HISTORY, "monthly-1", devices=2, strategy="ddp_spawn", **TINY)
    assert addresses == {"127.0.0.1"}
    assert capfd.readouterr() == ("", "")
    assert set(psutil.Process().children()) == others
    assert not torch.distributed.is_initialized()
    assert dict(os.environ) == environment


@pytest.mark.parametrize(("model", "options"), [("hybrid", {}), ("ratio-mlp", {"steps": 3})])
@pytest.mark.parametrize("hardware", [{"accelerator": "auto"}, {"strategy": "ddp"}])
def test_full_batch_models_use_one_device(model, options, hardware, caplog):
    trained = fn.train(HISTORY, model, devices=2, **hardware, **options)
    assert "one of the 2 devices" in caplog.text
    assert (forecast(trained) == forecast(fn.train(HISTORY, model, **options))).all()


@pytest.mark.parametrize(
    "hardware",
    [
        {"accelerator": "abacus"},
        {"devices": 0},
        {"devices": "two"},
        {"strategy": "nonsense"},
        {"devices": 2, "strategy": "ddp_find_unused_parameters_true"},
    ],
)
def test_unusable_hardware_is_refused(hardware):
    with pytest.raises(fn.ForecastnetError, match="strategy"):
        fn.train(HISTORY, "monthly-1", **TINY, **hardware)
