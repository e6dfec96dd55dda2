import holidays
import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.data.calendars import build_calendars
from forecastnet.data.checking import build_panel
from forecastnet.data.countries import country_calendar
from forecastnet.data.moving_seasons import NEW_YEAR_CODE
from forecastnet.data.windows import WindowSet
from forecastnet.notes import collect_notes
from tests.simulated import days, months, notes


def listed(code, year):
    return {str(np.datetime64(day, "D")) for day in country_calendar(code, year, year).names}


def test_regions_differ():
    assert "2024-01-06" in listed("DE-BY", 2024)
    assert "2024-01-06" not in listed("DE-BE", 2024)


def test_sundays_in_sweden_are_just_sundays():
    assert "2024-03-31" in listed("SE", 2024)  # Easter
    assert len(listed("SE", 2024)) < 20


def test_a_fixed_holiday_that_falls_on_a_sunday_is_still_that_holiday():
    assert "2022-12-25" in listed("ES", 2022)


def test_years_that_the_package_lacks_keep_their_holidays_and_get_a_note():
    assert {"1995-01-06", "1995-04-14", "1995-12-25"} <= listed("ES", 1995)  # Good Friday was on 14 April
    assert "no calendar for ES 1990 to 1996" in notes(fn.forecast(months(start="1990-01-01"), h=6, country="ES"))


def test_easter_follows_the_country():
    codes = ["GR", "RS", "RU", "UA", "BY", "ME", "ES", "JP", "TH"]
    assert [code for code in codes if country_calendar(code, 2024, 2024).orthodox] == codes[:6]


@pytest.mark.parametrize(("code", "message"), [("MAR", "Unknown country 'MAR'"), ("DE-XX", "regions are BB, BE, BW")])
def test_unknown_calendars_are_refused(code, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.forecast(months(), country=code)


def test_one_unknown_country_does_not_stop_the_others():
    forecast = fn.forecast(pd.concat([months().assign(country="ES"), months(name="b").assign(country="ZZ")]))
    assert set(forecast["unique_id"]) == {"a"}
    assert "Series b: Unknown country 'ZZ'" in notes(forecast)


def test_month_shares_match_a_count_by_hand():
    first, last = (int(np.datetime64(day, "D").astype(int)) for day in ("2018-03-01", "2018-04-30"))
    calendars = build_calendars(build_panel(months(), country="DE"), np.array([0]), first, last)
    # March 2018: five Saturdays, four Sundays, Good Friday. April: four, five, Easter Monday.
    expected = np.array([[5 * 0.6 + 4, 4 * 0.6 + 5], [1, 1], [6, 2]]) / [31, 30]
    np.testing.assert_allclose(calendars.month_shares[:, 0], expected, rtol=1e-6)


def test_a_holiday_column_adds_to_its_own_series_only():
    marked = days(end="2020-03-31").assign(holiday=lambda f: np.where(f["ds"] == "2020-02-04", "Fair", "0"))
    panel = build_panel(pd.concat([marked, days(end="2020-03-31", name="b")]), country="ES")
    calendars = build_calendars(panel, np.arange(2), int(panel.start[0]), int(panel.end[0]))
    first, second = ([calendars.names[code] for code in row if code] for row in calendars.holiday[calendars.row])
    assert second == ["New Year's Day", "Epiphany"]
    assert first == [*second, "Fair"]


def test_daily_data_without_a_calendar_is_told_how_to_give_one():
    assert "--country" in notes(fn.forecast(days()))
    assert notes(fn.forecast(days(), country="ES")) == ""


def calendar(code, year, own=None):
    """Each day of a year as a model's window sees it, and the notes."""
    panel = build_panel(days(f"{year}-01-01", f"{year}-12-31"), country=code, holidays=own)
    length = int(panel.target.length[0])
    with collect_notes() as said:
        windows = WindowSet(panel, np.array([0]), panel.end, length, 1).with_calendars().cut()
    names = np.array(windows.calendars.names)
    columns = {
        "holiday": names[windows.holidays()],
        "optional": names[windows.optional_holidays()],
        "weekend": windows.calendars.weekend[windows.calendar_row],
        "worked": windows.worked_weekends().numpy(),
        "season": windows.moving_seasons().numpy(),
    }
    table = {name: values[0, :length] for name, values in columns.items()}
    return pd.DataFrame(table, pd.date_range(f"{year}-01-01", periods=length)), " ".join(said)


@pytest.mark.parametrize(
    ("code", "dates"),
    [
        ("GB", ["2019-04-22", "2019-08-26"]),
        ("CA", ["2022-05-23", "2022-10-10"]),
        ("BR", ["2023-02-20", "2023-02-21"]),
        ("JP", ["2024-01-02", "2024-01-03"]),
        ("SE", ["2024-06-21", "2024-12-24"]),
        ("TR", ["2024-04-09", "2024-10-28"]),
        ("UA", ["2023-08-24", "2023-12-25"]),
        ("DE", ["2021-12-24", "2021-12-31"]),
        ("US", ["2018-11-23"]),
    ],
)
def test_days_that_many_keep_are_candidates_and_no_holidays(code, dates):
    table, _ = calendar(code, int(dates[0][:4]))
    assert (table.loc[dates, "optional"] != "").all()
    assert not ((table["optional"] != "") & (table["holiday"] != "")).any()
    assert (table["optional"] != "").sum() < 20


def test_a_region_is_recommended_where_the_bare_code_lacks_much():
    assert "such as Easter Monday" in calendar("GB", 2023)[1]
    assert "such as CA-" in calendar("CA", 2023)[1]
    table, said = calendar("GB-SCT", 2023)
    assert (said, table.loc["2023-08-28", "optional"]) == ("", "")


@pytest.mark.parametrize(
    ("code", "year"),
    [("CN", 2024), ("CN", 2011), ("TW", 2023), ("TW", 1999), ("HU", 2024), ("RU", 2024), ("MY-02", 2024), ("AE", 2021),
     ("AE", 2022), ("SA", 2013), ("DZ", 2008), ("EG", 2024), ("IL", 2021)],
)  # fmt: skip
def test_working_days_agree_with_the_package(code, year):
    country, _, region = code.partition("-")
    package = holidays.country_holidays(country, subdiv=region or None, years=range(year - 1, year + 2))
    table, _ = calendar(code, year)
    assert table["weekend"].tolist() == [package.is_weekend(day) for day in table.index]
    working = (~table["weekend"] | table["worked"]) & (table["holiday"] == "")
    assert working.tolist() == [package.is_working_day(day) for day in table.index]


def test_no_holiday_is_invented_between_two_others():
    assert "2024-04-21" not in listed("EG", 2024) | listed("NG", 2024)
    assert "2021-10-10" not in listed("IL", 2021)


def test_substituted_days_off_share_one_name():
    names = country_calendar("CN", 2020, 2024).names.values()
    assert {name for name in names if "substituted" in name} == {"Day off (substituted)"}


def test_years_that_the_package_knows_in_part_get_a_note():
    assert "moving holidays for IN 1999" in calendar("IN", 1999)[1]
    assert calendar("IN", 2020)[1] == ""


def test_moving_seasons_are_counted_from_the_countrys_own_feast():
    season = calendar("TR", 2024)[0]["season"]
    assert season["2024-03-10":"2024-04-10"].tolist() == [0, *range(1, 31), 0]
    assert (season > 0).sum() == 30
    season = calendar("CN", 2024)[0]["season"]
    assert (season["2024-01-27":"2024-03-02"] - NEW_YEAR_CODE).tolist() == list(range(-14, 22))
    assert (season > 0).sum() == 36
    assert calendar("HK", 2023)[0].loc["2023-01-22", "season"] == NEW_YEAR_CODE
    assert not calendar("ES", 2024)[0]["season"].any()


def test_a_users_holiday_outranks_a_candidate_and_a_worked_weekend():
    own = pd.DataFrame({"ds": pd.to_datetime(["2024-02-04", "2024-03-08"]), "holiday": "Closed"})
    table, _ = calendar("CN", 2024, own)
    assert table.loc[own["ds"], ["holiday", "optional", "worked"]].to_numpy().tolist() == [["Closed", "", False]] * 2
