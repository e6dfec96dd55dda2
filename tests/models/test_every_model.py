"""What every model in the registry must do. A new model is tested here as soon as it is registered."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
import torch

import forecastnet as fn
from forecastnet.models.registry import MODELS, SHIPPED, build_model, model_type

TINY = {
    **dict.fromkeys(SHIPPED, {"steps": 3, "width": 4, "members": 1}),  # noqa: RUF024
    "ratio-mlp": {"steps": 5},
    "quickprop": {"epochs": 12, "runs": 3},
}
CASES = [(name, str(frequency)) for name in MODELS for frequency in model_type(name).frequencies]
BOUNDS = ["yhat-lo-95", "yhat-lo-80", "yhat-lo-50", "yhat", "yhat-hi-50", "yhat-hi-80", "yhat-hi-95"]
LEVELS = [50, 80, 95]
SHAPES = {"monthly": (60, 12, "MS"), "daily": (140, 7, "D"), "hourly": (456, 24, "h")}  # length, season, step


def simulated(frequency, name="a", seed=0):
    """Growth, a season and 1% noise: five years of months, twenty weeks of days or 19 days of hours."""
    length, season, step = SHAPES[frequency]
    time = np.arange(length)
    shape = 1 + 0.15 * time / length + 0.1 * np.cos(2 * np.pi * time / season + seed)
    y = 500 * shape * np.random.default_rng(seed).normal(1, 0.01, length)
    return pd.DataFrame({"unique_id": name, "ds": pd.date_range(end="2023-12-01", periods=length, freq=step), "y": y})


@dataclass(frozen=True)
class Trained:
    name: str
    options: dict
    history: pd.DataFrame
    model: fn.Forecaster

    def points(self, history, h=14):
        return self.model.predict(history, h=h)["yhat"].to_numpy()


@cache
def train_once(name, frequency):
    history, options = simulated(frequency), TINY.get(name, {})
    return Trained(name, options, history, fn.train(history, name, **options))


@pytest.fixture(params=CASES, ids="-".join)
def trained(request):
    return train_once(*request.param)


def test_train_save_load_predict_and_fine_tune(trained, tmp_path, capfd):
    random_state = torch.get_rng_state()
    forecast = trained.model.predict(trained.history, h=14, level=LEVELS)
    assert forecast["yhat"].between(450, 750).all()
    assert (np.diff(forecast[BOUNDS], axis=1) > 0).all()

    trained.model.save(tmp_path / "base.safetensors")
    loaded = fn.load(tmp_path / "base.safetensors")
    pd.testing.assert_frame_equal(loaded.predict(trained.history, h=14, level=LEVELS), forecast, check_exact=True)

    other = simulated(loaded.frequency, "unseen", seed=2)
    forecasts = []
    for unit in (1, 1e6):
        tuned = fn.finetune(loaded, other.assign(y=other["y"] * unit), steps=4)
        tuned.save(tmp_path / "tuned.safetensors")
        rows = fn.load(tmp_path / "tuned.safetensors").predict(other.assign(y=other["y"] * unit), h=14, level=LEVELS)
        forecasts.append(rows[BOUNDS].to_numpy() / unit)
    np.testing.assert_allclose(*forecasts, rtol=1e-4)
    assert (np.diff(forecasts[0], axis=1) > 0).all()
    pd.testing.assert_frame_equal(loaded.predict(trained.history, h=14, level=LEVELS), forecast, check_exact=True)
    assert torch.equal(torch.get_rng_state(), random_state)
    assert capfd.readouterr() == ("", "")


def test_nothing_after_a_cutoff_moves_its_forecasts_or_intervals(trained):
    history = trained.history
    start = history["ds"].iloc[-8]
    inflated = history.assign(y=history["y"].where(history["ds"] < start, history["y"] * 1000))
    plain, changed = (
        fn.backtest(data, trained.name, start=start, h=4, level=LEVELS, **trained.options)[BOUNDS].to_numpy()
        for data in (history, inflated)
    )
    np.testing.assert_array_equal(changed[:4], plain[:4])
    assert not np.allclose(changed[4:], plain[4:])  # the second origin does see the change


def test_a_series_is_forecast_alike_alone_and_in_company(trained):
    short = simulated(trained.model.frequency, "short", seed=1).iloc[15:-2]
    short = short.drop(short.index[[3, -9, -8]])
    together = trained.model.predict(pd.concat([trained.history, short]), h=20).groupby("unique_id").head(14)
    alone = np.concatenate([trained.points(trained.history), trained.points(short)])
    np.testing.assert_allclose(together["yhat"], alone, rtol=1e-5)


def test_a_gap_does_not_shift_the_season(trained):
    holed = trained.history.drop(trained.history.index[[-20, -6, -5, -4]])
    np.testing.assert_allclose(trained.points(holed), trained.points(trained.history), rtol=0.06)


@pytest.mark.parametrize("value", [500, 0])
def test_a_constant_series_stays_constant(trained, value):
    # A model that knows the calendar may add a leap day.
    np.testing.assert_allclose(trained.points(trained.history.assign(y=float(value))), value, rtol=0.04, atol=1e-9)


def test_net_load_may_go_below_zero(trained):
    points = trained.points(trained.history.assign(y=trained.history["y"] - 580))
    assert points.min() < 0 and np.abs(points).max() < 300


def test_the_longest_horizon_stays_in_sight_of_the_history(trained):
    points = trained.points(trained.history, h=trained.model._checkpoint.model.max_horizon)
    assert points.min() > 200 and points.max() < 1500


def test_components_sum_to_the_forecast_and_the_trend_holds_its_level(trained):
    rows = trained.model.predict(trained.history, h=24, components=True)
    np.testing.assert_allclose(rows[["trend", "season", "calendar", "weather", "correction"]].sum(axis=1), rows["yhat"])
    assert (rows["weather"] == 0).all()
    assert not rows["trend"].any() or rows["trend"].mean() == pytest.approx(570, rel=0.1)  # some models give no parts


def test_every_value_that_tune_tries_is_a_valid_option(trained):
    kind = model_type(trained.name)
    for option, values in kind.search_space.items():
        for value in values:
            model = build_model(trained.name, trained.options | {option: value}, kind.frequencies[0])
            assert getattr(model.options, option) == value
