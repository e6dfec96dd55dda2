import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import periodogram

from forecastnet import analyze
from forecastnet.cli.app import run


def months(count=120, seed=0, name="north"):
    time = np.arange(count)
    cycles = 90 * np.cos(2 * np.pi * time / 12) + 40 * np.sin(2 * np.pi * time / 4)
    y = 1000 + 2 * time + cycles + np.random.default_rng(seed).normal(0, 6, count)
    return pd.DataFrame({"unique_id": name, "ds": pd.date_range("2010", periods=count, freq="MS"), "y": y})


def days(count=1200):
    ds = pd.date_range("2021", periods=count)
    y = 500 + 60 * np.cos(2 * np.pi * np.arange(count) / 365.25) - 70 * (ds.day_of_week > 4)
    return pd.DataFrame({"ds": ds, "y": y + np.random.default_rng(0).normal(0, 5, count)})


def test_fit_and_smoothness_match_pandas():
    history = months()
    y, table = history["y"], analyze(history).smoothers.query("smoother == 'constant'")
    assert len(table) == 9
    for row in table.itertuples():
        trend = y.rolling(row.window).mean().dropna()
        assert row.r2 == pytest.approx(1 - ((y - trend) ** 2).mean() / y[trend.index].var(ddof=0))
        assert row.smoothness == pytest.approx((trend.diff().diff() ** 2).mean() ** 0.5)


def test_the_spectrum_matches_scipy_and_peaks_at_the_planted_cycles():
    analysis = analyze(months())
    assert analysis.smoothers.query("recommended")[["smoother", "window"]].values.tolist() == [["constant", 12]]
    power = periodogram(analysis.trend["fluctuation"].tail(108).to_numpy(), return_onesided=False)[1][1:55]
    np.testing.assert_allclose(analysis.spectrum["power"], 100 * power / power.sum())
    assert analysis.peaks["period"].tolist() == [12, 4]


def test_days_show_the_week_and_the_year_despite_gaps():
    analysis = analyze(days().sample(frac=0.97, random_state=0))
    assert set(analysis.peaks["period"][:2]) == {7, 364}


def test_noise_has_no_cycles_and_no_outliers():
    analysis = analyze(months(360).assign(y=np.random.default_rng(1).normal(100, 10, 360)))
    assert analysis.peaks.empty and analysis.outliers.empty


def test_gaps_and_outliers_are_found_where_they_were_put():
    history = months()
    true = history["y"][70]
    history.loc[70, "y"] *= 0.6
    history.loc[119, "y"] = 0
    analysis = analyze(history.drop([20, 21, 22, 50]))
    dates = history["ds"]
    assert analysis.gaps.iloc[:, 1:].values.tolist() == [[dates[20], dates[22], 3], [dates[50], dates[50], 1]]
    assert analysis.outliers["ds"].tolist() == [dates[70], dates[119]]
    assert analysis.outliers["expected"][0] == pytest.approx(true, rel=0.03)
    assert analysis.summary.loc[0, ["values", "missing", "outliers", "zeros"]].tolist() == [116, 4, 2, 1]
    assert any("Gaps" in note for note in analysis.notes)


def test_a_holiday_is_no_outlier_once_the_calendar_is_known():
    history = days()
    history.loc[history["ds"] == "2023-01-06", "y"] *= 0.6
    assert analyze(history).outliers["ds"].tolist() == [pd.Timestamp("2023-01-06")]
    assert analyze(history, country="ES").outliers.empty


@settings(max_examples=8)
@given(seed=st.integers(0, 50), unit=st.sampled_from([1e-6, 1e9]), count=st.integers(30, 90))
def test_a_series_is_described_alike_in_any_unit_and_company(seed, unit, count):
    own = months(count, seed)
    alone = analyze(own).summary
    together = analyze(pd.concat([own.assign(y=own["y"] * unit), months(name="south")])).summary.head(1)
    pd.testing.assert_frame_equal(alone, together.assign(smoothness=together["smoothness"] / unit))


@pytest.mark.filterwarnings("error")
def test_awkward_series_do_not_stop_the_others():
    awkward = [
        months(1, name="single"),
        months(5, name="short"),
        months(name="flat").assign(y=0.1),
        months(name="zero").assign(y=0.0),
        months(name="empty").assign(y=np.nan),
        months(name="net").eval("y = y - 1100"),
    ]
    analysis = analyze(pd.concat([*awkward, months(name="excluded").head(12)]), exclude="2010")
    summary = analysis.summary.set_index("unique_id")
    assert summary["periods"][["single", "short", "flat", "zero", "net"]].tolist() == ["", "", "", "", "12 4"]
    assert summary["outliers"].sum() == 0
    assert "single, short" in analysis.notes[-1] and any("No value in empty" in note for note in analysis.notes)


def test_spain_gives_the_reference_figures(shared_data):
    row = analyze(shared_data / "benchmark" / "spain_monthly.csv").summary.iloc[0]
    assert (row["smoother"], row["window"], row["periods"]) == ("constant", 12, "12 2 6 3")
    assert (round(row["r2"], 3), round(row["smoothness"], 1)) == (0.940, 41.3)


@pytest.mark.parametrize("name", ["peru_daily", "spain_daily", "eunite_peak"])
def test_real_days_show_the_week_and_the_year(shared_data, name):
    assert {7, 364} <= set(analyze(shared_data / "benchmark" / f"{name}.csv").peaks["period"])


def test_the_command_pipes_one_table(tmp_path, capsys):
    months().to_csv(tmp_path / "in.csv", index=False)
    assert run(["analyze", str(tmp_path / "in.csv")]) == 0
    printed = capsys.readouterr()
    assert pd.read_csv(io.StringIO(printed.out))["periods"].tolist() == ["12 4"]
    assert "Strongest cycles" in printed.err
    assert run(["analyze", str(tmp_path / "in.csv"), "--table", "peaks", "-o", str(tmp_path / "out.csv")]) == 0
    assert pd.read_csv(tmp_path / "out.csv")["period"].tolist() == [12, 4]
