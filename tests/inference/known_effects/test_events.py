"""Named events by the month, and days of 23 and 25 hours."""

import holidays
import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from tests.inference.known_effects.planted import by_month
from tests.simulated import days

DAYS = days("2015-01-01", "2024-12-31")


def days_from(country, name):
    """From the nearest such feast, whose first day is read from the package's public list."""
    feasts = pd.Series(
        sorted(holidays.country_holidays(country, years=range(2014, 2026), language="en_US").get_named(name, "exact"))
    )
    feasts = pd.to_datetime(feasts).to_numpy()
    apart = (DAYS["ds"].to_numpy()[:, None] - feasts) // np.timedelta64(1, "D")
    return np.take_along_axis(apart, np.abs(apart).argmin(1)[:, None], 1)[:, 0]


def worst_month(factor, **keywords):
    table = by_month(DAYS.assign(y=DAYS["y"] * factor))
    return 100 * np.abs(fn.forecast(table[:-12], **keywords)["yhat"].to_numpy() / table["y"][-12:] - 1).max()


def test_each_named_event_has_its_own_size_and_sign():
    year, day = DAYS["ds"].dt.year - 2015, DAYS["ds"].dt.day_of_year
    ramadan = (day - (169 - 11 * year)).between(0, 29)
    overhaul = (day - np.array([250, 290, 310, 265, 335, 240, 300, 280, 325, 255])[year]).between(0, 13)
    listed = pd.concat(
        [
            pd.DataFrame({"ds": DAYS["ds"][ramadan], "holiday": "Ramadan " + (year[ramadan] + 2015).astype(str)}),
            pd.DataFrame({"ds": DAYS["ds"][overhaul], "holiday": "Overhaul"}),
        ]
    )
    assert worst_month(1 + 0.15 * ramadan - 0.5 * overhaul, holidays=listed) < 3


def test_ramadan_needs_only_the_country():
    ramadan = (DAYS["ds"].dt.day_of_year - (169 - 10.9 * (DAYS["ds"].dt.year - 2015))).between(0, 29)
    assert worst_month(1 + 0.15 * ramadan, country="SA") < 3.5
    assert worst_month(1, country="SA") < 2.5


@pytest.mark.parametrize(("first", "last"), [(-7, 20), (-14, 13)])
def test_a_dip_follows_lunar_new_year_between_january_and_february(first, last):
    distance = days_from("KR", "Korean New Year")
    assert worst_month(1 - 0.3 * ((distance >= first) & (distance <= last)), country="CN") < 4


@pytest.mark.parametrize("follows", [True, False], ids=["energy", "peak"])
def test_a_days_energy_follows_its_length_and_its_peak_does_not(follows):
    table = days("2020-01-01", "2023-10-27", noise=0.005)
    midnights = pd.date_range("2020-01-01", "2023-10-28", tz="Europe/Madrid")
    table["y"] *= np.diff(midnights) / pd.Timedelta(hours=24) if follows else 1
    zoned = fn.forecast(table.assign(timezone="Europe/Madrid"), 3)["yhat"]
    truth = fn.forecast(days("2020-01-01", "2023-10-27", noise=0.005), 3)["yhat"] * [1, 25 / 24 if follows else 1, 1]
    np.testing.assert_allclose(zoned, truth, rtol=0.003)


def test_the_first_generation_forecasts_as_it_did():
    table, model = days(end="2023-10-27"), fn.load("daily-1")
    assert model.predict(table.assign(timezone="Europe/Madrid"), 3)["yhat"].equals(model.predict(table, 3)["yhat"])
