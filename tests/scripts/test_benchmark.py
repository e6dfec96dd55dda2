import sys
from dataclasses import replace
from pathlib import Path

import benchmark
import numpy as np
import pandas as pd
import pytest
from benchmarks import checkpoints, scores
from benchmarks.accuracy_tables import ZERO_SHOT, SetResult, ratio_table
from benchmarks.peer_process.job import Job
from benchmarks.peers import PEERS, PeerForecasts
from benchmarks.protocol import BOUNDS, ROW_KEY, daily_protocol, holiday_names, monthly_protocol
from benchmarks.regions import is_held_out
from benchmarks.rolling import rolling_forecasts
from benchmarks.sets import SETS
from benchmarks.temperature import temperature_scores, whole_months

import forecastnet as fn


def table(first, last, freq, name="a", country="ES"):
    dates = pd.date_range(first, last, freq=freq)
    demand = 100.0 + np.arange(len(dates))
    return pd.DataFrame({"unique_id": name, "ds": dates, "y": demand, "country": country})


class Repeater:
    """Repeats the last season, and keeps what it was shown."""

    def __init__(self, freq="MS", season=12):
        self.freq, self.season, self.calls = freq, season, []

    def predict(self, history, h, level, future):
        self.calls.append((history, future))
        parts = []
        for name, series in history.groupby("unique_id"):
            dates = pd.date_range(series["ds"].max(), periods=h + 1, freq=self.freq)[1:]
            yhat = np.resize(series["y"].to_numpy()[-self.season :], h)
            parts.append(pd.DataFrame({"unique_id": name, "ds": dates, "yhat": yhat}))
        return pd.concat(parts)


@pytest.fixture
def monthly():
    return monthly_protocol(table("2010-01", "2014-12", "MS"), "2013-01", "2013-12", step=7, horizon=3)


@pytest.fixture
def daily():
    days = table("2019-01-01", "2020-02-29", "D").assign(temperature=10.0)
    return daily_protocol(days.assign(holiday=(days["ds"] == "2020-02-12").astype(int)), 2020)


@pytest.fixture
def store(monthly, tmp_path):
    return PeerForecasts(SETS["entsoe35"], monthly, tmp_path, tmp_path / "no-python")


def off_by(protocol, percent):
    rows = protocol.rows
    forecasts = protocol.align(rows.assign(yhat=rows["y"] * (1 + percent / 100)))
    return forecasts.assign(cpu_seconds=1.0, wall_seconds=2.0)


def cache(store, name, forecasts):
    folder = store.cache / store.benchmark.name
    folder.mkdir(exist_ok=True)
    forecasts.to_parquet(folder / f"{name}.parquet")


def test_britain_is_held_out_with_england():
    assert all(map(is_held_out, ["DE", "US-NY", "AU-VIC", "GB-ENG", "GB"]))
    assert not any(map(is_held_out, ["ES", "FR", "US-TX"]))


def test_monthly_rows_follow_the_step_and_the_horizon(monthly):
    assert list(monthly.rows["cutoff"].dt.strftime("%y-%m")) == ["12-12"] * 3 + ["13-07"] * 3
    assert list(monthly.rows["ds"].dt.month) == [1, 2, 3, 8, 9, 10]


def test_daily_rows_are_calendar_months(daily):
    assert daily.rows.groupby("cutoff").size().to_dict() == {
        pd.Timestamp("2019-12-31"): 31,
        pd.Timestamp("2020-01-31"): 29,
    }


def test_a_series_is_not_forecast_from_a_cutoff_that_it_lacks(daily):
    gappy = daily_protocol(daily.table[daily.table["ds"] != "2019-12-31"], 2020)
    assert set(gappy.rows["ds"].dt.month) == {2}


def test_a_skipped_row_is_refused(monthly):
    with pytest.raises(ValueError, match="1 of 6 rows have no forecast, first a on 2013-01-01"):
        monthly.align(off_by(monthly, 0).iloc[1:])


def test_holidays_join_the_calendar_and_the_column(daily):
    forecasts = off_by(daily, 1)
    forecasts.loc[forecasts["ds"] == "2020-02-12", "yhat"] = 0.0
    # 1 January, 6 January and the marked day
    assert scores.holiday_mape(forecasts, holiday_names(daily)) == pytest.approx((1 + 1 + 100) / 3)


def test_coverage_counts_a_missing_bound_as_a_miss():
    forecasts = pd.DataFrame({"y": [1, 2, 5, 2], "yhat-lo-80": [1, 1, 1, np.nan], "yhat-hi-80": 3})
    assert scores.coverage(forecasts, 80) == 50
    assert np.isnan(scores.coverage(forecasts.iloc[3:], 80))


def test_a_peer_gets_a_gapless_history_that_ends_at_the_cutoff(daily, tmp_path):
    gappy = daily.table[daily.table["ds"] != "2019-12-30"]
    Job(gappy, daily.rows[ROW_KEY], holiday_names(daily), "D", [80], False).write(tmp_path)
    job = Job.read(tmp_path)
    january = next(job.origins())
    assert list(january.history["y"]) == list(daily.history(january.cutoff)["y"])
    assert list(january.dates) == list(daily.rows["ds"][:31])
    flags = job.with_holiday_flags(january.label({})).set_index("ds").loc["2020-01-05":"2020-01-07"]
    assert flags[["before_holiday", "holiday", "after_holiday"]].to_numpy().tolist() == np.eye(3).tolist()


def test_our_model_sees_no_demand_or_weather_past_the_cutoff(daily):
    model = Repeater("D", 7)
    rolling_forecasts(daily, model)
    assert [history["ds"].max() for history, _ in model.calls] == list(daily.rows["cutoff"].unique())
    assert all(list(future) == ["unique_id", "ds", "holiday"] for _, future in model.calls)


@pytest.mark.parametrize(("once", "months_seen"), [(False, [36, 43]), (True, [36])])
def test_fine_tuning_starts_from_the_base_and_stops_at_the_cutoff(monthly, once, months_seen):
    base, tuned, tunings = Repeater(), Repeater(), []

    def finetune(forecaster, history):
        tunings.append((forecaster, len(history)))
        return tuned

    rolling_forecasts(monthly, base, finetune=finetune, finetune_once=once)
    assert tunings == [(base, months) for months in months_seen]
    assert (len(base.calls), len(tuned.calls)) == (0, 2)


def test_only_the_last_temperature_column_sees_test_temperatures(daily):
    model = Repeater("D", 7)
    assert list(temperature_scores(daily, model))[-1] == "Observed test temperatures"
    shown = [("temperature" in history, "temperature" in future) for history, future in model.calls[::2]]
    assert shown == [(False, False), (True, False), (True, True)]


def test_partial_months_are_not_summed():
    months = whole_months(table("2020-01-02", "2020-03-30", "D").assign(y=2.0, temperature=5.0))
    assert months[["ds", "y", "temperature"]].to_numpy().tolist() == [[pd.Timestamp("2020-02"), 58.0, 5.0]]


def test_cached_forecasts_serve_only_the_same_rows(store, monthly):
    cache(store, "auto-ets", off_by(monthly, 2))
    assert scores.mape(store.get(PEERS["auto-ets"])) == pytest.approx(2)
    revised = replace(store, protocol=replace(monthly, rows=monthly.rows.assign(y=1.0)))
    with pytest.raises(FileNotFoundError, match="install-peers"):
        revised.get(PEERS["auto-ets"])


def test_the_mean_peer_averages_forecasts_and_adds_seconds(store, monthly):
    for name, percent in {"auto-ets": -3, "auto-theta": 2, "auto-arima": 4}.items():
        cache(store, name, off_by(monthly, percent))
    mean = store.get(PEERS["mean"])
    assert scores.mape(mean) == pytest.approx(1)
    assert list(mean) == [*ROW_KEY, "y", "yhat", *BOUNDS, "cpu_seconds", "wall_seconds"]
    assert set(mean["cpu_seconds"]) == {3}


def test_a_failing_peer_is_reported_and_not_cached(store):
    broken = replace(PEERS["auto-ets"], entry="absent:forecast")
    with pytest.raises(ChildProcessError, match=r"(?s)AutoETS failed on entsoe35.*peer_process\.absent"):
        replace(store, python=Path(sys.executable)).get(broken)
    assert store.cached(broken) is None


def test_ratios_are_to_the_best_peer_of_each_held_out_set(monthly):
    peers = {"good": off_by(monthly, 4), "poor": off_by(monthly, 9)}
    results = [
        SetResult(SETS[name], monthly, peers, {ZERO_SHOT: off_by(monthly, error)}, [])
        for name, error in {"held_out_early": 1, "held_out_late": 4, "entsoe35": 50}.items()
    ]
    text = ratio_table(results)
    assert "| `held_out_early` | good | 4.00 | 1.00 | 0.250 |" in text
    assert "| Geometric mean, monthly |  |  |  | 0.500 | 0.97 | 0.500 |" in text


def test_a_checkpoint_is_pretrained_once(tmp_path, monkeypatch):
    script = tmp_path / "pretrain.py"
    script.write_text("import sys\nwith open(sys.argv[-1], 'x') as file: file.write(' '.join(sys.argv[1:]))")
    monkeypatch.setattr(checkpoints, "PRETRAIN_SCRIPT", script)
    for _ in range(2):
        path = Path(checkpoints.checkpoint_for("monthly", "2015-12", True, data=Path("d"), cache=tmp_path))
    assert path == tmp_path / "checkpoints" / "monthly-2015-12-held-out.safetensors"
    assert path.read_text() == f"monthly --until 2015-12 --hold-out --data d -o {path}"


def test_missing_data_is_one_message(tmp_path, capsys):
    assert benchmark.main(["peers", "--set", "entsoe35", "--data", str(tmp_path)]) == 2
    assert "entsoe35.csv" in capsys.readouterr().err


@pytest.mark.parametrize("name", [name for name, each in SETS.items() if each.held_out])
def test_held_out_sets_hold_only_held_out_regions(shared_data, name):
    assert all(map(is_held_out, SETS[name].load(shared_data).table["country"].unique()))


@pytest.mark.parametrize(
    ("name", "freq", "season", "figures"),
    [
        ("entsoe35", "MS", 12, "4.87 | 2.46 | 3.57"),
        ("us_eia_state_total", "MS", 12, "4.22"),
        ("spain_monthly", "MS", 12, "5.23"),
        ("peru_daily", "D", 7, "2.54 | 7.62"),
        ("spain_daily", "D", 7, "5.76 | 15.28"),
        ("eunite_peak", "D", 7, "4.06"),
    ],
)
def test_repeating_the_last_season_gives_the_reference_figures(
    shared_data, tmp_path, monkeypatch, capsys, name, freq, season, figures
):
    monkeypatch.setitem(vars(fn), "load", lambda source: Repeater(freq, season))
    folders = ["--data", str(shared_data), "--cache", str(tmp_path)]
    assert benchmark.main(["accuracy", "--set", name, "--cached-peers", "--checkpoint", "x", *folders]) == 0
    assert f"| {ZERO_SHOT} | {figures} |" in capsys.readouterr().out
