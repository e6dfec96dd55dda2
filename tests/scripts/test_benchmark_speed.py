import sys

import benchmark
import pandas as pd
import pytest
import torch
from benchmarks import processes
from benchmarks.speed import million, workloads
from benchmarks.speed.table import at_most, faster


def test_ratios_are_judged_the_right_way_round():
    assert at_most("work", 3.0, "peer", 2.0, 1.4).cells(None).items() >= {"Result": "1.50 times", "Met": "no"}.items()
    assert at_most("work", 2.0, "peer", 2.0, 1.4).met
    assert (
        faster("work", 2.0, "peer", 8.0, 3).cells(None).items() >= {"Result": "4.0 times faster", "Met": "yes"}.items()
    )
    assert not faster("work", 8.0, "peer", 2.0, 3).met


def test_the_limit_is_the_time_of_the_matrix_products_alone(monkeypatch):
    monkeypatch.setitem(
        workloads.WORKLOADS, "layer", lambda rows: lambda: torch.nn.Linear(20, 30)(torch.ones(rows, 20))
    )
    rate, limit = workloads.limits([["layer", 10]])
    assert limit * rate == pytest.approx(2 * 10 * 20 * 30)
    assert faster("work", 2.0, "peer", 8.0, 3).cells(0.5)["Share of the limit"] == "25%"


def test_peak_memory_counts_descendants():
    child = "import time; held = b'x' * 200_000_000; time.sleep(0.5)"
    parent = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}])"
    assert processes.run([sys.executable, "-c", parent], watch_memory=True).peak_gigabytes > 0.2


def test_a_failed_command_is_no_timing():
    with pytest.raises(ChildProcessError, match="ZeroDivisionError"):
        processes.run([sys.executable, "-c", "1 / 0"])


def test_the_table_names_the_hardware_and_the_scale(capsys):
    assert benchmark.main(["speed", "--case", "help", "--scale", "0.5"]) == 0
    table = capsys.readouterr().out
    assert "| loads neither | no torch, no pandas | yes |" in table
    assert " cores, " in table
    assert "scale 0.5" in table


def test_missing_peers_are_a_clear_error(capsys, tmp_path):
    assert benchmark.main(["speed", "--case", "daily", "--peers-python", str(tmp_path / "python")]) == 2
    assert "install-peers" in capsys.readouterr().err


def test_the_simulated_folder_splits_every_series(tmp_path, monkeypatch):
    monkeypatch.setattr(million, "_SERIES_PER_FILE", 3)
    million.write_folder(tmp_path, 7)
    rows = pd.read_parquet(tmp_path)
    assert rows.groupby(["unique_id", "half"]).size().tolist() == [60] * 14
    assert not rows.duplicated(["unique_id", "ds"]).any()
