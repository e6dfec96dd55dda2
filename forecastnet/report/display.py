"""What a page does differently for months, days and hours."""

from dataclasses import dataclass

from forecastnet.data.frequency import Frequency

MAX_SERIES = 500  # shown one by one; each adds 15 to 40 kB to a page
LONGEST_TABLE = 124  # rows of one series: ten years of months, or four months of days


@dataclass(frozen=True)
class Display:
    """Lengths are in periods."""

    date: str  # a format of weekday, day, month, year and hour
    hover: str  # the same, for Plotly
    least_history: int  # that a forecast's chart opens on
    history_per_step: float  # and for each step of a long horizon
    longest_drawn: int  # history that zooming out shows
    recent: int  # the stretch on which a forecast's page tries the model
    lag: int  # back to the period that a forecast is set against
    lag_name: str
    naive: str  # what seasonal naive repeats
    lead: Frequency  # the headline opens with the next whole period of this
    planning: tuple[str, ...]  # the calendar periods of totals and peaks
    cycle_ticks: tuple[float, ...]  # of the spectrum
    cycle_names: dict[float, str]


DISPLAY = {
    Frequency.MONTHLY: Display(
        date="{month} {year}",
        hover="%b %Y",
        least_history=48,
        history_per_step=2,
        longest_drawn=2400,
        recent=36,
        lag=12,
        lag_name="a year earlier",
        naive="the same month a year before",
        lead=Frequency.MONTHLY,
        planning=("year",),
        cycle_ticks=(2, 3, 4, 6, 12, 24, 60, 120),
        cycle_names={},
    ),
    Frequency.DAILY: Display(
        date="{weekday}{day} {month} {year}",
        hover="%a %-d %b %Y",
        least_history=63,
        history_per_step=2,
        longest_drawn=15_000,
        recent=365,
        lag=364,  # the same weekday says more than the same date
        lag_name="52 weeks earlier",
        naive="the same weekday in the week before",
        lead=Frequency.MONTHLY,
        planning=("year", "month"),
        cycle_ticks=(2, 3.5, 7, 14, 30, 91, 364, 1456),
        cycle_names={7: "1 week", 182: "half a year", 364: "1 year"},
    ),
    Frequency.HOURLY: Display(
        date="{weekday}{day} {month} {year} {hour:02}:00",
        hover="%a %-d %b %Y %H:%M",
        least_history=72,
        history_per_step=0.4,
        longest_drawn=8784,
        recent=672,
        lag=168,
        lag_name="a week earlier",
        naive="the same hour in the week before",
        lead=Frequency.DAILY,
        planning=("year", "month"),
        cycle_ticks=(2, 4, 8, 12, 24, 84, 168, 672),
        cycle_names={12: "half a day", 24: "1 day", 168: "1 week"},
    ),
}
