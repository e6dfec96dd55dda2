import doctest

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from torchmetrics import MeanAbsoluteError, MetricCollection

from forecastnet import ForecastnetError
from forecastnet.evaluation import measures, metrics


def percent(forecast, actual):
    return (100 * (actual - forecast)[actual != 0]) / np.abs(actual[actual != 0])


REFERENCES = {
    "mape": (metrics.MAPE, lambda f, a: np.abs(percent(f, a)).mean()),
    "p90": (metrics.ErrorPercentile, lambda f, a: np.percentile(np.abs(percent(f, a)), 90, method="hazen")),
    "p95": (lambda: metrics.ErrorPercentile(95), lambda f, a: np.percentile(np.abs(percent(f, a)), 95, method="hazen")),
    "negative": (metrics.LargestNegativeError, lambda f, a: percent(f, a).min(initial=0)),
    "positive": (metrics.LargestPositiveError, lambda f, a: percent(f, a).max(initial=0)),
    "over": (metrics.CountOver, lambda f, a: (np.abs(percent(f, a)) > 5).sum()),
    "bias": (metrics.Bias, lambda f, a: percent(f, a).mean()),
    "mae": (metrics.MAE, lambda f, a: np.abs(a - f).mean()),
    "rmse": (metrics.RMSE, lambda f, a: np.linalg.norm(a - f) / np.sqrt(len(a))),
}


@given(seed=st.integers(0, 1000), size=st.integers(2, 60), batches=st.integers(1, 4))
def test_metrics_match_numpy_however_the_points_are_batched(seed, size, batches):
    random = np.random.default_rng(seed)
    actual = random.normal(50, 60, size)
    forecast = actual + random.normal(0, 4, size)
    actual[0] = 0
    collection = MetricCollection({name: make() for name, (make, _) in REFERENCES.items()})
    for part in np.array_split(np.arange(size), batches):
        collection.update(torch.tensor(forecast[part]), torch.tensor(actual[part]))
    for name, value in collection.compute().items():
        assert float(value) == pytest.approx(REFERENCES[name][1](forecast, actual)), name


def test_a_collection_hands_each_metric_its_own_keywords():
    forecast, actual = torch.tensor([90.0, 240.0]), torch.tensor([100.0, 200.0])
    ours = MetricCollection([metrics.MAPE(), metrics.MASE(), metrics.Coverage()])
    scores = ours(actual=actual, high=forecast + 20, low=forecast - 20, forecast=forecast, scale=actual / 20)
    assert {name: float(value) for name, value in scores.items()} == {"MAPE": 15, "MASE": 3, "Coverage": 50}
    mixed = MetricCollection([metrics.MAE(), MeanAbsoluteError()])
    assert [float(value) for value in mixed(target=actual, preds=forecast).values()] == [25, 25]


def test_a_tiny_actual_is_not_floored():
    assert float(measures.mape(torch.tensor([1.1e-12]), torch.tensor([1e-12]))) == pytest.approx(10, rel=1e-4)


def test_too_low_is_positive_for_negative_load_too():
    assert float(measures.bias(torch.tensor([-110.0]), torch.tensor([-100.0]))) == pytest.approx(10)


def test_mase_leaves_out_a_zero_scale():
    metric = metrics.MASE()
    assert float(metric(torch.tensor([1, 2, 3]), torch.tensor([3, 8, 9]), torch.tensor([2, 3, 0]))) == 1.5


def test_coverage_counts_the_ends_and_skips_missing_bounds():
    low, high = torch.tensor([1.0, 1, 1, 1, torch.nan]), torch.full((5,), 2.0)
    assert float(metrics.Coverage()(low, high, torch.tensor([1.0, 2, 1.5, 3, 9]))) == 75


def test_nothing_to_measure_is_nan():
    zeros = torch.zeros(3)
    assert measures.mape(zeros + 1, zeros).isnan()
    assert measures.error_percentiles(zeros + 1, zeros, [90]).isnan().all()


def test_unequal_shapes_are_refused_rather_than_broadcast():
    with pytest.raises(ForecastnetError, match="one shape"):
        metrics.MAE().update(torch.ones(3, 1), torch.ones(3))


@pytest.mark.parametrize("module", [measures, metrics])
def test_docstring_examples(module):
    result = doctest.testmod(module)
    assert result.attempted and not result.failed
