import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import cloudpickle
import pandas as pd
import psutil
import pytest

import forecastnet as fn
from forecastnet.batch import job
from forecastnet.batch.parts import Parts

distributed = pytest.importorskip("distributed")


ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler in this process, and two worker processes that nothing restarts."""
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        address = local.scheduler_address
        flags = ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        start = [sys.executable, "-m", "distributed.cli.dask_worker", address, *flags]
        options = {
            "cwd": tmp_path_factory.mktemp("workers"),
            "env": os.environ | {"PYTHONPATH": str(ROOT)},
            "stderr": subprocess.DEVNULL,
        }
        processes = [subprocess.Popen(start, **options) for _ in range(2)]
        try:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
                yield address, processes, client
        finally:
            for process in processes:
                process.kill()
                process.wait()


def installation(package, version):
    """A function that makes a process look as if it had this version of a package, or none, and one that undoes it."""

    def pretend():
        import importlib.metadata
        import sys
        from types import SimpleNamespace

        from distributed import versions

        sys.pretence = patch = pytest.MonkeyPatch()
        if package == "forecastnet":
            patch.setitem(sys.modules, "forecastnet.version", version and SimpleNamespace(__version__=version))
        elif package == "distributed":
            reported = versions.get_package_info
            patch.setattr(versions, "get_package_info", lambda names: reported(names) | {package: version})
        else:
            found, real = [SimpleNamespace(version=version)] if version else [], importlib.metadata.distributions
            patch.setattr(
                importlib.metadata,
                "distributions",
                lambda **asked: found if asked == {"name": package} else real(**asked),
            )

    def undo():
        import sys

        vars(sys).pop("pretence").undo()

    return pretend, undo


@contextmanager
def one_worker_with(client, package, version):
    pretend, undo = installation(package, version)
    odd = sorted(client.nthreads())[:1]
    client.run(pretend, workers=odd)
    try:
        yield odd[0]
    finally:
        client.run(undo, workers=odd)


@pytest.mark.parametrize(
    ("package", "version", "message"),
    [
        ("forecastnet", None, "lacks forecastnet"),
        ("forecastnet", "0.0.1", "has forecastnet 0.0.1"),
        ("distributed", "2020.12.0", "has distributed 2020.12"),
        ("holidays", None, "lacks holidays"),
    ],
)
def test_one_message_for_an_unfit_worker(command, cluster, folder, out, checkpoint, package, version, message):
    address, _, client = cluster
    with one_worker_with(client, package, version) as odd:
        printed = command("forecast", folder, "--checkpoint", checkpoint, "-o", out, "--scheduler", address, code=2)
    (line,) = printed.err.splitlines()
    assert f"The worker {odd} {message}" in line
    assert not out.exists()


def test_one_message_for_a_scheduler_without_forecastnet(command, cluster, folder, out, checkpoint):
    address, _, client = cluster
    pretend, undo = installation("forecastnet", None)
    import forecastnet.batch.cluster  # noqa: F401  (the scheduler shares this process, so import before pretending)

    client.run_on_scheduler(pretend)
    try:
        printed = command("forecast", folder, "--checkpoint", checkpoint, "-o", out, "--scheduler", address, code=2)
    finally:
        client.run_on_scheduler(undo)
    (line,) = printed.err.splitlines()
    assert "The scheduler lacks forecastnet" in line


def test_side_files_travel_once_and_other_libraries_get_a_note(
    command, cluster, history, folder, out, checkpoint, assert_holds, monkeypatch
):
    address, _, client = cluster
    changes = folder.with_name("changes.csv")
    changes.write_text("ds,percent,name\n2022-02-01,10,an unmistakable name\n")
    sent = []

    def dumps(thing, *arguments, real=cloudpickle.dumps, **options):
        sent.append((type(thing), real(thing, *arguments, **options)))
        return sent[-1][1]

    monkeypatch.setattr(cloudpickle, "dumps", dumps)
    with one_worker_with(client, "holidays", "0.1"):
        flags = ["--checkpoint", checkpoint, "--changes", changes, "--scheduler", address]
        printed = command("forecast", folder, "-o", out, *flags)
    assert [kind for kind, content in sent if b"an unmistakable name" in content] == [Parts]
    assert "holidays 0.1 (" in printed.err
    assert_holds(out, fn.load(checkpoint).predict(history, level=[80, 95], changes=changes))


def test_workers_that_cannot_see_the_output(command, cluster, folder, memory, checkpoint):
    flags = ["forecast", folder, "--checkpoint", checkpoint, "-o", f"{memory}/out"]
    assert "cannot see memory://" in command(*flags, "--scheduler", cluster[0], code=2).err
    assert "Leave out --workers" in command(*flags, "--workers", 1, code=2).err


def test_backtest_on_a_scheduler(command, cluster, history, folder, out, checkpoint, assert_holds, monkeypatch):
    monkeypatch.chdir(folder.parent)  # the workers are elsewhere
    flags = ["--checkpoint", checkpoint, "--scheduler", cluster[0], "--start", "2018-01"]
    printed = command("backtest", "in", "-o", "out", *flags)
    assert_holds(out, fn.backtest(history, checkpoint, start="2018-01", level=[80, 95]))
    assert printed.err.count("inside the tested period") == 6  # each part names its own series
    assert "seasonal-naive" in printed.out


def test_a_worker_is_killed_mid_run(command, cluster, folder, out, checkpoint, expected, assert_holds, monkeypatch):
    monkeypatch.setattr(job, "PART_ROWS", 100)
    address, processes, _ = cluster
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
    flags = ["forecast", folder, "--checkpoint", checkpoint, "-o", out, "--workers", "2"]
    with psutil.Popen([sys.executable, "-m", "forecastnet", *flags], stderr=subprocess.PIPE, text=True) as process:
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
