import sys
from dataclasses import replace
from pathlib import Path

import benchmark
import numpy as np
import pandas as pd
import pytest
from benchmarks import checkpoints, events, scores
from benchmarks.accuracy_tables import ZERO_SHOT, SetResult, coverage_table, rival_table
from benchmarks.after_change import event_rows
from benchmarks.cache import ForecastCache
from benchmarks.datasets import read_table, whole_months
from benchmarks.local_peers import seasonal_naive
from benchmarks.peer_process.job import Job
from benchmarks.peer_process.lag_features import examples
from benchmarks.peers import PEERS, job_for, run_peer
from benchmarks.protocol import (
    PANDAS_FREQUENCY,
    calendar_month_protocol,
    last_windows_protocol,
    protocol_of,
    stepped_protocol,
)
from benchmarks.regions import is_held_out
from benchmarks.rolling import rolling_forecasts
from benchmarks.sets import GROUPS, SETS, chosen_sets
from benchmarks.temperature import temperature_scores
from scipy.stats import norm


def table(first, last, freq, name="a", country="ES"):
    dates = pd.date_range(first, last, freq=freq)
    demand = 100.0 + np.arange(len(dates))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": demand, "country": country})


class Repeater:
    """Repeats the last season, keeps what it was shown, and remarks on zeros."""

    def __init__(self, freq="MS", season=12):
        self.freq, self.season, self.calls = freq, season, []

    def predict(self, history, h, level, future, holidays=None):
        self.calls.append((history, future))
        parts = []
        for name, series in history.groupby("unique_id"):
            dates = pd.date_range(series["ds"].max(), periods=h + 1, freq=self.freq)[1:]
            yhat = np.resize(series["y"].to_numpy()[-self.season :], h)
            parts.append(pd.DataFrame({"unique_id": name, "ds": dates, "yhat": yhat}))
        forecasts = pd.concat(parts)
        forecasts.attrs["notes"] = ["always", *["zeros"] * bool((history["y"] == 0).any())]
        return forecasts


@pytest.fixture
def monthly():
    return stepped_protocol("monthly", table("2010-01", "2014-12", "MS"), "2013-01", "2014-06", step=7, horizon=3)


@pytest.fixture
def daily():
    days = table("2019-01-01", "2020-02-29", "D").assign(temperature=10.0)
    return calendar_month_protocol("daily", days.assign(holiday=(days["ds"] == "2020-02-12").astype(int)), 2020)


def off_by(protocol, percent):
    return protocol.rows.assign(yhat=protocol.rows["y"] * (1 + percent / 100), cpu_seconds=1.0)


def test_britain_is_held_out_with_england():
    assert all(map(is_held_out, ["DE", "US-NY", "AU-VIC", "GB-ENG", "GB"]))
    assert not any(map(is_held_out, ["ES", "FR", "US-TX"]))


def test_monthly_rows_follow_the_step_and_the_horizon(monthly):
    assert list(monthly.rows["cutoff"].dt.strftime("%y-%m")) == ["12-12"] * 3 + ["13-07"] * 3 + ["14-02"] * 3
    assert list(monthly.rows["ds"].dt.month) == [1, 2, 3, 8, 9, 10, 3, 4, 5]


def test_days_and_hours_are_forecast_by_calendar_month(daily):
    hourly = calendar_month_protocol("hourly", table("2019-12-01", "2020-02-29 23:00", "h"), 2020)
    assert daily.rows.groupby("cutoff").size().rename(str).to_dict() == {
        "2019-12-31 00:00:00": 31,
        "2020-01-31 00:00:00": 29,
    }
    assert hourly.rows.groupby("cutoff").size().rename(str).to_dict() == {
        "2019-12-31 23:00:00": 744,
        "2020-01-31 23:00:00": 696,
    }


def test_a_series_needs_a_value_at_the_cutoff_and_enough_before(daily):
    gappy = calendar_month_protocol("daily", daily.table[daily.table["ds"] != "2019-12-31"], 2020)
    assert set(gappy.rows["ds"].dt.month) == {2}
    for days, months in {365: {1, 2}, 366: {2}}.items():
        assert set(calendar_month_protocol("daily", daily.table, 2020, min_history=days).rows["ds"].dt.month) == months


def test_a_skipped_row_is_refused(monthly):
    with pytest.raises(ValueError, match="1 of 9 rows have no forecast, first a on 2013-01-01"):
        monthly.align(off_by(monthly, 0).iloc[1:])


def test_hours_in_utc_move_to_the_local_clock(tmp_path):
    hours = table("2023-10-28 23:00Z", "2023-10-29 02:00Z", "h").assign(timezone="Europe/Madrid")
    hours.to_parquet(tmp_path / "hours.parquet")
    local = read_table(tmp_path, "hours")
    assert dict(zip(local["ds"].dt.hour, local["y"], strict=True)) == {1: 100, 2: 101, 3: 103}


def test_a_site_error_is_capped_for_each_series():
    sites = pd.concat([table("2020-01", "2020-03", "MS", name) for name in "abc"]).assign(
        y=[1, 0, 10, 1, 1, 1, 1, 0, 0]
    )
    protocol = stepped_protocol("monthly", sites, "2020-02", "2020-02", step=2, horizon=2)
    forecasts = protocol.rows.assign(yhat=[1, 12, 50, 50, 0, 0])
    assert scores.SITE_ERROR.error(forecasts, protocol) == pytest.approx((30 + 100 + 0) / 3)


def test_the_pinball_loss_of_99_quantiles_is_half_the_normal_crps():
    levels = range(2, 100, 2)
    bounds = {
        f"yhat-{side}-{level}": norm.ppf(0.5 + sign * level / 200)
        for level in levels
        for side, sign in (("lo", -1), ("hi", 1))
    }
    y = np.array([-1.3, 0.0, 0.6])
    crps = y * (2 * norm.cdf(y) - 1) + 2 * norm.pdf(y) - 1 / np.sqrt(np.pi)
    losses = scores.pinball_losses(pd.DataFrame({"y": y, "yhat": 0.0, **bounds}), levels)
    assert losses.to_numpy() == pytest.approx(crps / 2, rel=0.02)


def test_errors_are_scaled_by_the_history_before_each_window():
    days = table("2020-01-01", "2020-01-05", "D").assign(y=[0.0, 1, 2, 6, 7])
    protocol = replace(last_windows_protocol("daily", days, horizon=1, windows=2), season_length=1)
    forecasts = protocol.align(seasonal_naive(protocol))
    assert scores.FEV.error(forecasts, protocol) == pytest.approx((4 / 1 + 1 / 2) / 2)
    collapsed = forecasts.assign(
        **{f"yhat-{side}-{level}": forecasts["yhat"] for level in protocol.levels for side in ("lo", "hi")}
    )
    assert scores.FEV.score(collapsed, protocol) == pytest.approx(scores.FEV.score(forecasts, protocol))


def test_coverage_counts_a_missing_bound_as_a_miss():
    forecasts = pd.DataFrame({"y": [1, 2, 5, 2], "yhat-lo-80": [1, 1, 1, np.nan], "yhat-hi-80": 3})
    assert scores.coverage(forecasts, 80) == 50
    assert np.isnan(scores.coverage(forecasts, 95))


def test_a_peer_gets_a_gapless_history_that_ends_at_the_cutoff(daily, tmp_path):
    job_for(replace(daily, table=daily.table[daily.table["ds"] != "2019-12-30"])).write(tmp_path)
    job = Job.read(tmp_path)
    january, february = job.origins()
    assert list(january.history["y"]) == list(daily.history(january.cutoff)["y"])
    assert list(january.dates) == list(daily.rows["ds"][:31])
    flags = job.with_holiday_flags(february.label({})).set_index("ds").loc["2020-02-11":"2020-02-13"]
    assert flags[["before_holiday", "holiday", "after_holiday"]].to_numpy().tolist() == np.eye(3).tolist()


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    ("frequency", "first", "horizon"), [("monthly", "2010", 12), ("daily", "2017", 31), ("hourly", "2018-10", 168)]
)
def test_lightgbm_sees_only_given_temperatures_past_the_cutoff(frequency, first, horizon, given):
    series = table(first, "2020-12-01", PANDAS_FREQUENCY[frequency]).assign(temperature=lambda rows: rows["y"] % 17)
    origin = int((series["ds"] < "2020").sum())

    def features(*changed):
        altered = series.copy()
        altered.loc[origin:, list(changed)] *= 1000
        protocol = stepped_protocol(frequency, altered, "2020", "2020", step=1, horizon=horizon)
        found = examples(
            job_for(replace(protocol, temperatures_given=given)), "a", np.full(horizon, origin), np.arange(horizon)
        )
        return found.features.assign(scale=found.scale, profile=found.profile)

    assert features("y").equals(features())
    assert features("temperature").equals(features()) != given


def test_our_model_sees_no_demand_or_weather_past_the_cutoff(daily):
    model = Repeater("D", 7)
    rolling_forecasts(replace(daily, table=daily.table.assign(operator_forecast=1.0)), model)
    assert [history["ds"].max() for history, _ in model.calls] == list(daily.rows["cutoff"].unique())
    assert all(list(future) == ["unique_id", "ds", "holiday"] for _, future in model.calls)
    assert not any("operator_forecast" in history for history, _ in model.calls)


def test_we_and_the_peers_train_anew_after_each_year(monthly):
    base, tuned, tunings = Repeater(), Repeater(), []

    def finetune(forecaster, history):
        tunings.append((forecaster, len(history)))
        return tuned

    rolling_forecasts(monthly, base, finetune)
    assert tunings == [(base, 36), (base, 50)]
    assert (len(base.calls), len(tuned.calls)) == (0, 3)
    rounds = {f"{cutoff:%Y-%m}": len(origins) for cutoff, origins in job_for(monthly).training_rounds()}
    assert rounds == {"2012-12": 2, "2014-02": 1}


def test_only_the_last_temperature_column_sees_test_temperatures(daily):
    model = Repeater("D", 7)
    assert list(temperature_scores(replace(daily, temperatures_given=True), model))[-1] == "Observed test temperatures"
    shown = [("temperature" in history, "temperature" in future) for history, future in model.calls[::2]]
    assert shown == [(False, False), (True, False), (True, True)]


def test_partial_months_are_not_summed():
    months = whole_months(table("2020-01-02", "2020-03-30", "D").assign(y=2.0, temperature=5.0))
    assert months[["ds", "y", "temperature"]].to_numpy().tolist() == [[pd.Timestamp("2020-02"), 58.0, 5.0]]


def test_events_are_scored_against_the_altered_future():
    span = pd.Timestamp("2023-12"), pd.Timestamp("2024-12")
    flat = protocol_of("monthly", table("2014-01", "2025-03", "MS").assign(y=100.0), [span])
    rows = event_rows(flat, Repeater(), events.MONTHLY_EVENTS)
    # Twelve months are repeated: ten at 100 for 70, eight such, two at 112 for 100, four at 70 for 100,
    # nine at 100 for 0, and 0, 0, 300.
    assert [row["Error"] for row in rows[:8]] == ["0.0", "35.7", "28.6", "2.0", "10.0", "75.0", "33.3", "0.0"]
    assert [row["Series with a note, %"] for row in rows[:8]] == ["", "0", "0", "0", "0", "100", "100", "0"]


def test_moving_seasons_fall_in_their_months():
    months = table("2024-01", "2024-12", "MS").assign(y=1.0)
    assert list(months.loc[events.ramadan(months)["y"] > 1, "ds"].dt.month) == [3, 4]
    assert list(months.loc[events.lunar_new_year(months)["y"] < 1, "ds"].dt.month) == [2, 3]


def test_cached_forecasts_serve_only_the_same_rows(monthly, tmp_path):
    cache, no_python = ForecastCache(tmp_path), tmp_path / "python"
    cache.write("entsoe35", "auto-ets", off_by(monthly, 2))
    run_peer(PEERS["auto-ets"], {"entsoe35": monthly}, cache, no_python)
    with pytest.raises(FileNotFoundError, match="install-peers"):
        run_peer(PEERS["auto-ets"], {"entsoe35": replace(monthly, rows=monthly.rows.assign(y=1.0))}, cache, no_python)


def test_a_failing_peer_is_reported_and_not_cached(monthly, tmp_path):
    broken = replace(PEERS["auto-ets"], entry="absent:forecast")
    with pytest.raises(ChildProcessError, match=r"(?s)AutoETS failed on entsoe35.*peer_process\.absent"):
        run_peer(broken, {"entsoe35": monthly}, ForecastCache(tmp_path), Path(sys.executable))
    assert not list(tmp_path.iterdir())


def test_a_checkpoint_is_scored_beside_the_cached_peers_and_their_mean(tmp_path, capsys):
    (tmp_path / "benchmark").mkdir()
    table("2005-01", "2014-12", "MS").to_csv(tmp_path / "benchmark" / "entsoe35.csv", index=False)
    protocol = SETS["entsoe35"].load(tmp_path)
    for name, percent in {"seasonal-naive": 30, "auto-ets": -3, "lightgbm": 5}.items():
        ForecastCache(tmp_path).write("entsoe35", name, off_by(protocol, percent))
    options = ["--data", tmp_path, "--cache", tmp_path, "--checkpoint", checkpoints.SHIPPED / "monthly-1.safetensors"]
    assert benchmark.main(["accuracy", "--set", "entsoe35", "--cached-peers", *map(str, options)]) == 0
    text = capsys.readouterr().out
    assert "Checkpoint: `monthly-1`, not checked" in text
    assert "Not run: AutoTheta; AutoARIMA; N-HiTS." in text
    assert "| `entsoe35` | MAPE | Mean of AutoETS, LightGBM (not all were run) | 1.00 |" in text


def test_ratios_are_to_the_best_rival_run_or_published(monthly):
    rivals = {"good": off_by(monthly, 4), "poor": off_by(monthly, 9)}
    results = [
        SetResult(SETS[name], monthly, rivals, {ZERO_SHOT: off_by(monthly, error)}, [])
        for name, error in {"held_out_early": 1, "held_out_late": 4, "entsoe35": 6.88}.items()
    ]
    text = rival_table(results)
    assert "| `held_out_early` | MAPE | good | 4.00 | 1.00 | 0.250 |" in text
    assert "| `entsoe35` | MAPE | N-BEATS*, published | 3.44 | 6.88 | 2.000 |" in text
    assert "| Held-out regions, monthly (2) |  |  |  |  | 0.500 |" in text


def test_coverage_is_pooled_for_regions_and_sites_apart(monthly):
    results = [
        SetResult(SETS[name], monthly, {}, {ZERO_SHOT: monthly.rows.assign(**{"yhat-lo-80": 0, "yhat-hi-80": top})}, [])
        for name, top in {"entsoe35": 1000, "spain_monthly": 1, "us_utilities_monthly": 1000}.items()
    ]
    text = coverage_table(results)
    assert "| regions, monthly (2) | 18 | 50.0 |" in text
    assert "| sites, monthly (1) | 9 | 100.0 |" in text


@pytest.mark.parametrize(
    ("until", "name", "options"),
    [("2015-12", "monthly-2015-12-held-out", "--until 2015-12 --hold-out"), (None, "monthly-held-out", "--hold-out")],
)
def test_a_checkpoint_is_pretrained_once(tmp_path, monkeypatch, until, name, options):
    script = tmp_path / "pretrain.py"
    script.write_text("import sys\nwith open(sys.argv[-1], 'x') as file: file.write(' '.join(sys.argv[1:]))")
    monkeypatch.setattr(checkpoints, "PRETRAIN_SCRIPT", script)
    for _ in range(2):
        path = checkpoints.checkpoint_for("monthly", until, True, data=Path("d"), cache=tmp_path)
    assert path == tmp_path / "checkpoints" / f"{name}.safetensors"
    assert path.read_text() == f"monthly {options} --data d -o {path}"


def test_a_group_stands_for_its_sets_whose_peers_all_exist():
    assert [each.name for each in chosen_sets(["ercot_1D", "fev"])][:3] == ["ercot_1D", "ercot_1M", "ercot_1H"]
    assert {peer for each in chosen_sets(None) for peer in each.peers} == set(PEERS)


def test_missing_data_is_one_message(tmp_path, capsys):
    assert benchmark.main(["peers", "--set", "entsoe35", "--data", str(tmp_path)]) == 2
    assert "entsoe35.csv" in capsys.readouterr().err


@pytest.mark.parametrize("name", [each.name for each in GROUPS["held-out"]])
def test_held_out_sets_hold_only_held_out_regions(shared_data, name):
    assert all(map(is_held_out, SETS[name].load(shared_data).table["country"].unique()))


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("ercot_1M", "1.113"),
        ("ercot_1D", "1.599"),
        ("ercot_1H", "1.576"),
        ("proenfo_gfc12", "1.428"),
        ("proenfo_gfc14", "1.199"),
        ("gefcom2014l_hourly", "13.90"),
    ],
)
def test_seasonal_naive_gets_its_published_score(shared_data, name, published):
    protocol, measure = SETS[name].load(shared_data), SETS[name].measure
    assert f"{measure.score(protocol.align(seasonal_naive(protocol)), protocol):.{measure.decimals}f}" == published
