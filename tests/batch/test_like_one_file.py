"""Whatever a folder job is asked, it gives what the same command gives for the same rows in files."""

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.batch import job
from forecastnet.batch.backtesting import backtest_folder
from tests.simulated import days, months, with_weather

ZONES = ["Europe/Madrid", "America/New_York", "Asia/Kolkata"]


@pytest.fixture
def compare(command, tmp_path, assert_holds, monkeypatch):
    """Writes each frame to a file, and runs a command on the files and on their folder. Gives what both printed."""
    monkeypatch.chdir(tmp_path)

    def compare(frames, name, *flags, parts=3):
        monkeypatch.setattr(job, "PART_ROWS", sum(map(len, frames)) // parts + 1)
        (tmp_path / "in").mkdir(exist_ok=True)
        files = [tmp_path / "in" / f"{number}.parquet" for number in range(len(frames))]
        for frame, file in zip(frames, files, strict=True):
            frame.to_parquet(file, index=False)
        whole = command(name, *files, *flags, "-o", "whole.parquet")
        in_parts = command(name, "in", *flags, "-o", "out")
        assert_holds("out", pd.read_parquet("whole.parquet"))
        return whole, in_parts

    return compare


def monthly():
    return pd.concat(months(name=f"s{at}", seed=at) for at in range(6))


def daily():
    return pd.concat(with_weather(days("2021-01-01", "2023-12-20", f"s{at}", at), at) for at in range(4))


def hourly():
    """In UTC, ending at other local hours, just before Europe's clocks go back."""
    stamps = pd.date_range("2023-08-15", "2023-10-27 05:00", freq="h", tz="UTC", unit="us")
    frames = []
    for at, zone in enumerate([*ZONES, ZONES[0]]):
        shape = 1 + 0.3 * np.sin(stamps.tz_convert(zone).hour.to_numpy() * np.pi / 12)
        demand = 100 * shape * np.random.default_rng(at).normal(1, 0.02, len(stamps))
        frames.append(pd.DataFrame({"unique_id": f"s{at}", "ds": stamps, "y": demand, "timezone": zone}))
    return pd.concat(frames)


@pytest.mark.parametrize("flags", [[], ["--peak", "--by", "day"], ["--total", "--by", "day"]], ids=" ".join)
def test_hours(compare, flags):
    compare([hourly()], "forecast", "--freq", "hourly", *flags)


def test_a_backtest_of_hours_in_several_zones(compare):
    compare([hourly()], "backtest", "--freq", "hourly")
    again = job.open_job(["in"], "out", {"freq": "hourly"})
    _, (by_model, _, by_hour) = backtest_folder(again, [], {}, (None,) * 4, [80, 95], 0, False, False)
    for pooled, by in ((by_model, None), (by_hour, "hour")):
        whole = fn.score(pd.read_parquet("whole.parquet"), by, history=hourly())[pooled.columns]
        pd.testing.assert_frame_equal(pooled.head(len(whole)), whole, rtol=1e-3, atol=1e-3, check_dtype=False)
    assert {"days", "peak-mape", "peak-hours-off"} <= set(by_model)


@pytest.mark.parametrize("question", ["--peak", "--total"])
def test_a_backtest_of_years(compare, question):
    compare([monthly()], "backtest", question, "--start", "2019-01")


def test_peaks_under_a_longer_weather_record(compare):
    with_weather(days("2011-01-01", "2023-12-20"), seed=9)[["ds", "temperature"]].to_csv("record.csv", index=False)
    compare([daily()], "forecast", "--peak", "--weather", "record.csv", "--level", 80)


def test_changes_and_regressors_reach_their_own_series(compare, command):
    history = monthly()
    history["customers"] = np.random.default_rng(0).uniform(80, 120, len(history))
    history["y"] *= history["customers"] / 100
    ahead = [months(12, f"s{at}", start="2021-01-01").drop(columns="y").assign(customers=90.0 + at) for at in range(6)]
    pd.concat(ahead).to_csv("ahead.csv", index=False)
    changes = pd.DataFrame({"unique_id": ["s1", "s9"], "ds": "2021-04-01", "add": 500})
    changes.to_csv("changes.csv", index=False)
    flags = ["--changes", "changes.csv", "--regressor", "customers", "--future", "ahead.csv", "--components"]
    for printed in compare([history], "forecast", *flags):
        assert "The changes for s9 are not used" in printed.err
    changes.tail(1).to_csv("changes.csv", index=False)
    assert "only series that the history lacks" in command("forecast", "in", "-o", "out", *flags, code=2).err


def test_until(compare):
    compare([monthly()], "forecast", "--until", "2019-06")


def test_a_value_in_one_file_fills_a_gap_in_another(compare):
    history = monthly()
    late = history["ds"] >= "2020-11"
    compare([history.assign(y=history["y"].mask(late)), history[history["ds"] >= "2020-06"]], "forecast")


def test_the_last_file_revises_the_others_whatever_their_types(compare, command):
    history = monthly()
    last = history[history["ds"] == "2020-12-01"]
    frames = [history, last.assign(y=(last["y"] * 0.5).astype("float32")), last.assign(y=last["y"] * 1.03)]
    compare(frames, "forecast", "--duplicates", "last")
    assert "--duplicates last" in command("forecast", "in", "-o", "out", code=2).err


def test_the_reader_sees_every_column(compare):
    history = daily().rename(columns={"temperature": "Temperature"})
    invalid = history["ds"].between("2023-12-01", "2023-12-12")
    history = history.assign(y=history["y"].mask(invalid, 1.0), status=np.where(invalid, "invalid", "valid"))
    compare([history], "forecast")


def test_local_midnights_in_utc_are_refused_alike(command, tmp_path, out):
    history = daily()
    (tmp_path / "in").mkdir()
    history.assign(ds=history["ds"].dt.tz_localize(ZONES[0]).dt.tz_convert("UTC")).to_parquet(tmp_path / "in/0.parquet")
    for source in (tmp_path / "in", tmp_path / "in" / "0.parquet"):
        output = out if source.is_dir() else out.with_suffix(".csv")
        assert "midnights" in command("forecast", source, "-o", output, code=2).err
