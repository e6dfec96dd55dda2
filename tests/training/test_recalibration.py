"""What a held-out stretch is allowed to change, on forecasts whose errors are planted."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from forecastnet.data.windows import WindowSet
from forecastnet.inference.arrays import ForecastArrays
from forecastnet.inference.calibration import Calibration
from forecastnet.inference.inputs import to_panel
from forecastnet.inference.selection import origins_between
from forecastnet.models.base import QUANTILE_KNOTS, QUANTILES
from forecastnet.training.comparison import paired_gain
from forecastnet.training.evidence import Estimate, jackknife
from forecastnet.training.recalibration import recalibrated

MONTHS, HORIZON, LEVEL = 36, 12, 100.0
NOMINAL = Calibration.nominal(120)


def scores(series, seed=0):
    """[series, month] the errors of a perfectly calibrated network."""
    return np.random.default_rng(seed).logistic(0, 1 / np.log(9), (series, MONTHS))


def held_out(errors, point=LEVEL, horizon=HORIZON):
    """Forecasts of `point`, with knots one unit of demand per unit of score, from every origin."""
    dates = pd.date_range("2020-01-01", periods=MONTHS, freq="MS")
    rows = pd.MultiIndex.from_product([range(len(errors)), dates], names=["unique_id", "ds"])
    panel = to_panel(pd.DataFrame({"y": LEVEL + errors.ravel()}, rows).reset_index())
    windows = WindowSet(panel, *origins_between(panel.start, panel.end), 1, horizon)
    points = np.full((len(windows), horizon), point)
    reach = np.multiply.outer(QUANTILE_KNOTS, np.ones_like(points))
    return ForecastArrays(windows, points, reach, reach, QUANTILE_KNOTS, np.zeros((len(windows), 1)), {})


def widening(errors):
    return (recalibrated(NOMINAL, held_out(errors)).multiplier(80, 120) / NOMINAL.multiplier(80, 120)).max()


def test_the_nominal_calibration_gives_a_network_its_own_quantiles_at_every_step():
    signed_knots = [*(-knot for knot in reversed(QUANTILE_KNOTS)), 0, *QUANTILE_KNOTS]
    found = NOMINAL.scores(np.tile(np.array(QUANTILES)[:, None], 120))
    np.testing.assert_allclose(found, np.tile(np.array(signed_knots)[:, None], 120), atol=1e-3)
    assert NOMINAL.multiplier(99.99, 1) == pytest.approx(stats.logistic.ppf(0.99995, scale=1 / np.log(9)))


def test_a_network_with_its_own_spread_is_not_widened_past_the_measured_steps():
    calibration = Calibration.fit([held_out(scores(50))])
    assert calibration.measured_steps == HORIZON
    assert calibration.multiplier(80, 120) == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("series", [1, 3, 100])
def test_good_intervals_are_left_alone(series):
    factors = [widening(scores(series, seed)) for seed in range(10)]
    assert np.median(factors) == 1
    assert 0.9 < min(factors) <= max(factors) < 1.1


@pytest.mark.parametrize("truth", [0.5, 2])
def test_bad_intervals_are_put_right_the_further_the_more_series_show_it(truth):
    few = np.mean([np.log(widening(truth * scores(1, seed))) for seed in range(10)])
    many = np.log(widening(truth * scores(100)))
    assert 0 < few / np.log(truth) < 0.9 < many / np.log(truth) < 1.05


@pytest.mark.parametrize(("series", "moved"), [(1, False), (20, True)])
def test_a_modest_misfit_moves_a_networks_ranges_only_on_many_series(series, moved, monkeypatch):
    monkeypatch.setattr("forecastnet.training.recalibration._misfit", lambda *_: Estimate(0.35, 0.2))
    assert (widening(scores(series)) > 1) == moved


def test_one_wild_half_year_does_not_widen_the_years_after_it():
    errors = scores(100)
    errors[:, 26:32] *= 8
    assert widening(errors) < 1.1


def test_the_jackknife_gives_the_standard_error_of_a_mean_over_series():
    means = np.random.default_rng(0).normal(size=10)
    arrays = held_out(means[:, None] * np.ones(MONTHS), horizon=1)
    actual = arrays.windows.future_target()
    estimate = jackknife(lambda weights: np.average(actual, weights=weights), arrays.windows, ~np.isnan(actual))
    assert estimate == pytest.approx((LEVEL + means.mean(), stats.sem(means)))


def test_a_gain_from_one_spell_that_all_series_share_is_uncertain_and_a_steady_one_is_not():
    steady, spell = 1 + scores(50), scores(50) + 0.1
    spell[:, -6:] += 2
    sure, lucky = (paired_gain(held_out(errors), held_out(errors, LEVEL + 0.3)) for errors in (steady, spell))
    assert sure.value > 10 * sure.standard_error
    assert 0 < lucky.value < 1.5 * lucky.standard_error
