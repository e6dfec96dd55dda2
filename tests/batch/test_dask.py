import socket
import subprocess
import sys
import threading
import time

import pandas as pd
import psutil
import pytest

import forecastnet as fn
from forecastnet.batch import job as batch

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler, and two worker processes that nothing restarts."""
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        address = local.scheduler_address
        flags = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
        home = tmp_path_factory.mktemp("workers")
        processes = [subprocess.Popen(start, cwd=home, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield address, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_backtest_on_a_scheduler(command, cluster, history, folder, out, checkpoint, assert_holds, monkeypatch):
    monkeypatch.chdir(folder.parent)  # the workers are elsewhere
    flags = ["--checkpoint", checkpoint, "--scheduler", cluster[0], "--start", "2018-01"]
    printed = command("backtest", "in", "-o", "out", *flags)
    assert_holds(out, fn.backtest(history, checkpoint, start="2018-01", level=[80, 95]))
    assert printed.err.count("inside the tested period") == 1  # every part notes it
    assert "seasonal-naive" in printed.out


def test_a_worker_is_killed_mid_run(command, cluster, folder, out, checkpoint, expected, assert_holds, monkeypatch):
    monkeypatch.setattr(batch, "PART_ROWS", 100)
    address, processes = cluster
    done_at_death, ended = [], threading.Event()

    def kill_after_the_first_parts():
        while not ended.is_set() and len(done := list(out.glob("_*/job-*/*.json"))) < 2:
            time.sleep(0.002)
        processes[0].kill()
        done_at_death.append(len(done))

    killer = threading.Thread(target=kill_after_the_first_parts)
    killer.start()
    try:
        command("forecast", folder, "--checkpoint", checkpoint, "-o", out, "--scheduler", address)
    finally:
        ended.set()
        killer.join()
    assert 2 <= done_at_death[0] < len(list(out.glob("*.parquet")))
    assert_holds(out, expected)


def test_local_workers_are_quiet_and_stay_on_loopback(folder, out, checkpoint, expected, assert_holds):
    pd.DataFrame({"unique_id": "new", "ds": pd.date_range("2021-01", periods=3, freq="MS"), "y": 1.0}).to_parquet(
        folder / "new.parquet"
    )
    job = ["forecast", folder, "--checkpoint", checkpoint, "-o", out, "--workers", "2"]
    with psutil.Popen([sys.executable, "-m", "forecastnet", *job], stderr=subprocess.PIPE, text=True) as process:
        lines = [process.stderr.readline()]  # comes while the cluster is up
        family = [process, *process.children(recursive=True)]
        addresses = {connection.laddr.ip for member in family for connection in member.net_connections()}
        lines += process.stderr.readlines()
    assert [line.split()[0] for line in lines] == ["Note:"] * 4 + ["Wrote"], lines
    assert any("end before the others" in line for line in lines)
    assert any("Skipped 'new'. Too short" in line for line in lines)
    assert addresses == {"127.0.0.1"}
    assert_holds(out, expected)


def test_no_scheduler_at_the_address(command, folder, out, checkpoint, monkeypatch):
    monkeypatch.setattr("forecastnet.batch.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        flags = ["--checkpoint", checkpoint, "--scheduler", f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"]
        assert "Cannot reach" in command("forecast", folder, "-o", out, *flags, code=2).err
