import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.data.calendars import build_calendars
from forecastnet.data.checking import build_panel
from forecastnet.data.countries import country_calendar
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


def test_weekends_and_easters_follow_the_country():
    assert country_calendar("EG", 2024, 2024).weekend == (4, 5)
    assert [country_calendar(code, 2024, 2024).orthodox for code in ("GR", "RS", "ES", "JP")] == [
        True,
        True,
        False,
        False,
    ]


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
