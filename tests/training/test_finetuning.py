import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import forecastnet as fn
from forecastnet.inference.inputs import to_panel
from forecastnet.notes import collect_notes
from forecastnet.training.evidence import Estimate
from forecastnet.training.finetuning import finetune_panel
from tests.simulated import TINY, days, mape, months, scaled, split
from tests.training.hours import hours


def drifting(count, seed=0):
    """Series whose level wanders, which an untrained network has much to learn about."""
    walks = np.exp(np.random.default_rng(seed).normal(0, 0.02, (count, 96)).cumsum(1))
    return pd.concat([scaled(months(96, str(i), i, noise=0.003), True, walk) for i, walk in enumerate(walks)])


@pytest.fixture(scope="module")
def untrained():
    return fn.train(months(), **TINY | {"width": 16})


def test_zero_steps_equal_the_base_and_the_base_never_changes(tmp_path):
    base, history = fn.load("monthly"), months()
    base.save(tmp_path / "before")
    unmoved = fn.finetune(base, history, steps=0)
    pd.testing.assert_frame_equal(unmoved.predict(history, level=80), base.predict(history, level=80), check_exact=True)
    fn.finetune(base, drifting(3), steps=5)
    base.save(tmp_path / "after")
    assert (tmp_path / "before").read_bytes() == (tmp_path / "after").read_bytes()


def test_tuning_that_helps_is_kept_and_helps_later_too(untrained):
    past, ahead = split(drifting(30), "2022-10-01")
    tuned = fn.finetune(untrained, past, steps=150)
    record = tuned.provenance["finetuning"][-1]
    assert record["weights"] == "tuned"
    assert record["held_out_error_percent"].keys() == {"base", "tuned", "seasonal-naive"}
    assert mape(ahead, tuned.predict(past, h=3)) < 0.95 * mape(ahead, untrained.predict(past, h=3))


def test_the_shipped_model_learns_a_habit_that_pretraining_lacks():
    shocks = np.random.default_rng(0).normal(0, 0.004, (30, 96))
    drifts = np.exp(lfilter([1], [1, -1.7, 0.72], shocks))  # growth that keeps its direction for months
    past, ahead = split(pd.concat([scaled(months(96, f"{i:02}", i), True, drifts[i]) for i in range(30)]), "2022-01")
    assert mape(ahead, fn.finetune("monthly", past).predict(past)) < 0.97 * mape(ahead, fn.forecast(past))


def test_tuning_that_does_not_help_keeps_the_base_weights_and_says_so():
    history = months(48, noise=0.03)
    with collect_notes() as said:
        tuned = fn.finetune("monthly", history, steps=200)  # enough to learn the noise by heart
    assert "base weights are kept" in " ".join(said)
    assert "Too little history to calibrate a 95% interval" in " ".join(said)
    assert tuned.predict(history)["yhat"].tolist() == fn.forecast(history)["yhat"].tolist()


@pytest.mark.parametrize(("count", "weights"), [(1, "base"), (8, "tuned")])
def test_a_gain_on_few_series_is_not_trusted(count, weights, monkeypatch):
    monkeypatch.setattr("forecastnet.training.finetuning.paired_gain", lambda base, tuned: Estimate(10.0, 1.0))
    with collect_notes() as said:
        tuned = fn.finetune("monthly", drifting(count), steps=2)
    assert tuned.provenance["finetuning"][-1]["weights"] == weights
    assert ("gained 10% on the held-out stretch, but on so few series" in " ".join(said)) == (weights == "base")


@pytest.mark.parametrize(("whole_gain", "share"), [(4.0, 0.5), (8.0, 1.0)])
def test_the_weights_go_all_the_way_only_for_a_large_gain(whole_gain, share, monkeypatch):
    gains = (Estimate(part * whole_gain, 0.1) for part in (0.25, 0.5, 1))
    monkeypatch.setattr("forecastnet.training.finetuning.paired_gain", lambda base, tuned: next(gains))
    assert fn.finetune("monthly", drifting(20), steps=2).provenance["finetuning"][-1]["tuned_share"] == share


def test_intervals_are_recalibrated():
    calm, history = fn.train(months(400, noise=0), "seasonal-naive"), drifting(20)
    past = split(history, "2021-01-01")[0]
    before, after = (
        fn.score(fn.backtest(history, model, start="2021-01", level=80))["coverage-80"][0]
        for model in (calm, fn.finetune(calm, past))
    )
    assert abs(after - 80) < 8 < abs(before - 80)


def test_the_record_shows_the_intervals_and_is_json_even_with_gaps():
    history = days("2022-01-01").assign(y=lambda rows: rows["y"].where(~rows["ds"].between("2023-05-01", "2023-09-01")))
    erratic = days("2023-01-01")
    base = fn.train(scaled(erratic, erratic["ds"] > "2023-09", np.exp(np.sin(np.arange(365)) / 4)), "seasonal-naive")
    tuning = finetune_panel(base._checkpoint, to_panel(history))
    record = json.loads(json.dumps(tuning.checkpoint.provenance, allow_nan=False))["finetuning"][-1]
    assert record["gain_percent"] == {"value": 0, "standard_error": None}
    assert record["intervals"]["coverage_before"] > 95 > 85 > record["intervals"]["coverage_after"] > 75
    assert f"{100 * (1 - record['intervals']['width_factor']):.0f}% narrower" in tuning.describe_intervals()


def test_a_file_of_hours_stays_hours(tmp_path):
    hours(15).to_csv(tmp_path / "hours.csv", index=False)
    tuned = fn.finetune("hourly", tmp_path / "hours.csv", steps=2)
    assert tuned.provenance["finetuning"][-1]["values"] == 15 * 24
    assert tuned.predict(hours(15), h=24)["yhat"].to_numpy() == pytest.approx(hours(16)["y"][-24:], rel=0.1)


def test_the_unit_does_not_matter(untrained):
    history = drifting(5)
    small, large = (
        fn.finetune(untrained, table, steps=40).predict(table, level=80)["yhat-hi-80"]
        for table in (history, scaled(history, True, 1e6))
    )
    np.testing.assert_allclose(large / 1e6, small, rtol=1e-5)


def test_each_backtest_origin_equals_a_fine_tune_from_the_base_at_that_cutoff(untrained):
    history = drifting(3)
    runs = fn.backtest(history, untrained, start="2021-01", h=12, finetune=True, level=80)
    assert runs["cutoff"].nunique() == 2
    for cutoff, rows in runs.groupby("cutoff"):
        seen = history[history["ds"] <= cutoff]
        expected = fn.finetune(untrained, seen).predict(seen, level=80)
        pd.testing.assert_frame_equal(rows[expected.columns].reset_index(drop=True), expected)


@pytest.mark.parametrize(("history", "message"), [(months(13), "Too short"), (days(), "is for monthly data")])
def test_unsuitable_histories_are_refused(history, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.finetune("monthly", history)
