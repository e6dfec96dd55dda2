import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from forecastnet import ForecastnetError
from forecastnet.nn import moving_average, smoothing_spline

KINDS = ["constant", "exponential", "linear", "modified"]
seeds = st.integers(0, 2**31)


def pandas_average(values, window, kind):
    series = pd.Series(values)
    if kind == "linear":
        return series.rolling(window).apply(lambda part: np.average(part, weights=np.arange(1, window + 1)))
    plain = series.rolling(window).mean()
    if kind == "constant":
        return plain
    seeded = pd.concat([plain[:window], series[window:]])
    return seeded.ewm(adjust=False, **({"span": window} if kind == "exponential" else {"alpha": 1 / window})).mean()


@pytest.mark.parametrize("kind", KINDS)
@given(seeds, st.integers(1, 15), st.integers(1, 40))
def test_moving_average_equals_pandas(kind, seed, window, length):
    values = np.random.default_rng(seed).normal(size=(2, length))
    expected = [pandas_average(row, window, kind) for row in values]
    np.testing.assert_allclose(moving_average(torch.tensor(values), window, kind), expected, atol=1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_moving_average_starts_afresh_after_a_gap(kind):
    values = torch.arange(30.0).sin()
    values[10] = torch.nan
    pieces = [moving_average(piece, 4, kind) for piece in values.split([10, 1, 19])]
    torch.testing.assert_close(moving_average(values, 4, kind), torch.cat(pieces), equal_nan=True)


@given(seeds, st.floats(0.01, 1e4))
def test_spline_equals_the_reinsch_solution(seed, smoothing):
    values = np.random.default_rng(seed).normal(size=20)
    second_differences = np.diff(np.eye(20), 2, axis=0)
    gram = (4 * np.eye(18) + np.eye(18, k=1) + np.eye(18, k=-1)) / 6
    penalty = second_differences.T @ np.linalg.solve(gram, second_differences)
    expected = np.linalg.solve(np.eye(20) + smoothing * penalty, values)
    np.testing.assert_allclose(smoothing_spline(torch.tensor(values), smoothing), expected, atol=1e-7)


def test_spline_keeps_time_across_gaps_and_gives_up_on_four_values():
    lines = torch.arange(12.0).repeat(2, 1)
    lines[0, 3:7] = lines[1, 4:] = torch.nan
    smooth = smoothing_spline(lines, 100)
    torch.testing.assert_close(smooth[0], lines[0], equal_nan=True)
    assert smooth[1].isnan().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda values: moving_average(values, 0), "1 or more"),
        (lambda values: moving_average(values, 3, "median"), "constant, exponential"),
        (lambda values: smoothing_spline(values, -1), "from 0 up"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ForecastnetError, match=message):
        call(torch.ones(9))
