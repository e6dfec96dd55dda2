import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import forecastnet as fn
from forecastnet.cli.app import run
from forecastnet.training import resuming

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HISTORY = EXAMPLES / "monthly.csv"
TINY = {"steps": 40, "width": 4, "members": 1}


def saved(model, path):
    model.save(path)
    return path.read_bytes()


@pytest.fixture
def steps(monkeypatch, after_each_step):
    """Counts optimizer steps over both fits, and sends the signal `steps.signal` at step `steps.stop_at`."""

    class Steps:
        taken, stop_at, signal = 0, None, signal.SIGINT

    def count():
        Steps.taken += 1
        if Steps.taken == Steps.stop_at:
            signal.raise_signal(Steps.signal)

    after_each_step(count)
    monkeypatch.setattr(resuming, "SECONDS_BETWEEN_SAVES", 0)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    yield Steps
    signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize(
    ("history", "model", "options", "stop_at"),
    [
        (HISTORY, "monthly-1", TINY, 25),
        (HISTORY, "monthly-1", TINY, 66),
        (EXAMPLES / "daily.csv", "quickprop", {"epochs": 30}, 25),
    ],
)
def test_ctrl_c_then_resume_equals_an_unbroken_run(tmp_path, steps, history, model, options, stop_at):
    unbroken = saved(fn.train(history, model, **options), tmp_path / "unbroken")
    total, steps.taken, steps.stop_at = steps.taken, 0, stop_at
    with pytest.raises(KeyboardInterrupt):
        fn.train(history, model, resume=tmp_path / "progress", **options)
    resumed = fn.train(history, model, resume=tmp_path / "progress", **options)
    assert saved(resumed, tmp_path / "resumed") == unbroken
    assert total < steps.taken <= total + 2  # only the steps since the last save are taken twice
    assert not (tmp_path / "progress").exists()


def test_another_run_may_not_resume(tmp_path, steps):
    steps.stop_at, steps.signal = 25, signal.SIGTERM
    with pytest.raises(SystemExit, match="143"):
        fn.train(HISTORY, "monthly-1", resume=tmp_path, **TINY)
    other = fn.read(HISTORY)
    other.loc[30, "y"] *= 1.1
    for history, changes in ((other, {}), (HISTORY, {"seed": 1}), (HISTORY, {"steps": 41})):
        with pytest.raises(fn.ForecastnetError, match=r"\.ckpt: .* other data, options or seed"):
            fn.train(history, "monthly-1", resume=tmp_path, **TINY | changes)


def test_a_killed_command_resumes(tmp_path, steps):
    output = tmp_path / "out.safetensors"
    command = [
        "train",
        str(HISTORY),
        "-o",
        str(output),
        "--model=monthly-1",
        *(f"--set={key}={value}" for key, value in TINY.items()),
    ]
    with subprocess.Popen([sys.executable, "-m", "forecastnet", *command], stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(tmp_path.glob("*.progress/*.ckpt")):
            time.sleep(0.005)
        process.kill()
    assert not output.exists()
    assert run([*command, "--resume"]) == 0
    assert steps.taken < 2 * TINY["steps"]
    assert output.read_bytes() == saved(fn.train(HISTORY, "monthly-1", **TINY), tmp_path / "unbroken")
