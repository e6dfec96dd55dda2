"""Reading by the hour: every way to stamp one, finer readings, clock changes and zones."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.io.made_up import AUTUMN, HOUR, SPRING, lines, load
from tests.simulated import notes

MADRID = "Europe/Madrid"


def assert_hours(table, expected):
    assert table["ds"].tolist() == expected.index.tolist()
    assert table["y"].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("ds,y", lambda t: f"{t:%F %T}"),
        ("time,load", lambda t: f"{t + HOUR:%F %T}"),
        ("time,load", lambda t: f"{t:%F} {t.hour + 1:02}:00"),
        ("time,load", lambda t: f"{t:%F %H}:59:59"),
        ("MTU,load", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
        ("date,time,load", lambda t: f"{t:%F},{t + HOUR:%H:%M}"),
        ("date,hour,load", lambda t: f"{t:%F},{t.hour}"),
        ("date,HE,load", lambda t: f"{t:%F},{t.hour + 1}"),
        ("year,month,day,hour,load", lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1}"),
    ],
)
def test_an_hour_is_stamped_with_its_start(read_lines, header, write):
    assert_hours(read_lines(lines(load(), header, write), freq="hourly"), load())


def test_hours_across_the_top(read_lines):
    rows = [",".join(map(str, [day, *part])) for day, part in load().groupby(load().index.date)]
    header = ",".join(["date", *(f"{hour}시" for hour in range(1, 25))])
    assert_hours(read_lines([header, *rows], freq="hourly"), load())


@pytest.mark.parametrize("separator", [",", ";"])
def test_a_table_that_begins_at_one_is_not_moved(read_lines, separator):
    rows = [line.replace(",", separator) for line in lines(load()[1:40], "ds,y", str)]
    assert_hours(read_lines(rows, freq="hourly"), load()[1:40])


@pytest.mark.parametrize("step", ["5min", "15min", "30min"])
@pytest.mark.parametrize(("unit", "combine"), [("kWh", "sum"), ("MW", "mean")])
def test_finer_readings_are_combined_as_their_unit_says(step, unit, combine):
    readings = load(step=step)
    table = read(readings.drop(readings.index[-2]).to_frame(f"load ({unit})"), freq="hourly")
    assert_hours(table, readings.resample("h").agg(combine)[:-1])
    assert table.attrs["unit"] == unit
    assert "incomplete hour: 2021-01-14 23:00" in notes(table)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("form", ["offset", "wall", "newest first", "ending", "numbered"])
def test_clock_changes_in_a_known_zone(read_lines, start, step, form):
    readings = load(start, step=step, zone=MADRID)
    length = readings.index[1] - readings.index[0]
    header, write = {
        "offset": ("time,kWh", pd.Timestamp.isoformat),
        "ending": ("interval ending,kWh", lambda t: f"{t + length:%F %R}"),
        "numbered": ("date,period,kWh", lambda t: f"{t:%F},{(t - t.normalize()) // length + 1}"),
    }.get(form, ("time,kWh", lambda t: f"{t:%F %R}"))
    rows = lines(readings[:: -1 if form == "newest first" else 1], header, write)
    table = read_lines(rows, freq="hourly", timezone=MADRID)
    assert_hours(table, readings.resample("h").sum())
    assert str(table["ds"].dt.tz) == MADRID


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("numbered", [False, True])
def test_a_plain_clock_has_each_hour_once(read_lines, start, numbered):
    readings = load(start, zone=MADRID)
    header, write = ("time,load", lambda t: f"{t:%F %R}")
    if numbered:
        header, write = "date,hour,load", lambda t: f"{t:%F},{(t - t.normalize()) // HOUR + 1}"
    table = read_lines(lines(readings, header, write), freq="hourly")
    assert_hours(table, readings.groupby(readings.index.tz_localize(None)).mean())
    assert ("--timezone keeps both" in notes(table)) == (start == AUTUMN)


def test_a_filled_in_skipped_hour_is_dropped_in_a_zone():
    table = read(load(SPRING), freq="hourly", timezone=MADRID)
    assert_hours(table, load(SPRING).drop(pd.Timestamp("2021-03-28 02:00")).tz_localize(MADRID))
    assert "skipped" in notes(table)


@pytest.mark.parametrize("header", ["ds,y", "time,load"])
@pytest.mark.parametrize(("start", "zone"), [(AUTUMN, MADRID), ("2021-10-02", "Australia/Adelaide")])
def test_offsets_give_a_zone_with_the_same_clock(read_lines, header, start, zone):
    readings = load(start, zone=zone)
    table = read_lines(lines(readings, header, str), freq="hourly")
    assert table["ds"].map(str).tolist() == list(map(str, readings.index))


@pytest.mark.parametrize("name", ["y", "load"])
def test_a_frame_keeps_its_zone_and_weather(name):
    frame = load(AUTUMN, zone=MADRID).rename_axis("ds").reset_index(name="y").assign(temperature=7.5)
    table = read(frame.rename(columns={"y": name}), freq="hourly")
    assert_frame_equal(table.drop(columns="unique_id"), frame)


def test_utc_stays_utc_beside_its_zone():
    utc = load(AUTUMN, zone=MADRID).tz_convert("UTC")
    table = read(utc, freq="hourly", timezone=MADRID)
    assert (str(table["ds"].dt.tz), set(table["timezone"])) == ("UTC", {MADRID})
    assert_hours(table, utc)
    assert_frame_equal(read(table, freq="hourly"), table)
    assert "--timezone" in notes(read(utc, freq="hourly"))


def test_each_series_gets_the_days_of_its_own_zone():
    zones = [MADRID, "Pacific/Auckland"]
    parts = [load(zone=zone).tz_convert("UTC").rename_axis("ds").reset_index(name="y") for zone in zones]
    frame = pd.concat([part.assign(unique_id=zone, timezone=zone) for part, zone in zip(parts, zones, strict=True)])
    table = read(frame)
    assert table["y"].tolist() == load().resample("D").sum().tolist() * 2
    assert "--freq hourly" in notes(table)


def test_days_that_are_totals_pass_on_their_zone():
    readings = load(AUTUMN, zone=MADRID)
    assert (
        read(readings).attrs["timezone"]
        == read(readings.tz_convert("UTC"), timezone=MADRID).attrs["timezone"]
        == MADRID
    )
    assert "timezone" not in read(readings, aggregate="max").attrs | read(readings.tz_convert("UTC")).attrs


def test_half_hour_zones():
    quarters = load(step="15min", zone="Asia/Kolkata")
    table = read(quarters.tz_convert("UTC").to_frame("kWh"), freq="hourly", timezone="Asia/Kolkata")
    assert_hours(table, quarters.resample("h").sum())
    for hours in (load(zone="UTC"), load(zone="Asia/Kolkata").tz_convert("UTC")):
        assert_hours(read(hours, freq="hourly", timezone="Asia/Kolkata"), hours)


@pytest.mark.parametrize("change", ["2021-01-13 00:00", "2021-01-13 03:00", "2021-01-13 22:00"])
@pytest.mark.parametrize("steps", [("h", "15min"), ("15min", "h")])
@pytest.mark.parametrize("ending", [False, True])
def test_a_step_that_changes_within_a_day(change, steps, ending):
    before, after = (load("2021-01-11", 5, step) for step in steps)
    index = before.index[before.index < change].append(after.index[after.index >= change])
    ends = index[1:].append(pd.DatetimeIndex(["2021-01-16"]))
    frame = pd.DataFrame({"end" if ending else "start": ends if ending else index, "MW": 10.0})
    assert read(frame)["y"].tolist() == [240] * 5
    assert read(frame, freq="hourly")["y"].tolist() == [10] * 120


def test_coarser_readings_make_no_hours(days):
    with pytest.raises(ForecastnetError, match="days cannot be split into hours"):
        read(days, freq="hourly")
    with pytest.raises(ForecastnetError, match="every 180 minutes"):
        read(load(step="3h"), freq="hourly")
