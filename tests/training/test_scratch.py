import pandas as pd
import pytest

import forecastnet as fn
from tests.simulated import TINY, mape, months, scaled, split


def test_the_default_design_learns_a_users_own_panel():
    past, ahead = split(pd.concat([months(84, str(seed), seed) for seed in range(8)]), "2021-01-01")
    trained = fn.train(past, steps=100, width=16, members=2)
    assert trained.name == "monthly"
    assert mape(ahead, trained.predict(past)) < 1.3


@pytest.mark.parametrize("length", [15, 36])
def test_a_network_trained_on_a_short_history_still_gives_useful_intervals(length):
    panel = pd.concat([months(length + 12, str(seed), seed, noise=0.03) for seed in range(20)])
    past, ahead = split(panel, panel["ds"].iloc[length])
    trained, untrained = (fn.train(past[:length], "monthly-2", steps=steps, learning_rate=0.01) for steps in (80, 1))
    forecast = trained.predict(past, level=80)
    assert trained.provenance["training"]["trained_share"] < 1
    assert mape(ahead, forecast) < 1.05 * mape(ahead, untrained.predict(past))
    low, high, actual = forecast["yhat-lo-80"], forecast["yhat-hi-80"], ahead["y"].to_numpy()
    assert ((low <= actual) & (actual <= high)).mean() > 0.6
    assert (high / low).median() < 1.4


def test_the_seed_decides_the_result():
    first, again, other = (
        fn.train(months(), seed=seed, **TINY).predict(months())["yhat"].tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_nothing_after_until_is_used(tmp_path):
    history = months(96)
    for name, table in (("plain", history), ("changed", scaled(history, history["ds"] >= "2021-01-01", 1000))):
        fn.train(table, "hybrid", until="2020").save(tmp_path / name)
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "changed").read_bytes()
    assert fn.load(tmp_path / "plain").provenance["training"]["last"] == "2020-12"


def test_options_may_be_given_as_text():
    assert fn.train(months(), steps="2", width="4.0", members=1, learning_rate="1e-3").options["width"] == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "hybird"}, "Did you mean 'hybrid'"),
        ({"widht": 3}, "Did you mean 'width'"),
        ({"width": 2.5}, "a whole number"),
        ({"width": 0}, "between 1 and"),
        ({"learning_rate": "nan"}, "a number"),
        ({"model": "daily"}, "is for daily data"),
        ({"until": "1999"}, "begins in 2015-01"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_get_a_clear_error(arguments, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.train(months(), **arguments)
