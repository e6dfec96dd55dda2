from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.batch import job, screening, workers
from forecastnet.batch.backtesting import backtest_folder

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def series(name, dates, **columns):
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": 100.0 + np.arange(len(dates)) % 12, **columns})


def months(count):
    return pd.date_range(end="2021-12-01", periods=count, freq="MS", unit="us")


def test_a_hive_folder_equals_one_table(command, folder, out, checkpoint, expected, assert_holds):
    (folder / "README.txt").write_text("not data")
    printed = command("forecast", folder, "--checkpoint", checkpoint, "-o", out)
    assert_holds(out, expected)
    assert len(list(out.glob("*.parquet"))) == 6
    assert "README.txt" in printed.err
    assert "480 rows of 40 series" in printed.err
    assert not list(out.rglob("*.arrow"))


def test_files_of_other_types_that_overlap(command, history, tmp_path, out, checkpoint, expected, assert_holds):
    (tmp_path / "in" / "deep").mkdir(parents=True)
    year = history["ds"].dt.year
    history[year <= 2017].to_parquet(tmp_path / "in" / "a.parquet", index=False)
    history[year.between(2017, 2019)].to_parquet(tmp_path / "in" / "without-ending", index=False)
    late = history[year >= 2019].sample(frac=1, random_state=0).astype({"unique_id": "category"})
    late.assign(ds=late["ds"].dt.date, tariff="B").to_parquet(tmp_path / "in" / "deep" / "c.parquet")
    command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", out)
    assert_holds(out, expected)


def test_an_outsize_row_group_with_other_names(command, history, tmp_path, out, checkpoint, expected, assert_holds):
    (tmp_path / "in").mkdir()
    history.set_axis(["meter", "month", "kwh", "country"], axis=1).to_parquet(tmp_path / "in" / "all.parquet")
    naming = ["--id-col", "meter", "--time-col", "month", "--value-col", "kwh"]
    command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", out, *naming)
    assert_holds(out, expected)


@pytest.mark.parametrize("part_rows", [40, 100_000], ids=["alone in a part", "all in one part"])
def test_bad_series_are_skipped(command, history, tmp_path, out, checkpoint, assert_holds, monkeypatch, part_rows):
    monkeypatch.setattr(job, "PART_ROWS", part_rows)
    good = history[history["unique_id"].isin([f"meter {number}" for number in range(4)])]
    bad = {
        "Too short": series("short", months(5), country="ES"),
        "duplicate": series("twice", months(40).append(months(1)), country="ES"),
        "Unknown country": series("nowhere", months(40), country="XX"),
        "two countries": series("moved", months(40), country=["ES", "DE"] * 20),
        "daily": series("days", pd.date_range("2021-01-01", periods=60, unit="us"), country="ES"),
        "1900": series("ancient", months(40).insert(0, pd.Timestamp("1021-01-01")), country="ES"),
        "no value": series("empty", months(40), country="ES").assign(y=np.nan),
        "short": series("once", months(1), country="ES"),
    }
    (tmp_path / "in").mkdir()
    pd.concat([good, *bad.values(), series(None, months(2))]).to_parquet(tmp_path / "in" / "all.parquet", index=False)
    printed = command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", out)
    assert_holds(out, fn.load(checkpoint).predict(good, level=[80, 95]))
    reasons = pd.read_csv(out / "_skipped.csv", index_col="unique_id")["reason"]
    assert len(reasons) == len(bad)
    for cause, rows in bad.items():
        name = rows["unique_id"][0]
        assert cause in reasons[name]
        assert f"Skipped '{name}'" in printed.err
    assert "2 rows without a series' name" in printed.err


def test_a_rare_note_is_not_hidden_by_one_that_every_part_makes(
    command, history, tmp_path, out, checkpoint, monkeypatch
):
    monkeypatch.setattr(job, "_NOTES_SHOWN", 4)
    (tmp_path / "in").mkdir()
    gappy = history[history["ds"] != "2019-05-01"]
    for name in ("meter 3", "meter 4"):  # in different parts, so that one is not in the first
        odd = (gappy["unique_id"] == name) & (gappy["ds"] == "2018-01-01")
        gappy.assign(y=gappy["y"].mask(odd, np.inf)).to_parquet(tmp_path / "in" / "all.parquet")
        shown = command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", out).err
        assert "nfinite" in shown
        assert (out / "_notes.txt").read_text().count("Gaps") == 6


def test_a_fault_of_every_series_ends_the_job(command, history, tmp_path, out, checkpoint, monkeypatch):
    history.assign(temperature=80.0).to_parquet(tmp_path / "in", partition_cols=["country"])
    for patience in (100, 2):
        monkeypatch.setattr(screening, "HOPELESS_SERIES", patience)
        printed = command("forecast", tmp_path / "in", "--checkpoint", checkpoint, "-o", f"{out}{patience}", code=2)
        assert "Celsius" in printed.err


def test_daily_totals_with_future_weather_for_one_series(command, tmp_path, out, assert_holds):
    one = fn.read(EXAMPLES / "daily.csv").tail(500)
    days = pd.concat([one.assign(unique_id=name, y=one["y"] * len(name)) for name in ("simulated", "b", "cc", "ddd")])
    days.to_parquet(tmp_path / "in", partition_cols=["unique_id"], index=False)
    model = fn.train(one, "daily", steps=2, width=4, members=1)
    model.save(tmp_path / "daily.safetensors")
    flags = ["--future", EXAMPLES / "future.csv", "--country", "ES", "--total", "--level", 90]
    command("forecast", tmp_path / "in", "--checkpoint", tmp_path / "daily.safetensors", "-o", out, *flags)
    assert_holds(out, model.predict(days, level=90, country="ES", future=EXAMPLES / "future.csv", total=True))


def test_backtest_has_one_schedule_and_pooled_scores(history, folder, out, checkpoint, assert_holds):
    opened = job.open_job([str(folder)], out, {})
    result, scores = backtest_folder(opened, [str(checkpoint)], {}, (None,) * 4, [80, 95], 0, False, False)
    rows = fn.backtest(fn.read(history), [checkpoint, "seasonal-naive"], level=[80, 95])
    assert len(result.summaries) == 6
    assert_holds(out, rows[rows["model"] == "tiny"])
    for pooled, by in zip(scores, [None, "year"], strict=True):
        whole = fn.score(rows, by).drop(columns=["p90", "p95", "mase"])
        whole.loc[whole["model"] == "seasonal-naive", ["coverage-80", "coverage-95"]] = np.nan
        pd.testing.assert_frame_equal(pooled, whole, rtol=1e-4, check_dtype=False)


def test_a_model_that_learns_sees_all_series(command, history, folder, out, assert_holds, monkeypatch):
    command("backtest", folder, "--model", "hybrid", "-o", out)
    assert_holds(out, fn.backtest(fn.read(history), "hybrid", level=[80, 95]))
    monkeypatch.setattr(job, "MAX_UNDIVIDED_ROWS", 1000)
    for flags in (["--model", "seasonal-naive"], ["--finetune"], ["--refit"]):
        assert "all series at once" in command("backtest", folder, *flags, "-o", out, code=2).err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Name one with -o"),
        (["-o", "out.csv"], "Name one with -o"),
        (["-o", "in/out"], "overlap"),
        (["-o", "absent/out"], "no folder"),
        (["-o", "out", "--report", "page.html"], "--report"),
        (["-o", "out", "--workers", "0"], "from 1 up"),
        (["-o", "out", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "one of the two"),
        (["-o", "out", "--id-col", "meter"], "no column 'meter'"),
        (["-o", "out", "--horizon", "999"], "horizon"),
        (["-o", "out", "--total", "--by", "day"], "day"),
        (["-o", "out", "--hierarchy", "total"], "--hierarchy adds up all series"),
        (["-o", "out", "--regressor", "price"], "price"),
        (["-o", "out", "--until", "spring"], "not a date"),
        (["-o", "out", "--country", "XX"], "Unknown country"),
        (["-o", "out", "--exclude", "spring"], "not a date"),
    ],
)
def test_bad_commands(command, folder, checkpoint, monkeypatch, flags, message):
    monkeypatch.chdir(folder.parent)
    assert message in command("forecast", "in", "--checkpoint", checkpoint, *flags, code=2).err


def test_bad_inputs(command, folder, out, tmp_path, monkeypatch):
    (tmp_path / "empty").mkdir()
    assert "no Parquet file" in command("forecast", tmp_path / "empty", "-o", out, code=2).err
    assert "convert" in command("forecast", EXAMPLES / "monthly.csv", "--workers", 1, "-o", out, code=2).err
    (folder / "cut.parquet").write_bytes(b"PAR1")
    assert "cut.parquet" in command("forecast", folder, "-o", out, code=2).err
    monkeypatch.setattr(workers, "find_spec", lambda name: None)
    assert "pip install" in command("forecast", folder, "--workers", 2, "-o", out, code=2).err
