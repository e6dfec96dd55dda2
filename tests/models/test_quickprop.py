import numpy as np
import pandas as pd
import pytest
import torch

import forecastnet as fn
from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.models.papers.calendar_inputs import holiday_codes, training_days

DAYS = pd.date_range("2022-01-01", "2023-06-30")
HOLIDAYS = DAYS[5::23]


def table(weekend=0.8, holiday=0.7):
    y = 100 * np.where(DAYS.isin(HOLIDAYS), holiday, np.where(DAYS.day_of_week > 4, weekend, 1))
    return pd.DataFrame({"ds": DAYS, "y": y})


@pytest.mark.parametrize(
    ("coding", "expected"),
    [
        ("flag", [0, 0, 1, 1, 0, 0, 0, 0]),
        ("around", [0, 1, 3, 3, 2, 0, 0, 1]),
        ("sunday-flag", [0, 0, 1, 1, 0, 0, 1, 0]),
        ("sunday-around", [0, 1, 3, 3, 2, 0, 3, 1]),
    ],
)
def test_holiday_codes(coding, expected):
    holiday = torch.tensor([[0, 0, 1, 1, 0, 0, 0, 0, 1]]).bool()
    assert holiday_codes(holiday, torch.arange(8)[None] == 6, coding).tolist() == [expected]


@pytest.mark.parametrize("last", ["2005-06-30", "2005-06-20"])
def test_training_days_are_the_last_year_and_the_target_month_before_it(last):
    days = pd.date_range("2003-01-01", last)
    origin = torch.tensor([(days[-1] - pd.Timestamp("1970-01-01")).days + 1])
    ones = torch.ones(1, len(days))
    chosen = training_days(Windows(Frequency.DAILY, ones, ones.bool(), origin, 31))[0]
    assert list(days[chosen.numpy()]) == [*pd.date_range("2003-07-01", "2003-07-31"), *days[-365:]]


@pytest.mark.parametrize("options", [{"holiday_coding": "flag"}, {"holiday_coding": "around", "binary": True}])
def test_a_checkpoint_learns_the_weekends_and_holidays_of_a_series_it_never_saw(options):
    model = fn.train(table(weekend=1.1, holiday=1)[:40], "quickprop", runs=3, epochs=150, **options)
    forecast = model.predict(table()[:-30], holidays=list(HOLIDAYS))
    np.testing.assert_allclose(forecast["yhat"], table()["y"][-30:], rtol=0.08)


def test_the_seed_fixes_the_forecast():
    first, again, other = (
        fn.backtest(table(), "quickprop", start="2023-06-01", seed=seed, epochs=9)["yhat"].tolist()
        for seed in (0, 0, 1)
    )
    assert first == again != other


def test_it_forecasts_inside_inference_mode():
    model = fn.train(table()[:40], "quickprop", epochs=5)
    with torch.inference_mode():
        inside = model.predict(table())
    pd.testing.assert_frame_equal(inside, model.predict(table()))


def test_the_correction_follows_a_recent_shift():
    history = table().assign(y=lambda rows: rows["y"] + 10 * (rows["ds"] >= "2023-05-04"))
    plain, corrected = (
        fn.backtest(history, "quickprop", start="2023-06-01", correction=share, runs=3, epochs=20) for share in (0, 1)
    )
    assert 0 < fn.score(corrected)["mae"].item() < 0.8 * fn.score(plain)["mae"].item()


def test_peru_2023(shared_data):
    runs = fn.backtest(shared_data / "benchmark" / "peru_daily.csv", "quickprop", start="2023-01-01", end="2023-12-31")
    assert len(runs) == 365
    assert fn.score(runs)["mape"].item() <= 2.3
