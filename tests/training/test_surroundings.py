"""A job scheduler, another thread or a Mac changes no result."""

import logging
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from lightning.pytorch.accelerators import MPSAccelerator

import forecastnet as fn
from forecastnet.notes import collect_notes
from tests.simulated import months

SMALL = {"monthly-1": {"steps": 3, "width": 4, "members": 1}, "rbf": {"units": 3}}


def forecast(name="monthly-1", **settings):
    return fn.train(months(), name, **SMALL[name], **settings).predict(months(), level=80)["yhat-hi-80"].tolist()


@pytest.mark.parametrize(
    "variables",
    [
        {"SLURM_NTASKS": "4", "SLURM_JOB_NAME": "job", "SLURM_PROCID": "3", "SLURM_LOCALID": "3"},
        {"SLURM_NTASKS": "1"},
        {"TORCHELASTIC_RUN_ID": "1", "WORLD_SIZE": "4", "RANK": "2", "LOCAL_RANK": "2"},
    ],
)
def test_a_schedulers_variables_and_a_stray_checkpoint_do_not_matter(variables, monkeypatch, tmp_path):
    expected = forecast()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hpc_ckpt_1.ckpt").write_text("someone else's")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert forecast() == expected
    assert variables.items() <= os.environ.items()


def test_a_thread_stays_silent_after_another_has_finished(after_each_step, caplog, monkeypatch):
    expected, logger = forecast(), logging.getLogger("lightning.pytorch")
    level, first_began, second_began, first_ended = logger.level, *(threading.Event() for _ in range(3))

    def overlap():
        if threading.current_thread() is threading.main_thread():
            second_began.set()
            assert first_ended.wait(60)
        else:
            first_began.set()
            assert second_began.wait(60)

    after_each_step(overlap)
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    with warnings.catch_warnings(record=True) as warned, ThreadPoolExecutor(1) as pool:
        first = pool.submit(forecast)
        first.add_done_callback(lambda _: first_ended.set())
        assert first_began.wait(60)
        assert forecast() == first.result() == expected
    assert not [record for record in caplog.records if record.name.startswith("lightning")]
    assert not warned
    assert logger.level == level


@pytest.mark.parametrize(("name", "accelerator"), [("rbf", "auto"), ("rbf", "mps"), ("monthly-1", "auto")])
def test_on_a_mac_training_stays_on_the_cpu_and_says_so(name, accelerator, monkeypatch):
    expected = forecast(name)
    monkeypatch.setattr(MPSAccelerator, "is_available", staticmethod(lambda: True))
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 0)
    with collect_notes() as said:
        assert forecast(name, accelerator=accelerator) == expected
    assert [text for text in said if "MPS" in text and "CPU" in text]
