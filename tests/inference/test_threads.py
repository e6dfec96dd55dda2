import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import torch

import forecastnet as fn
from forecastnet.data import windows
from forecastnet.inference.threads import run_batches
from tests.simulated import days, months


@pytest.fixture(autouse=True)
def two_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(before)


def threads_of_a_new_thread():
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(torch.get_num_threads).result()


def test_batches_meet_each_on_one_thread_and_the_count_is_restored():
    meeting, seen = threading.Barrier(2, timeout=30), {}

    def work(batch):
        meeting.wait()
        seen[batch] = torch.get_num_threads()

    run_batches(work, range(4), "Testing", side_by_side=True)
    assert seen == dict.fromkeys(range(4), 1)
    assert torch.get_num_threads() == threads_of_a_new_thread() == 2


def test_a_model_that_is_not_thread_safe_stays_on_the_callers_thread():
    seen = set()
    run_batches(lambda _: seen.add(threading.current_thread()), range(4), "Testing", side_by_side=False)
    assert seen == {threading.current_thread()}


def test_a_failure_reaches_the_caller_and_restores_the_count():
    with pytest.raises(ZeroDivisionError):
        run_batches(lambda batch: 1 / batch, range(4), "Testing", side_by_side=True)
    assert torch.get_num_threads() == threads_of_a_new_thread() == 2


@pytest.mark.parametrize("make", [months, days])
def test_a_batch_each_on_threads_equals_one_mixed_batch(make, monkeypatch):
    """Alone, a window shares its calendar with no other; together they differ in calendar and origin."""
    countries = ["ES", "US", "GR", "IL", "ES"]
    history = pd.concat(
        make(name=f"s{at}", seed=at).assign(country=code).iloc[at : 70 + at // 2 if make is months else None]
        for at, code in enumerate(countries)
    )
    together = fn.forecast(history, level=80, components=True)
    monkeypatch.setattr(windows, "_CELLS_PER_BATCH", 1)
    apart = fn.forecast(history, level=80, components=True)
    pd.testing.assert_frame_equal(apart, together, rtol=1e-5, atol=0.01)


def test_batches_formed_by_origin_go_back_to_their_own_series(monkeypatch):
    history = pd.concat(months(name=f"s{at}", seed=at).iloc[cut:72] for at, cut in enumerate([0, 20, 9]))
    alone = [fn.backtest(series, start="2018-01", h=3, step=7, level=80) for _, series in history.groupby("unique_id")]
    monkeypatch.setattr(windows, "_CELLS_PER_BATCH", 400)  # two windows, so some batches straddle origins
    batched = fn.backtest(history, start="2018-01", h=3, step=7, level=80)
    assert batched["cutoff"].nunique() > 2
    pd.testing.assert_frame_equal(batched, pd.concat(alone, ignore_index=True), rtol=1e-5, atol=0.01)
