"""Forecasts in a caller's own processes and threads."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest
import torch

import forecastnet as fn
from forecastnet.inference.threads import run_batches
from forecastnet.models.base import usual_precision
from tests.simulated import days, months

POOLS = """
import multiprocessing
from functools import partial

import pandas as pd
import torch

import forecastnet as fn
from tests.simulated import days, months

histories = [pd.concat(months(name=f"s{at}", seed=at) for at in range(40)), days(country="ES")]
jobs = [partial(fn.forecast, history, level=80) for history in histories]
jobs.append(partial(fn.forecast, histories[0], level=80, peak=True))
jobs.append(partial(torch.sum, torch.ones(2**20)))  # large enough for OpenMP, whose threads a fork leaves behind

if __name__ == "__main__":
    torch.set_num_threads(2)
    *expected, _ = [job() for job in jobs]
    for method in sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())):
        with multiprocessing.get_context(method).Pool(1) as pool:
            *results, _ = [pool.apply_async(job).get(timeout=200) for job in jobs]
        for result, rows in zip(results, expected, strict=True):
            pd.testing.assert_frame_equal(result, rows, check_exact=True)
            assert result.attrs == rows.attrs
        print(method, torch.get_num_threads())
"""


@pytest.fixture
def two_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(before)


@pytest.fixture
def double_default():
    torch.set_default_dtype(torch.float64)
    yield
    torch.set_default_dtype(torch.float32)


def test_forked_and_spawned_pools_give_the_parents_forecasts(tmp_path):
    (tmp_path / "pools.py").write_text(POOLS)
    environment = os.environ | {"OMP_NUM_THREADS": "2", "PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run([sys.executable, tmp_path / "pools.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines() == (["spawn 2"] if psutil.WINDOWS else ["fork 2", "spawn 2"])


def test_forecasts_in_threads_equal_those_in_turn(two_threads, double_default):
    histories = [months(seed=1).drop(30), days(country="ES"), months(seed=2), days(seed=3)] * 2
    expected = [fn.forecast(history, level=80) for history in histories]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda history: fn.forecast(history, level=80), histories))
    for result, rows in zip(results, expected, strict=True):
        pd.testing.assert_frame_equal(result, rows, check_exact=True)
        assert result.attrs["notes"] == rows.attrs["notes"]
    assert (torch.get_num_threads(), torch.get_default_dtype()) == (2, torch.float64)


def test_a_thread_that_starts_during_a_forecast_has_the_callers_number(two_threads):
    seen = []

    def start_a_thread(_):
        with ThreadPoolExecutor(1) as pool:
            seen.append((torch.get_num_threads(), pool.submit(torch.get_num_threads).result()))

    run_batches(start_a_thread, [0], "Testing", side_by_side=True)
    assert seen == [(1, 2)]


def test_the_first_thread_to_finish_leaves_the_other_its_precision(double_default):
    entered, first_left = threading.Event(), threading.Event()

    def second():
        with usual_precision():
            entered.set()
            first_left.wait(30)
            return torch.get_default_dtype()

    with ThreadPoolExecutor(1) as pool:
        with usual_precision():
            inside = pool.submit(second)
            entered.wait(30)
        first_left.set()
    assert (inside.result(), torch.get_default_dtype()) == (torch.float32, torch.float64)
