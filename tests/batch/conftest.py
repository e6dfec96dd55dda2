import uuid

import fsspec
import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.batch import job, partitioning, storage
from forecastnet.cli.app import run


@pytest.fixture(scope="session")
def history():
    """Forty monthly series that begin and end at different dates."""
    random = np.random.default_rng(0)
    months = pd.date_range("2015-01", "2021-12", freq="MS", unit="us")
    season = 1 + 0.2 * np.sin(np.arange(len(months)) * np.pi / 6)
    series = [
        pd.DataFrame(
            {
                "unique_id": f"meter {number}",
                "ds": months,
                "y": (number + 1) * season * random.normal(1, 0.03, len(months)),
                "country": ["ES", "DE"][number % 2],
            }
        )[number % 7 : len(months) - (5 if number else 0)]
        for number in range(40)
    ]
    return pd.concat(series, ignore_index=True)


@pytest.fixture(scope="session")
def checkpoint(history, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "tiny.safetensors"
    fn.train(history, "monthly", until="2018-12", steps=2, width=4, members=1).save(path)
    return path


@pytest.fixture
def folder(history, tmp_path):
    """Every series is split over the files, and its country is only in the path."""
    history.assign(year=history["ds"].dt.year).to_parquet(tmp_path / "in", partition_cols=["country", "year"])
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def memory():
    """The URL of an empty folder in fsspec's memory."""
    url = f"memory://{uuid.uuid4().hex}"
    filesystem = fsspec.filesystem("memory")
    filesystem.mkdir(url)
    yield url
    filesystem.rm(url, recursive=True)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(job, "PART_ROWS", 600)
    monkeypatch.setattr(partitioning, "SHARD_ROWS", 1000)
    monkeypatch.setattr(storage, "RETRY_PAUSE_SECONDS", (0, 0))


@pytest.fixture
def command(capsys):
    """Runs the program here, and gives what it printed."""

    def command(*arguments, code=0):
        result = run(list(map(str, arguments)))
        printed = capsys.readouterr()
        assert result == code, printed.err
        return printed

    return command


@pytest.fixture
def assert_holds():
    def assert_holds(out, expected):
        keys = [name for name in ("model", "unique_id", "cutoff", "ds") if name in expected]
        written, expected = (rows.sort_values(keys, ignore_index=True) for rows in (pd.read_parquet(out), expected))
        rounding = 1e-5 * expected["yhat"].abs().min()  # a component near zero is as exact as its forecast
        pd.testing.assert_frame_equal(written, expected, rtol=1e-5, atol=rounding)

    return assert_holds


@pytest.fixture(scope="session")
def expected(history, checkpoint):
    return fn.load(checkpoint).predict(history, level=[80, 95])
