import numpy as np
import pandas as pd
import pytest
from scipy.special import boxcox, inv_boxcox
from statsmodels.tsa.arima.model import ARIMA

import forecastnet as fn

MONTHS = pd.date_range("2010-01", periods=108, freq="MS")


def table():
    random = np.random.default_rng(0)
    logs = 0.1 * np.cos(np.arange(108) * np.pi / 6) + random.normal(0.004, 0.02, 108).cumsum()
    drifting_season = random.normal(0, 0.02, (9, 12)).cumsum(0).ravel()
    return pd.DataFrame({"ds": MONTHS, "y": 100 * np.exp(logs + drifting_season + random.normal(0, 0.02, 108))})


def last_year(history, **options):
    return fn.backtest(history, "sarima", start=MONTHS[-12], **options)["yhat"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("exponent", "order"), [(0, (0, 1, 1)), (0.5, (1, 1, 0))])
def test_equals_a_plain_statsmodels_fit(exponent, order):
    fit = ARIMA(boxcox(table()["y"].to_numpy()[:96], exponent), order=order, seasonal_order=(0, 1, 1, 12)).fit()
    expected = inv_boxcox(fit.forecast(12), exponent)
    np.testing.assert_allclose(last_year(table(), box_cox=exponent, order=order), expected, rtol=1e-3)


def test_an_estimated_exponent_suits_a_season_that_grows_with_the_level():
    time = np.arange(108)
    noise = np.random.default_rng(0).normal(0, 0.002, 108)
    history = pd.DataFrame({"ds": MONTHS, "y": np.exp(0.03 * time + 0.3 * np.cos(time * np.pi / 6) + noise)})
    estimated, untransformed = (
        np.abs(last_year(history, box_cox=choice) / history["y"][-12:].to_numpy() - 1).mean()
        for choice in ("auto", None)
    )
    assert estimated < 0.01 < untransformed


def test_trading_days_explain_a_demand_that_follows_working_days():
    working = np.array([len(pd.bdate_range(month, month + pd.offsets.MonthEnd())) for month in MONTHS])
    history = pd.DataFrame({"ds": MONTHS, "y": 500 + 10 * working + np.random.default_rng(0).normal(0, 0.5, 108)})
    np.testing.assert_allclose(last_year(history, trading_days=True, box_cox=None), history["y"][-12:], atol=2.5)


def test_a_series_without_noise_is_continued():
    history = pd.DataFrame({"ds": MONTHS, "y": 100.0 + np.arange(108) + 5 * (MONTHS.month % 4)})
    np.testing.assert_allclose(last_year(history, box_cox=None), history["y"][-12:], rtol=1e-4)


def test_without_statsmodels_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("forecastnet.models.baselines.sarima.find_spec", lambda name: None)
    with pytest.raises(fn.ForecastnetError, match="pip install statsmodels"):
        last_year(table())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"order": "1,1"}, "list"), ({"order": "0,3,1"}, "0, 1 or 2"), ({"trading_days": True}, "for monthly data")],
)
def test_bad_options(options, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.train(table().assign(ds=pd.date_range("2020-01-01", periods=108)), "sarima", **options)
