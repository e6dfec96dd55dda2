"""Bills spread over calendar months. Unless a test says otherwise, ten units are used each day."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastnet.errors import ForecastnetError
from forecastnet.io.reader import read
from tests.simulated import notes

DAY = pd.Timedelta(days=1)
READS = pd.Timestamp("2021-01-14") + pd.to_timedelta(np.cumsum([0, 29, 33, 28, 31, 34, 30, 27, 32, 30]), "D")
BILLS = [(start, stop, 10 * (stop - start).days) for start, stop in pairwise(READS)]
WHOLE_MONTHS = [f"2021-{month:02}" for month in range(2, 10)]


def lines(header, write, bills=BILLS):
    return [header, *(write(*bill) for bill in bills)]


def included(start, stop, y):
    return f"{start:%F},{stop - DAY:%F},{y}"


def daily_use(table):
    return dict(
        zip(table["ds"].dt.strftime("%Y-%m"), (table["y"] / table["ds"].dt.days_in_month).round(9), strict=True)
    )


@pytest.mark.parametrize(
    ("header", "write", "said"),
    [
        ("Start,End,kWh", included, "end date is included"),
        ("From,To,kWh", lambda a, b, y: f"{a:%d/%m/%Y},{b:%d/%m/%Y},{y}", "not included"),
        ("Verbrauch;bis;von;Betrag", lambda a, b, y: f"{y};{b - DAY:%d.%m.%Y};{a:%d.%m.%Y};{y // 4},5", "is included"),
        ("Alku,Loppu,Kulutus", included, "is included"),
        ("Issued,From,To,Usage,Cost", lambda a, b, y: f"{b + 6 * DAY:%F},{a:%F},{b:%F},{y},${y}", "not inc"),
        ("Bill no,Start,End,Days,Energy", lambda a, b, y: f"{a:%y%m%d7},{a:%F},{b:%F},{y // 10},{y}", "not included"),
        ("Billing period,Usage (kWh)", lambda a, b, y: f"{a:%m/%d/%Y} - {b - DAY:%m/%d/%Y},{y}", "is included"),
        ("start,end,kWh", lambda a, b, y: f"{a:%F} 00:00:00,{b - DAY:%F} 23:59:59,{y}", "is included"),
        ("start,end,kWh", lambda a, b, y: f"{a:%Y%m%d},{b:%Y%m%d},{y}", "not included"),
        ("Read date,Days,Usage", lambda a, b, y: f"{b:%F},{y // 10},{y}", "not included"),
        ("From,To,Previous,Reading,Usage", lambda a, b, y: f"{a:%F},{b:%F},{a:%j}0,{b:%j}0,{y}", "not incl"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("order", [1, -1])
def test_forms_of_bills(read_lines, header, write, said, order):
    table = read_lines(lines(header, write, BILLS[::order]))
    assert daily_use(table) == dict.fromkeys(WHOLE_MONTHS, 10)
    assert said in notes(table)
    assert "2 incomplete months: 2021-01, 2021-10" in notes(table)


@pytest.mark.parametrize("name", ["Read date", "Date"])
def test_read_dates_that_drift(read_lines, name):
    table = read_lines(lines(f"{name},kWh", lambda a, b, y: f"{b:%F},{y}"))
    assert daily_use(table) == dict.fromkeys(WHOLE_MONTHS[1:], 10)
    assert "1 bill with no known start" in notes(table)


def test_a_bill_missing_between_read_dates_is_a_gap(read_lines):
    table = read_lines(lines("Read date,kWh", lambda a, b, y: f"{b:%F},{y}", BILLS[:4] + BILLS[5:]))
    assert daily_use(table) == dict.fromkeys(["2021-03", "2021-04", "2021-08", "2021-09"], 10)


@pytest.mark.parametrize(("ds", "name"), [("BMS", "kWh"), ("BME", "kWh"), (READS, "Peak (kWh)"), (READS, "kW")])
def test_working_days_and_days_of_peaks_are_months(ds, name):
    ds = pd.date_range("2021", periods=24, freq=ds) if isinstance(ds, str) else ds
    y = 100.0 + np.arange(len(ds)) % 3
    table = read(pd.DataFrame({"Date": ds, name: y}))
    assert (table["ds"].tolist(), table["y"].tolist()) == (ds.tolist(), y.tolist())


def test_gaps_and_overlaps_are_reported(read_lines):
    bills = [
        *BILLS[:2],
        (BILLS[2][0] + 3 * DAY, *BILLS[2][1:]),
        *BILLS[3:5],
        (BILLS[5][0] - 2 * DAY, *BILLS[5][1:]),
        *BILLS[6:],
    ]
    table = read_lines(lines("Start,End,kWh", included, bills))
    assert "no bill covers 2021-03-17 to 2021-03-19" in notes(table)
    assert "overlap on 2021-06-16 to 2021-06-17" in notes(table)
    assert "2021-03" not in daily_use(table)
    assert table.set_index("ds")["y"]["2021-06":"2021-07"].sum() == pytest.approx(610)


@pytest.mark.parametrize("shift", [0, 1])
def test_a_corrected_bill(read_lines, shift):
    wrong = (BILLS[3][0] + shift * DAY, BILLS[3][1], 999)
    rows = lines("Start,End,kWh", included, [*BILLS[:3], wrong, *BILLS[4:], BILLS[3], BILLS[5]])
    with pytest.raises(ForecastnetError, match="--duplicates last"):
        read_lines(rows)
    table = read_lines(rows, duplicates="last")
    assert daily_use(table) == dict.fromkeys(WHOLE_MONTHS, 10)
    assert "replaced 1" in notes(table)


@pytest.mark.parametrize(("column", "names"), [("Account number", ["100234", "100871"]), ("Kohde", ["Koulu", "Talo"])])
def test_bills_of_several_accounts(read_lines, column, names):
    rows = [
        f"{name},{included(a + 9 * at * DAY, b + 9 * at * DAY, y * (at + 1))}"
        for at, name in enumerate(names)
        for a, b, y in BILLS
    ]
    table = read_lines([f"{column},Start,End,kWh", *rows])
    for at, name in enumerate(names):
        assert daily_use(table[table["unique_id"] == name]) == dict.fromkeys(WHOLE_MONTHS, 10 * (at + 1))


def test_gas_on_the_same_statement_is_left_out(read_lines):
    rows = [
        f"{kind},{included(*bill)},{unit}" for bill in BILLS for kind, unit in (("Electric", "kWh"), ("Gas", "therms"))
    ]
    table = read_lines(["Type,Start,End,Usage,Units", *rows])
    assert (len(table), daily_use(table)) == (len(WHOLE_MONTHS), dict.fromkeys(WHOLE_MONTHS, 10))


def test_power_is_not_shared_out_and_days_are_not_invented(read_lines):
    rows = lines("Start,End,Demand (kW)", lambda a, b, y: included(a, b, 7))
    assert read_lines(rows)["y"].tolist() == pytest.approx([7] * len(WHOLE_MONTHS))
    with pytest.raises(ForecastnetError, match="cannot be split"):
        read_lines(rows, freq="daily")


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([(25, 36), (50, 100), (6, 70)]), st.booleans())
def test_bills_conserve_energy(seed, lengths, end_is_included):
    random = np.random.default_rng(seed)
    days = np.cumsum(random.integers(*lengths, 130))
    reads = pd.Timestamp("2021") + pd.to_timedelta(np.concatenate([[0], days[days < 728], [730]]), "D")
    y = random.uniform(0, 1000, len(reads) - 1)
    frame = pd.DataFrame({"start": reads[:-1], "end": reads[1:] - int(end_is_included) * DAY, "kWh": y})
    table = read(frame.sample(frac=1, random_state=seed))
    days_billed = np.diff(reads).astype("timedelta64[D]").astype(int)
    by_day = pd.Series(np.repeat(y / days_billed, days_billed), pd.date_range("2021", periods=730))
    assert table["y"].tolist() == pytest.approx(by_day.resample("MS").sum().tolist())
    assert table["y"].sum() == pytest.approx(y.sum())
