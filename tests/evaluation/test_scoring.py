import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecastnet import ForecastnetError, score


def history(seed=0):
    random = np.random.default_rng(seed)
    dates = pd.date_range("2015-01-31", periods=72, freq="ME")
    sizes = {"b": 100, "a": 9000}
    return pd.concat(
        [
            pd.DataFrame({"unique_id": name, "ds": dates, "y": random.normal(size, size / 9, 72)})
            for name, size in sizes.items()
        ]
    )


def runs(seed=0):
    tested = history(seed).query("ds >= '2018'")
    tested["cutoff"] = tested["ds"] - pd.offsets.YearEnd()
    rows = pd.concat([tested.assign(model="zeta"), tested.assign(model="alpha")])
    rows["yhat"] = rows["y"] * np.random.default_rng(seed + 1).normal(1, 0.05, len(rows))
    return rows.assign(**{"yhat-lo-80": rows["yhat"] * 0.95, "yhat-hi-80": rows["yhat"] * 1.05})


def reference(rows):
    error = rows["y"] - rows["yhat"]
    percent = 100 * error / rows["y"]
    return pd.Series(
        {
            "n": len(rows),
            "mape": percent.abs().mean(),
            "p90": np.percentile(percent.abs(), 90, method="hazen"),
            "p95": np.percentile(percent.abs(), 95, method="hazen"),
            "max-neg": min(percent.min(), 0),
            "max-pos": max(percent.max(), 0),
            "over-5": (percent.abs() > 5).sum(),
            "mae": error.abs().mean(),
            "rmse": (error**2).mean() ** 0.5,
            "bias": percent.mean(),
            "coverage-80": 100 * rows["y"].between(rows["yhat-lo-80"], rows["yhat-hi-80"]).mean(),
        }
    )


@pytest.mark.parametrize("by", [[], ["year"], ["month"], ["step"], ["series"], ["unique_id", "cutoff"]])
def test_groups_match_pandas(by):
    rows = runs()
    month = rows["ds"].dt.month
    keyed = rows.assign(year=rows["ds"].dt.year, month=month, step=month, series=rows["unique_id"])
    expected = keyed.groupby(["model", *by]).apply(reference)
    scores = score(rows, by)
    assert list(scores)[: len(by) + 3] == ["model", *by, "n", "mape"]
    assert list(scores["model"].unique()) == ["zeta", "alpha"]
    found = scores.set_index(["model", *by]).sort_index()[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_index_type=False)


def test_a_zero_actual_is_skipped_and_reported():
    row = score(pd.DataFrame({"y": [0, 100], "yhat": [50, 110]})).iloc[0]
    assert (row["n"], row["mape"], row["skipped"], row["mae"]) == (2, pytest.approx(10), 1, 30)


def test_rows_without_both_numbers_are_left_out():
    row = score(pd.DataFrame({"y": [np.nan, 100, 0, 100], "yhat": [1, np.inf, np.nan, 98]})).iloc[0]
    assert (row["n"], row["mape"], row["skipped"]) == (1, pytest.approx(2), 0)


def test_daily_steps_count_days():
    days = pd.date_range("2024-02-01", periods=45)
    rows = pd.DataFrame({"ds": days, "cutoff": pd.Timestamp("2024-01-31"), "y": 2.0, "yhat": 1.0})
    assert list(score(rows, "step")["step"]) == list(range(1, 46))


@pytest.mark.parametrize("with_history", [True, False])
def test_mase_is_scaled_by_seasonal_naive_on_each_series(with_history):
    rows, past = runs(), history()
    basis = past.query("ds < '2018'" if with_history else "ds >= '2018'")
    scale = basis.groupby("unique_id")["y"].apply(lambda y: y.diff(12).abs().mean())
    scores = score(rows, "unique_id", history=past if with_history else None)
    np.testing.assert_allclose(scores["mase"], scores["mae"] / scores["unique_id"].map(scale))


def test_mase_is_nan_without_a_season_to_scale_by():
    assert score(runs().query("ds >= '2020'"))["mase"].isna().all()


@given(seed=st.integers(0, 100), unit=st.sampled_from([1e-9, 1e6]))
def test_scores_ignore_row_order_and_unit(seed, unit):
    rows = runs(seed)
    other = rows.sample(frac=1, random_state=seed)
    other[["y", "yhat", "yhat-lo-80", "yhat-hi-80"]] *= unit
    first, second = (score(frame, "year").set_index(["model", "year"]).sort_index() for frame in (rows, other))
    second[["mae", "rmse"]] /= unit
    pd.testing.assert_frame_equal(first, second)


def test_a_backtest_read_back_from_csv_scores_alike_and_is_untouched():
    reread = pd.read_csv(io.StringIO(runs().to_csv(index=False)))
    before = reread.copy()
    pd.testing.assert_frame_equal(score(reread, "step"), score(runs(), "step"))
    pd.testing.assert_frame_equal(reread, before)


def test_no_rows_give_no_scores():
    assert score(runs().head(0), "year").empty


@pytest.mark.parametrize(
    ("rows", "arguments", "message"),
    [
        (runs().drop(columns="y"), {}, "column 'y'"),
        (runs().assign(yhat="high"), {}, "'yhat' is not numeric"),
        (runs(), {"by": "decade"}, "cannot group by 'decade'"),
        (runs().drop(columns="cutoff"), {"by": "step"}, "column 'cutoff'"),
        (runs().assign(ds="soon"), {"by": "year"}, "does not hold a date"),
        (runs(), {"history": history().query("unique_id == 'a'")}, "lacks the series b"),
        ([1, 2], {}, "takes a frame"),
    ],
)
def test_bad_input(rows, arguments, message):
    with pytest.raises(ForecastnetError, match=message):
        score(rows, **arguments)
