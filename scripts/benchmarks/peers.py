"""The peers' forecasts: made in an environment of their own, then cached."""

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from benchmarks.peer_process.job import Job
from benchmarks.protocol import BOUNDS, LEVELS, PANDAS_FREQUENCY, ROW_KEY, Protocol, holiday_names
from benchmarks.sets import BenchmarkSet
from forecastnet.atomic import atomic_path

HERE = Path(__file__).resolve().parent
SECONDS = ["cpu_seconds", "wall_seconds"]
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


@dataclass(frozen=True)
class Peer:
    name: str
    label: str
    frequency: str | None  # None: both
    entry: str | None = None  # module:function in peer_process
    mean_of: tuple[str, ...] = ()


PEERS = {
    peer.name: peer
    for peer in [
        Peer("seasonal-naive", "Seasonal naive", "monthly", "with_statsforecast:seasonal_naive"),
        Peer("last-week", "Last week again", "daily", "with_statsforecast:seasonal_naive"),
        Peer("auto-ets", "AutoETS", "monthly", "with_statsforecast:auto_ets"),
        Peer("auto-theta", "AutoTheta", "monthly", "with_statsforecast:auto_theta"),
        Peer("auto-arima", "AutoARIMA", "monthly", "with_statsforecast:auto_arima"),
        Peer("mean", "Mean of ETS, Theta, ARIMA", "monthly", mean_of=("auto-ets", "auto-theta", "auto-arima")),
        Peer("prophet", "Prophet", "daily", "with_prophet:prophet"),
        Peer("lightgbm", "LightGBM", "daily", "with_mlforecast:lightgbm"),
        Peer("nhits", "N-HiTS", None, "with_neuralforecast:nhits"),
    ]
}


def peers_for(frequency: str) -> list[Peer]:
    return [peer for peer in PEERS.values() if peer.frequency in (frequency, None)]


def build_environment(folder: Path) -> None:
    """Create the peers' virtual environment; they need an older pandas than forecastnet does."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    requirements = HERE / "requirements-peers.txt"
    subprocess.run([environment_python(folder), "-m", "pip", "install", "-r", requirements], check=True)


def environment_python(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


@dataclass(frozen=True)
class PeerForecasts:
    """The peers' forecasts of one set, each with the CPU and wall seconds of its whole run as columns."""

    benchmark: BenchmarkSet
    protocol: Protocol
    cache: Path
    python: Path

    def cached(self, peer: Peer) -> pd.DataFrame | None:
        """Earlier forecasts, unless they are of other rows or other values."""
        if not self._path(peer).exists():
            return None
        forecasts = pd.read_parquet(self._path(peer))
        rows = self.protocol.rows
        same = len(forecasts) == len(rows) and (forecasts[rows.columns] == rows).all(axis=None)
        return forecasts if same else None

    def get(self, peer: Peer) -> pd.DataFrame:
        forecasts = self.cached(peer)
        if forecasts is None:
            forecasts = self._average(peer) if peer.mean_of else self._run(peer)
            self._path(peer).parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._path(peer)) as scratch:
                forecasts.to_parquet(scratch, index=False)
        return forecasts

    def _path(self, peer: Peer) -> Path:
        return self.cache / self.benchmark.name / f"{peer.name}.parquet"

    def _average(self, peer: Peer) -> pd.DataFrame:
        members = [self.get(PEERS[name]) for name in peer.mean_of]
        means = sum(member[["yhat", *BOUNDS]] for member in members) / len(members)
        return self.protocol.rows.join([means, sum(member[SECONDS] for member in members)])

    def _run(self, peer: Peer) -> pd.DataFrame:
        if not self.python.exists():
            raise FileNotFoundError(
                f"There is no Python at {self.python}. "
                "Run `scripts/benchmark.py install-peers`, or give --peers-python."
            )
        print(f"Running {peer.label} on {self.benchmark.name}", file=sys.stderr)
        job = Job(
            self.protocol.table[["unique_id", "ds", "y"]],
            self.protocol.rows[ROW_KEY],
            holiday_names(self.protocol),
            PANDAS_FREQUENCY[self.protocol.frequency],
            LEVELS,
            self.benchmark.fit_once,
        )
        with tempfile.TemporaryDirectory() as folder:
            job.write(Path(folder))
            finished = subprocess.run(
                [self.python.absolute(), "-m", "benchmarks.peer_process", peer.entry, folder],
                cwd=folder,
                env=os.environ | ONE_THREAD | {"PYTHONPATH": str(HERE.parent)},
                capture_output=True,
                text=True,
            )
            if finished.returncode:
                raise ChildProcessError(f"{peer.label} failed on {self.benchmark.name}:\n{finished.stderr[-2000:]}")
            forecasts = pd.read_parquet(Path(folder) / "forecasts.parquet")
        return self.protocol.align(forecasts).assign(**forecasts[SECONDS].iloc[0])
