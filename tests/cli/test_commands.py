import errno
import io
import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run
from tests.simulated import days, months

PROGRAM = [sys.executable, "-m", "forecastnet"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months(96).to_csv("demand.csv", index=False)
    return tmp_path


def test_a_pipe_gets_csv_and_the_notes_go_to_standard_error(capsys):
    assert run(["forecast", "demand.csv"]) == 0
    out, err = capsys.readouterr()
    expected = fn.forecast("demand.csv", level=[80, 95])
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out), parse_dates=["ds"]), expected, check_dtype=False)
    assert err.startswith("Note: ")


@pytest.mark.parametrize("flags", [[], ["--total"], ["--components"]])
def test_a_report_changes_no_row(capsys, flags):
    days().to_csv("demand.csv", index=False)
    assert run(["forecast", "demand.csv", *flags]) == 0
    alone = capsys.readouterr().out
    assert run(["forecast", "demand.csv", *flags, "--report", "page.html"]) == 0
    assert capsys.readouterr().out == alone
    assert ("trend" in alone) == ("--components" in flags)


def test_a_terminal_gets_a_table_in_which_names_stay_text(capsys, monkeypatch):
    months(name="[bold]x").to_csv("demand.csv", index=False)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run(["forecast", "demand.csv", "--horizon", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[:2] == ["[bold]x", "2021-01-01"]


def test_two_trainings_at_once_agree_with_this_process_and_leave_only_their_files(folder):
    command = [*PROGRAM, "train", "demand.csv", "--set", "steps=60", "--set", "width=4", "--seed", "3", "-o"]
    runs = [
        subprocess.Popen([*command, name], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) for name in "ab"
    ]
    for process in runs:
        out, err = process.communicate()
        assert (process.returncode, out) == (0, "")
        assert {line.split()[0] for line in err.splitlines()} == {"Note:", "Saved"}
    assert sorted(path.name for path in folder.iterdir()) == ["a", "b", "demand.csv"]
    assert (folder / "a").read_bytes() == (folder / "b").read_bytes()
    here = fn.train("demand.csv", steps=60, width=4, seed=3).predict("demand.csv", level=80)
    pd.testing.assert_frame_equal(fn.load("a").predict("demand.csv", level=80), here, rtol=1e-5)


def test_a_backtest_pipes_its_rows_and_shows_scores_beside_the_baseline(capsys):
    assert run(["backtest", "demand.csv", "--model", "hybrid", "--start", "2021-01", "--horizon", "1"]) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out))["model"].tolist() == ["hybrid"] * 24
    starts = [line.split()[:2] for line in err.splitlines()]
    for expected in (["hybrid", "24"], ["seasonal-naive", "24"], ["hybrid", "2022"], ["seasonal-naive", "2021"]):
        assert expected in starts


def test_finetune_prints_the_comparison_and_info_records_it(capsys):
    assert run(["finetune", "demand.csv", "--steps", "3", "-o", "tuned.safetensors"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[-3:]] == [
        "base",
        "tuned",
        "seasonal-naive",
    ]
    assert run(["info", "tuned.safetensors"]) == 0
    assert json.loads(capsys.readouterr().out)["provenance"]["finetuning"][0]["last"] == "2022-12"


def test_a_full_disk_behind_standard_output_is_an_error_message(capsys, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sys, "stdout", Full())
    assert run(["forecast", "demand.csv"]) == 2
    assert "No space left" in capsys.readouterr().err


def test_a_pipe_gets_utf_8_in_any_locale():
    months(name="Łódź").to_csv("demand.csv", index=False)
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    finished = subprocess.run([*PROGRAM, "convert", "demand.csv"], capture_output=True, env=environment, check=True)
    assert "Łódź,2015-01-01".encode() in finished.stdout


def test_set_overrides_the_config_file(folder):
    (folder / "options.toml").write_text('model = "hybrid"\n[options]\nunits = 3\ndisp = 0.7\n')
    assert run(["train", "demand.csv", "--config", "options.toml", "--set", "units=4", "-o", "model"]) == 0
    assert fn.load("model").options.items() >= {"units": 4, "disp": 0.7}.items()


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("forecast absent.csv", "absent.csv"),
        ("forecast demand.csv --value-col load", "load"),
        ("forecast demand.csv --horizont 3", "--horizont"),
        ("forecast twice.csv", "2015-01"),
        ("forecast short.csv", "needs 13 months"),
        ("forecast demand.csv --checkpoint short.csv", "damaged"),
        ("forecast demand.csv --checkpoint hybrid", "forecastnet train"),
        ("forecast demand.csv --checkpoint daily", "is for daily data"),
        ("forecast demand.csv -o demand.csv", "already an input"),
        ("forecast ~/demand.csv -o demand.csv", "already an input"),
        ("forecast demand.csv --future days.csv -o days.csv", "already an input"),
        ("forecast demand.csv --holidays days.csv -o ./days.csv", "already an input"),
        ("backtest demand.csv --holidays days.csv -o days.csv", "already an input"),
        ("analyze demand.csv --holidays days.csv -o days.csv", "already an input"),
        ("train demand.csv --holidays days.csv -o days.csv", "already an input"),
        ("finetune demand.csv --holidays days.csv -o days.csv", "already an input"),
        ("tune demand.csv --model hybrid --holidays days.csv -o days.csv", "already an input"),
        ("finetune demand.csv -o page.html --report page.html", "already an input or output"),
        ("forecast ~$demand.xlsx -o out.csv", "lock file"),
        ("forecast demand.csv -o nowhere/out.csv", "no folder"),
        ("forecast demand.csv --report out.pdf", ".html"),
        ("train demand.csv --model hybrid --set nodes=2 -o model", "Unknown option 'nodes'"),
        ("train demand.csv --set units -o model", "KEY=VALUE"),
        ("train demand.csv --config short.csv -o model", "TOML"),
        ("finetune demand.csv --checkpoint short.csv -o short.csv", "base checkpoint"),
        *(
            (f"{command} demand.csv {flag} days.csv -o days.csv", "already an input")
            for command in ("forecast", "backtest", "simulate")
            for flag in ("--changes", "--weather", "--hierarchy")
        ),
        ("forecast demand.csv --previous days.csv -o ~/days.csv", "already an input"),
        ("score days.csv demand.csv -o days.csv", "already an input"),
        ("score . demand.csv -o days.csv", "already an input"),
        ("normalize demand.csv --weather days.csv -o days.csv", "already an input"),
        ("convert d*.csv -o days.csv", "already an input"),
        ("forecast demand.csv --level eighty", "80,95"),
        ("forecast demand.csv --until 1999", "begins in 2015-01"),
        ("forecast . --previous days.csv -o out", "--previous needs all series in memory"),
        ("score demand.csv demand.csv", "yhat"),
        ("normalize demand.csv", "no temperature"),
        ("info absent", "no checkpoint"),
    ],
)
def test_bad_input_gives_exit_2_one_message_and_no_file(folder, capsys, monkeypatch, command, words):
    monkeypatch.setenv("HOME", str(folder))
    (folder / "days.csv").write_text("ds,holiday\n2022-12-24,Shutdown\n")
    pd.concat([months(), months(1, seed=1)]).to_csv("twice.csv", index=False)
    months(6).to_csv("short.csv", index=False)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert run(command.split()) == 2
    out, err = capsys.readouterr()
    errors = [line for line in err.splitlines() if line.startswith("Error: ")]
    assert (out, len(errors)) == ("", 1)
    assert words in errors[0]
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
