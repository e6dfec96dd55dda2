"""What the library loads, prints and leaves behind, seen from a fresh process."""

import subprocess
import sys
from pathlib import Path

import pytest

import forecastnet as fn

EXAMPLE = str(Path(__file__).parents[1] / "examples" / "monthly.csv")
HEAVY = ("pandas", "torch", "torchmetrics", "lightning", "scipy", "plotly")

MANNERS = f"""
import logging, random, warnings
import numpy, torch
import forecastnet as fn

def state():
    root = logging.getLogger()
    return (random.getstate(), numpy.random.get_state()[1].tolist(), torch.get_rng_state().tolist(),
            torch.get_num_threads(), torch.is_grad_enabled(), root.level, root.handlers[:])

history = fn.read({EXAMPLE!r}).drop(index=50)
untouched, before = history.copy(), state()
fn.finetune(fn.train(history, steps=2, width=4, members=1), history, steps=2).predict(history, level=99)
fn.score(fn.backtest(history, "hybrid"))
assert state() == before
assert history.equals(untouched)
"""


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--help"], []),
        (["backtest", "--help"], []),
        (["convert", EXAMPLE], ["pandas"]),
        (["forecast", EXAMPLE], ["pandas", "torch"]),
    ],
)
def test_commands_load_only_what_they_need(arguments, expected):
    code = f"import sys, forecastnet.cli.app as cli; assert cli.run({arguments}) == 0"
    code += f"; print([name for name in {HEAVY} if name in sys.modules])"
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert finished.stdout.splitlines()[-1] == str(expected)


def test_a_default_of_float64_changes_nothing():
    code = "import forecastnet as fn, torch; torch.set_default_dtype(torch.float64)"
    code += f"; print(fn.finetune('monthly', {EXAMPLE!r}, steps=2).predict({EXAMPLE!r})['yhat'].sum())"
    code += "; assert torch.get_default_dtype() is torch.float64"
    finished = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    expected = fn.finetune("monthly", EXAMPLE, steps=2).predict(EXAMPLE)["yhat"].sum()
    assert float(finished.stdout) == pytest.approx(expected, rel=1e-5)


def test_library_calls_are_silent_and_change_nothing(tmp_path):
    finished = subprocess.run([sys.executable, "-c", MANNERS], capture_output=True, text=True, cwd=tmp_path)
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")
    assert not any(tmp_path.iterdir())
