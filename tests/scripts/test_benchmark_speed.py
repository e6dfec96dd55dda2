import sys

import benchmark
import pandas as pd
import pytest
from benchmarks import million, processes, speed


def test_ratios_are_judged_the_right_way_round():
    assert speed.at_most("work", 3.0, "peer", 2.0, 1.4).items() >= {"Result": "1.50 times", "Met": "no"}.items()
    assert speed.at_most("work", 2.0, "peer", 2.0, 1.4)["Met"] == "yes"
    assert speed.faster("work", 2.0, "peer", 8.0, 3).items() >= {"Result": "4.0 times faster", "Met": "yes"}.items()
    assert speed.faster("work", 8.0, "peer", 2.0, 3)["Met"] == "no"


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
