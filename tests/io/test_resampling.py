"""Hours to days and days to months."""

import numpy as np
import pandas as pd
import pytest

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.io.made_up import AUTUMN, HOUR, SPRING, lines, load


def by_day(table):
    return dict(zip(table["ds"].dt.date, table["y"], strict=True))


def totals(readings):
    return readings.groupby(readings.index.date).sum().to_dict()


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("time,load", lambda t: f"{t:%F %T}"),
        ("time,load", lambda t: f"{t + HOUR:%F %T}"),
        ("time,load", lambda t: f"{t:%F} {t.hour + 1:02}:00"),
        ("time,load", lambda t: f"{t:%F %H}:59:59"),
        ("time,load", lambda t: f"{t:%m/%d/%Y %I:%M %p}"),
        ("time,load", lambda t: f"{t:%FT%H}"),
        ("time,load", lambda t: f"{t:%Y%m%d%H}"),
        ("time,load", lambda t: f"{t:%Y%m%dT%H%M}"),
        ("time,load", lambda t: f"{t:%d.%m.%Y %H.%M}"),
        ("time,load", lambda t: f"{t:%F %H:%M}-{t + HOUR:%H:%M}"),
        ("MTU,load", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}"),
        ("time,load", lambda t: f"{(t - pd.Timestamp('1899-12-30')) / (24 * HOUR):.5f}"),
        ("end,start,load", lambda t: f"{t + HOUR},{t}"),
        ("utc time,local time,load", lambda t: f"{t + 5 * HOUR},{t}"),
        ("date,time,load", lambda t: f"{t:%F},{t.hour}:00"),
        ("date,time,load", lambda t: f"{t:%F},{t + HOUR:%H:%M}"),
        ("date,time,load", lambda t: f"{t:%F},{(t.hour + 1) * 100}"),
        ("date,hour,load", lambda t: f"{t:%F} 00:00:00,{t.hour}"),
        ("date,HE,load", lambda t: f"{t:%F},{t.hour + 1}"),
        ("Fecha,Hora,Demanda", lambda t: f"{t:%F},H{t.hour + 1:02}"),
        ("date,hours,load", lambda t: f"{t:%F},{t.hour:02} - {(t.hour + 1) % 24:02}"),
        ("date,hour,load", lambda t: f"{t.date() if t.hour == 0 else ''},{t.hour + 1}"),
        ("year,month,day,hour,load", lambda t: f"{t.year},{t.month},{t.day},{t.hour + 1}"),
    ],
)
def test_ways_to_stamp_an_hour(read_lines, header, write):
    assert by_day(read_lines(lines(load(), header, write))) == totals(load())


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("date,settlement period,MWh", lambda t: f"{t:%F},{t.hour * 2 + t.minute // 30 + 1}"),
        ("date,hour,minute,MWh", lambda t: f"{t:%F},{t.hour},{t.minute}"),
        ("date,hour,interval,MWh", lambda t: f"{t:%F},{t.hour + 1},{t.minute // 30 + 1}"),
    ],
)
def test_ways_to_stamp_a_half_hour(read_lines, header, write):
    assert by_day(read_lines(lines(load(step="30min"), header, write))) == totals(load(step="30min"))


@pytest.mark.parametrize("label", ["{end}", "{start}", "h{end}", "HE{end:02}", "{end}:00", "{start:02}-{end:02}"])
def test_hours_across_the_top(read_lines, label):
    header = ",".join(["zone", "date", *(label.format(start=hour, end=hour + 1) for hour in range(24)), "Total"])
    rows = [",".join(map(str, ["A", day, *part, 1])) for day, part in load().groupby(load().index.date)]
    assert by_day(read_lines([header, *rows])) == totals(load())


def test_days_across_and_hours_down(read_lines):
    grid = load().to_numpy().reshape(3, 24).T
    rows = [",".join(map(str, [hour + 1, *values])) for hour, values in enumerate(grid)]
    assert by_day(read_lines(["Hour,2021-01-12,2021-01-13,2021-01-14", *rows])) == totals(load())


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("timezone", [None, "Europe/Madrid"])
@pytest.mark.parametrize("form", ["offset", "wall", "ending", "numbered"])
def test_clock_changes(read_lines, start, timezone, form):
    readings = load(start, zone="Europe/Madrid")
    header, write = {
        "offset": ("time,load", pd.Timestamp.isoformat),
        "wall": ("time,load", lambda t: f"{t:%F %R}"),
        "ending": ("hour ending,load", lambda t: f"{t + HOUR:%F %R}"),
        "numbered": ("date,hour,load", lambda t: f"{t:%F},{(t - t.normalize()) // HOUR + 1}"),
    }[form]
    assert by_day(read_lines(lines(readings, header, write), timezone=timezone)) == totals(readings)
    # An hour missing from the day of the change is a gap, even where 24 or 23 readings remain.
    table = read_lines(lines(readings.drop(readings.index[36]), header, write), timezone=timezone)
    assert table["ds"].dt.day.tolist() == [readings.index[0].day, readings.index[-1].day]


@pytest.mark.parametrize("start", ["2018-02-16", "2018-11-03"])
@pytest.mark.parametrize("naive", [False, True])
def test_clocks_that_change_at_midnight(start, naive):
    readings = load(start, zone="America/Sao_Paulo")
    assert by_day(read(readings.tz_localize(None) if naive else readings)) == totals(readings)


def test_utc_to_local_days(read_lines):
    readings = load(AUTUMN, zone="Europe/Madrid")
    for header, form in (("time,load", "%FT%TZ"), ("time (UTC),load", "%F %T")):
        rows = lines(readings.tz_convert("UTC"), header, lambda t, form=form: t.strftime(form))
        assert by_day(read_lines(rows, timezone="Europe/Madrid")) == totals(readings)
        assert any("--timezone" in note for note in read_lines(rows).attrs["notes"])


def test_local_midnights_give_one_row_for_each_day():
    daily = load("2021-03-01", 260, "D", "Europe/Madrid")
    assert by_day(read(daily)) == totals(daily)
    with pytest.raises(ForecastnetError, match="--timezone"):
        read(daily.tz_convert("UTC"))
    assert by_day(read(daily.tz_convert("UTC"), timezone="Europe/Madrid")) == totals(daily)


@pytest.mark.parametrize("hour", [0, 2, 12, 23])
def test_an_incomplete_day_is_a_gap(hour):
    readings = load()
    for damaged in (
        readings.drop(readings.index[24 + hour]),
        readings.mask(readings.index == readings.index[24 + hour]),
    ):
        table = read(damaged)
        assert table["ds"].dt.day.tolist() == [12, 14]
        assert any("incomplete day: 2021-01-13" in note for note in table.attrs["notes"])


def test_repeated_readings():
    readings = load()
    assert by_day(read(pd.concat([readings, readings[2:3]]))) == totals(readings)
    with pytest.raises(ForecastnetError, match=r"duplicate.*2021-01-12 02:00"):
        read(pd.concat([readings, readings[2:3] + 1]))


def test_aggregates():
    readings = load(step="30min")
    grouped = readings.groupby(readings.index.date)
    expected = {"sum": grouped.sum(), "energy": grouped.sum() / 2, "mean": grouped.mean(), "max": grouped.max()}
    for aggregate, result in expected.items():
        assert by_day(read(readings, aggregate=aggregate)) == result.to_dict()
    assert by_day(read(readings.to_frame("load (MW)"))) == expected["energy"].to_dict()
    with pytest.raises(ForecastnetError, match="--aggregate"):
        read(readings)


def test_an_interval_that_changes():
    readings = pd.concat([load("2021-01-01"), load("2021-01-04", step="15min")]) * 0 + 10
    assert read(readings, aggregate="energy")["y"].tolist() == [240] * 6


def test_a_day_split_between_files(save):
    rows = lines(load(), "time,load", lambda t: f"{t + HOUR:%F %R}")
    files = [save(rows[:40], "a.csv"), save([rows[0], *rows[35:]], "b.csv")]
    assert by_day(read(files)) == totals(load())


def test_days_and_hours_to_months():
    hourly = load("2021-01-01", 64)
    expected = hourly[:"2021-02"].resample("MS").sum()
    for source, aggregate in (
        (hourly, "energy"),
        (hourly.resample("D").sum(), None),
        (hourly.resample("D").mean(), "energy"),
    ):
        table = read(source, freq="monthly", aggregate=aggregate)
        assert by_day(table) == totals(expected)
        assert any("incomplete month: 2021-03" in note for note in table.attrs["notes"])
    with pytest.raises(ForecastnetError, match="cannot be split"):
        read(expected, freq="daily")


def test_weather_holidays_and_country_survive():
    frame = load().to_frame("y").assign(country="ES", temperature=lambda frame: frame["y"] - 100)
    frame["holiday"] = np.where(frame.index.day == 13, "Fair", "")
    frame.loc["2021-01-14", "y"] = np.nan
    table = read(frame)
    assert table["temperature"].tolist() == [11.5, 35.5, 59.5]
    assert table["holiday"].fillna("").tolist() == ["", "Fair", ""]
    assert table["country"].tolist() == ["ES"] * 3
    assert table["y"].isna().tolist() == [False, False, True]


def test_rows_that_never_have_a_value_do_not_set_the_interval():
    half_hourly = load(step="30min")
    assert by_day(read(half_hourly.asfreq("15min"), aggregate="sum")) == totals(half_hourly)


def test_time_col_names_an_hour_column_in_any_language(read_lines):
    rows = lines(load(), "Tanggal,Jam,Beban", lambda t: f"{t:%F},{t.hour + 1}")
    assert by_day(read_lines(rows, time_col="Tanggal,Jam")) == totals(load())


def test_a_total_row_that_sums_the_hours_too(read_lines):
    rows = lines(load(), "date,hour,load", lambda t: f"{t:%F},{t.hour + 1}")
    assert by_day(read_lines([*rows, "Total,900,99999"])) == totals(load())
