import io
import itertools
import logging
import tomllib

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run
from forecastnet.tuning import candidates, search
from tests.simulated import months
from tests.training.hours import hours

SPACE = {"window": [12, 24], "fourier_window": [13, "all"]}


@pytest.fixture
def history():
    time = np.arange(132)
    y = 900 + 3 * time + 80 * np.cos(2 * np.pi * time / 12) + np.random.default_rng(0).normal(0, 12, len(time))
    return pd.DataFrame({"ds": pd.date_range("2010", periods=len(time), freq="MS"), "y": y})


def test_the_grid_and_the_defaults_are_ranked_by_their_backtests(history):
    found = fn.tune(history, "hybrid", space=SPACE, h=3, units=3)
    trials = found.trials
    assert set(zip(trials["window"], trials["fourier_window"], strict=True)) == {
        (12, 60),
        *itertools.product(*SPACE.values()),
    }
    assert trials["mape"].is_monotonic_increasing and found.options["units"] == 3
    for options, row in ((found.options, trials.iloc[0]), ({"units": 3}, trials.set_index("trial").loc[0])):
        runs = fn.backtest(history, "hybrid", h=3, **options)
        assert row["mape"] == pytest.approx(100 * (runs["yhat"] / runs["y"] - 1).abs().mean())


def test_nothing_after_until_has_a_say(history):
    changed = history.assign(y=history["y"].where(history["ds"] < "2019", history["y"] * 1000))
    first, second = (fn.tune(table, "hybrid", space={"units": [4]}, until="2018-12") for table in (history, changed))
    pd.testing.assert_frame_equal(first.trials, second.trials)
    assert "to 2018-12" in first.validation


def test_a_budget_is_kept_seeded_and_silent(history, capfd):
    import optuna

    before = optuna.logging.get_verbosity(), logging.getLogger().handlers[:], np.random.get_state()[1].tolist()
    first, second = (fn.tune(history, "hybrid", trials=3, window=12).trials for _ in range(2))
    pd.testing.assert_frame_equal(first, second)
    assert sorted(first["trial"]) == [0, 1, 2] and "window" not in first
    assert capfd.readouterr() == ("", "")
    assert (optuna.logging.get_verbosity(), logging.getLogger().handlers, np.random.get_state()[1].tolist()) == before


def test_no_candidate_starts_after_the_timeout(history, monkeypatch):
    monkeypatch.setattr(search, "monotonic", itertools.count(0, 10).__next__)
    assert len(fn.tune(history, "hybrid", space=SPACE, timeout=15).trials) == 2


def test_a_candidate_cannot_win_by_skipping_part_of_the_validation(history):
    found = fn.tune(history, "hybrid", space={"window": [60]}, start="2015", h=12)
    assert found.options["window"] == 12
    assert found.trials["mape"].isna().tolist() == [False, True] and found.trials["failure"][1]
    assert any("1 candidate of 2 failed" in note for note in found.trials.attrs["notes"])


def drain(proposals, objective, limit):
    tried = [next(proposals)]
    while len(tried) < limit:
        try:
            tried.append(proposals.send(objective(tried[-1])))
        except StopIteration:
            break
    return tried


@pytest.mark.parametrize("optuna_installed", [True, False])
def test_a_long_budget_tries_everything_once(optuna_installed, monkeypatch, capfd):
    if not optuna_installed:
        monkeypatch.setattr(candidates, "find_spec", lambda name: None)
    space = {"layers": [(2,), (8, 4, 8), None], "rate": [1, 2, 3, 4]}
    tried = drain(candidates.proposals(space, None, True, 0), lambda o: np.nan if o["rate"] == 2 else o["rate"], 99)
    assert len(tried) == len({tuple(options.values()) for options in tried}) == 12
    assert capfd.readouterr() == ("", "")


def test_optuna_moves_towards_low_scores():
    space = dict.fromkeys("abcde", range(3))
    tried = drain(candidates.proposals(space, 40, False, 0), lambda options: sum(options.values()), 40)
    assert np.mean([sum(options.values()) for options in tried[10:]]) < 4  # 5 at random


def test_the_command_writes_what_train_reads(history, tmp_path, capsys):
    data, config, checkpoint = (str(tmp_path / name) for name in ("in.csv", "best.toml", "model.safetensors"))
    history.to_csv(data, index=False)
    searched = ["--try", "layers=[3,2],[4]", "--try", "scale=none,50", "--set", "harmonics=1"]
    assert run(["tune", data, "--model", "hybrid", "-o", config, *searched]) == 0
    trials = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(trials) == 5 and set(trials["layers"]) == {"(2,)", "(3, 2)", "(4,)"}
    text = (tmp_path / "best.toml").read_text()
    assert f"{trials['mape'][0]:.3f}%" in text and "(the defaults)" in text
    assert run(["train", data, "--config", config, "-o", checkpoint]) == 0
    trained, written = fn.load(checkpoint).options, tomllib.loads(text)["options"]
    assert trained["harmonics"] == 1 and list(trained["layers"]) == written["layers"]
    assert (trained["scale"] or "none") == written["scale"]
    assert run(["tune", data, "--model", "hybrid", "-o", config, "--try", "units"]) == 2


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("hybrid", {"space": {"unit": [2]}}, "Did you mean 'units'"),
        ("hybrid", {"space": {"units": ["many"]}}, "whole number"),
        ("hybrid", {"space": {"units": 3}}, "list of values"),
        ("hybrid", {"space": {"units": [3]}, "units": 2}, "both fixed and searched"),
        ("hybrid", {"trials": 0}, "trials is"),
        ("hybrid", {"timeout": -1}, "timeout is"),
        ("hybrid", {"until": "2011-06", "space": {"units": [3]}}, "No candidate.*Too short"),
        ("seasonal-naive", {}, "no option"),
        ("quickprop", {}, "for daily data"),
    ],
)
def test_bad_input(history, model, arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.tune(history, model, **arguments)


@pytest.mark.parametrize(
    ("model", "table", "start"), [("hourly", hours(16), "2024-01-15"), ("monthly-2", months(), "2020")]
)
def test_the_networks_that_give_quantiles_can_be_searched(model, table, start):
    found = fn.tune(table, model, space={"width": [4]}, start=start, steps=2, members=1)
    assert found.trials["mape"].between(0, 10).tolist() == [True, True]
