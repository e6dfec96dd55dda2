"""Hours in the panel, however the table tells the time."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forecastnet import ForecastnetError
from forecastnet.data.checking import build_panel
from forecastnet.data.frequency import Frequency
from forecastnet.inference.inputs import to_panel, up_to
from forecastnet.inference.running import run_model
from forecastnet.inference.selection import window_set
from forecastnet.models.registry import build_model
from forecastnet.notes import collect_notes

ZONES = ["Europe/Madrid", "America/New_York", "Asia/Kolkata", "Australia/Adelaide", "America/Santiago"]


def hours(start="2023-03-01", end="2023-10-27 23:00", zone="Europe/Madrid", name="a"):
    """Demand is 100 and the hour on the local clock."""
    stamps = pd.date_range(start, end, freq="h", tz=zone, unit="us")
    return pd.DataFrame({"unique_id": name, "ds": stamps, "y": 100.0 + stamps.hour})


def in_utc(table):
    return table.assign(ds=table["ds"].dt.tz_convert("UTC"), timezone=str(table["ds"].dt.tz))


def plain(table):
    return table.assign(ds=table["ds"].dt.tz_localize(None))


def plain_with_zone(table):
    return plain(table).assign(timezone=str(table["ds"].dt.tz))


def noted(*arguments, **keywords):
    with collect_notes() as notes:
        return build_panel(*arguments, **keywords), " ".join(notes)


def naive_forecast(panel, horizon):
    model = build_model("seasonal-naive", {}, Frequency.HOURLY)
    arrays = run_model(model, window_set(model, panel, np.array([0]), panel.end[:1], horizon))
    return pd.DataFrame({"ds": panel.stamps(0, panel.end[0] + np.arange(horizon)), "y": arrays.point[0]})


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("stamped", [lambda table: table, in_utc, plain_with_zone])
def test_the_forecast_follows_the_local_clock_and_is_stamped_as_the_history(zone, stamped):
    whole = stamped(hours("2022-12-01", "2023-11-10", zone))
    panel, notes = noted(whole.iloc[:-1800])
    assert notes == ""
    pd.testing.assert_frame_equal(naive_forecast(panel, 1800), whole[["ds", "y"]].iloc[-1800:].reset_index(drop=True))


@given(st.sampled_from(ZONES), st.integers(0, 2**32 - 1))
def test_clocks_agree_with_pandas_in_any_row_order(zone, seed):
    table = hours("2023-03-01", "2023-11-10", zone)
    panel = to_panel(in_utc(table).sample(frac=1, random_state=seed))
    periods, series = np.arange(panel.start[0], panel.end[0]), np.zeros(len(table), dtype=int)
    wall = plain(table)["ds"].to_numpy()
    np.testing.assert_array_equal(panel.local_hours(0, periods), wall.astype("datetime64[h]").astype(int))
    for stamps in (table["ds"], plain(table)["ds"]):
        np.testing.assert_array_equal(panel.periods_at(series, stamps), periods)
    days, first, lengths = np.unique(wall.astype("datetime64[D]").astype(int), return_index=True, return_counts=True)
    np.testing.assert_array_equal(panel.first_periods(0, days), periods[first])
    np.testing.assert_array_equal(panel.clocks.day_lengths(series[:1], days[:-1]), lengths[:-1])


def test_a_plain_clock_may_repeat_and_skip_an_hour():
    table = plain(hours(end="2023-11-10 23:00"))
    table.loc[table["ds"].duplicated(), "y"] = 110.0
    panel, notes = noted(table)
    assert "clock went back at 2023-10-29 02:00" in notes
    assert "Gaps" not in notes
    assert panel.target.window(np.array([0]), panel.period_span("2023-10-29T02:00", "")[0], 1) == 106
    assert naive_forecast(panel, 24)["y"].tolist() == list(range(100, 124))


def test_a_plain_table_with_24_rows_every_day_keeps_them_beside_a_zone():
    table = hours(zone=None).assign(timezone="Europe/Madrid")
    assert naive_forecast(to_panel(table), 72)["ds"].dt.day.value_counts().tolist() == [24, 24, 24]


def test_utc_without_a_zone_gets_a_note():
    assert "in UTC and no time zone" in noted(hours(zone="UTC"))[1]
    both = pd.concat([in_utc(hours()), hours(zone="UTC", name="b")])
    assert "no time zone is given for b" in noted(both)[1]


def test_notes_exclusions_and_until_are_in_each_series_local_time():
    table = pd.concat([in_utc(hours()), in_utc(hours(zone="America/New_York", name="b"))], ignore_index=True)
    panel, notes = noted(table.drop(index=38), exclude=["2023-03-26", "2023-05-01T10:00:2023-05-01T12:00"])
    assert "'a' 2023-03-02 14:00" in notes
    series, periods = (values[panel.target.gaps] for values in panel.target.coordinates())
    assert np.bincount(series).tolist() == [1 + 23 + 3, 24 + 3]
    assert panel.label(1, periods[-1]) == "2023-05-01 12:00"
    for until, last in (("2023-06", "2023-06-30 23:00"), ("2023-06-05 09:00", "2023-06-05 09:00")):
        cut = up_to(panel, until)
        assert [cut.label(one, cut.end[one] - 1) for one in (0, 1)] == [last, last]


def test_holidays_cover_the_hours_of_the_local_day():
    table = in_utc(hours("2023-06-01", "2023-07-02 23:00", "America/New_York"))
    table["holiday"] = table["ds"].dt.tz_convert("America/New_York").dt.day == 7
    panel = to_panel(table, country="US")
    model = build_model("seasonal-naive", {}, Frequency.HOURLY)
    windows = window_set(model, panel, np.array([0]), panel.end, 72).with_calendars().cut()
    local = windows.local_hours()[0].numpy()
    marked = local[windows.holidays()[0, : len(local)] > 0].astype("datetime64[h]").astype("datetime64[D]")
    assert pd.Series(marked.astype(str)).value_counts().to_dict() == dict.fromkeys(
        ["2023-05-29", "2023-06-07", "2023-06-19", "2023-07-04"], 24
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.concat([hours(), hours().iloc[[50]]]), "duplicate rows for 2023-03-03 02:00"),
        (plain(pd.concat([hours(), hours().iloc[[60]]])), "duplicate rows for 2023-03-03 12:00"),
        (plain(pd.concat([hours(), hours()])), "duplicate rows"),
        (pd.concat([hours(), hours().assign(ds=lambda f: f["ds"] + pd.Timedelta("30min"))]), "30 minutes apart"),
        (hours().iloc[::3], "3 hours or more apart"),
        (pd.concat([hours(), hours(name="b").iloc[::24]]), "'b' has rows 24 hours or more apart while"),
        (in_utc(hours()).assign(timezone="Madrid"), "Unknown time zone 'Madrid'"),
        (in_utc(hours()).assign(timezone=lambda f: np.where(f.index < 9, "UTC", "CET")), "two time zones"),
    ],
)
def test_bad_hours_get_a_clear_error(table, message):
    with pytest.raises(ForecastnetError, match=message):
        to_panel(table)


def expected(panel, steps):
    return panel.expected_temperature.window(np.array([0]), panel.end[:1], steps)[0]


@pytest.mark.parametrize("stamped", [lambda table: table, in_utc, plain])
def test_future_temperatures_meet_their_hours_across_a_clock_change(stamped):
    future = hours("2023-10-28", "2023-10-30").drop(columns=["y", "unique_id"])
    future["temperature"] = np.arange(len(future)) / 10
    panel = build_panel(in_utc(hours()).assign(temperature=3.0), future=stamped(future))
    np.testing.assert_allclose(expected(panel, 50), future["temperature"])


def test_every_third_hour_of_temperature_is_joined_up():
    future = hours("2023-10-28", "2023-10-28 12:00").iloc[::3].assign(temperature=[0.0, 3, 6, 9, 12])
    np.testing.assert_allclose(expected(build_panel(hours().assign(temperature=3.0), future=future), 13), range(13))


def test_daily_means_get_the_usual_swing_of_the_day():
    history = hours().assign(temperature=lambda f: 15 - 5 * np.cos(2 * np.pi * (f["ds"].dt.hour - 3) / 24))
    future = pd.DataFrame({"ds": pd.date_range("2023-10-28", periods=2), "temperature": [10.0, 20.0]})
    degrees = expected(build_panel(in_utc(history), future=future), 50)
    np.testing.assert_allclose(degrees[:24], history["temperature"][:24] - 5, atol=0.01)
    assert np.isnan(degrees).tolist() == [False] * 49 + [True]


def test_hourly_temperatures_are_averaged_by_local_day_for_a_daily_history():
    history = hours(zone="America/New_York").query("y == 100").assign(temperature=3.0)
    future = in_utc(hours("2023-10-28", "2023-10-29 23:00", "America/New_York").assign(temperature=lambda f: f.index))
    assert expected(build_panel(history, future=future), 2).tolist() == [11.5, 35.5]


def test_each_series_keeps_its_own_swing_before_1970():
    def history(name, size):
        table = hours("1969-06-01", "1969-06-20 23:00", None, name)
        return table.assign(temperature=size * (1 + np.cos(2 * np.pi * table["ds"].dt.hour / 24)))

    future = pd.DataFrame({"ds": pd.date_range("1969-06-21", periods=2), "temperature": 10.0})
    alone, together = (
        expected(build_panel(pd.concat(tables), future=future), 24)
        for tables in ([history("a", 2)], [history("a", 2), history("b", 9)])
    )
    np.testing.assert_allclose(together, alone)


def test_a_skipped_hour_is_no_gap_whatever_another_series_lacks():
    table = plain(pd.concat([hours(end="2023-04-30"), hours(end="2023-04-30", name="b")], ignore_index=True))
    notes = noted(table[(table["unique_id"] == "a") | (table["ds"] != "2023-03-26 03:00")])[1]
    assert "2 hours without a value ('b' 2023-03-26 02:00, 'b' 2023-03-26 03:00)" in notes
