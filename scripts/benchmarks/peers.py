"""The peers' forecasts: made once, most of them in an environment of their own, then cached."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks import local_peers
from benchmarks.cache import ForecastCache
from benchmarks.peer_process.job import FORECASTS_FILE, Job
from benchmarks.processes import ONE_THREAD, SCRIPTS
from benchmarks.protocol import PANDAS_FREQUENCY, ROW_KEY, Protocol, holiday_names
from benchmarks.sets import SETS


@dataclass(frozen=True)
class Peer:
    name: str
    label: str
    entry: str | Callable[[Protocol], pd.DataFrame]  # module:function in peer_process, or a function to call here
    in_mean: bool = False
    is_rival: bool = True  # our own earlier checkpoints are shown, but are not what we are ranked against


PEERS = {
    peer.name: peer
    for peer in [
        Peer("seasonal-naive", "Seasonal naive", local_peers.seasonal_naive),
        Peer("auto-ets", "AutoETS", "with_statsforecast:auto_ets", in_mean=True),
        Peer("auto-theta", "AutoTheta", "with_statsforecast:auto_theta", in_mean=True),
        Peer("auto-arima", "AutoARIMA", "with_statsforecast:auto_arima", in_mean=True),
        Peer("mstl", "MSTL", "with_statsforecast:mstl", in_mean=True),
        Peer("prophet", "Prophet", "with_prophet:prophet", in_mean=True),
        Peer("lightgbm", "LightGBM", "with_lightgbm:lightgbm", in_mean=True),
        Peer("lightgbm-recursive", "LightGBM, recursive", "with_mlforecast:lightgbm"),
        Peer("nhits", "N-HiTS", "with_neuralforecast:nhits", in_mean=True),
        Peer("operator", "The grid operator", local_peers.operator),
        Peer("sarima", "Our `sarima` with trading days", local_peers.sarima),
        Peer("monthly-1", "`monthly-1`", local_peers.first_generation, is_rival=False),
        Peer("daily-1", "`daily-1`", local_peers.first_generation, is_rival=False),
    ]
}


def build_environment(folder: Path) -> None:
    """Create the peers' virtual environment, with the versions that the figures are from."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    requirements = Path(__file__).with_name("requirements-peers.txt")
    subprocess.run([environment_python(folder), "-m", "pip", "install", "-r", requirements], check=True)


def environment_python(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def checked_python(python: Path) -> Path:
    if not python.exists():
        raise FileNotFoundError(f"There is no Python at {python}. Run install-peers, or give --peers-python.")
    return python.absolute()


def run_peer(peer: Peer, protocols: Mapping[str, Protocol], cache: ForecastCache, python: Path) -> None:
    """Cache the peer's forecasts of those sets, given by name, that it belongs to and has not forecast yet."""
    missing = {
        name: protocol
        for name, protocol in protocols.items()
        if peer.name in SETS[name].peers and cache.read(name, peer.name, protocol) is None
    }
    if not missing:
        return
    print(f"Running {peer.label} on {', '.join(missing)}", file=sys.stderr)
    if isinstance(peer.entry, str):
        _run_in_environment(peer, missing, cache, checked_python(python))
        return
    for name, protocol in missing.items():
        began = time.process_time()
        forecasts = protocol.align(peer.entry(protocol))
        cache.write(name, peer.name, forecasts.assign(cpu_seconds=time.process_time() - began))


def means_of_peers(forecasts: Mapping[Peer, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The peers' mean by its label, with and without N-HiTS, which on a few series can spoil it."""
    members = [peer for peer in forecasts if peer.in_mean]
    means = {}
    for group in (members, [peer for peer in members if peer.name != "nhits"]):
        if len(group) > 1:
            yhat, seconds = (sum(forecasts[peer][column] for peer in group) for column in ("yhat", "cpu_seconds"))
            mean = forecasts[group[0]][[*ROW_KEY, "y"]].assign(yhat=yhat / len(group), cpu_seconds=seconds)
            means[f"Mean of {', '.join(peer.label for peer in group)}"] = mean
    return means


def job_for(protocol: Protocol, fit_once: bool = False) -> Job:
    return Job(
        protocol.table.filter(["unique_id", "ds", "y", "temperature"]),
        protocol.rows[ROW_KEY],
        holiday_names(protocol),
        PANDAS_FREQUENCY[protocol.frequency],
        protocol.levels,
        protocol.temperatures_given,
        fit_once,
    )


def _run_in_environment(peer: Peer, protocols: Mapping[str, Protocol], cache: ForecastCache, python: Path) -> None:
    """One process serves all the sets, since the peers take seconds to import."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, protocol in protocols.items():
            job_for(protocol, SETS[name].fit_once).write(Path(scratch, name))
        finished = subprocess.run(
            [python, "-m", "benchmarks.peer_process", peer.entry, *protocols],
            cwd=scratch,
            env=os.environ | ONE_THREAD | {"PYTHONPATH": str(SCRIPTS)},
            capture_output=True,
            text=True,
        )
        for name, protocol in protocols.items():
            path = Path(scratch, name, FORECASTS_FILE)
            if not path.exists():
                raise ChildProcessError(f"{peer.label} failed on {name}:\n{finished.stderr[-2000:]}")
            forecasts = pd.read_parquet(path)
            cache.write(name, peer.name, protocol.align(forecasts).assign(cpu_seconds=forecasts["cpu_seconds"].iloc[0]))
