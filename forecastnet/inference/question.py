"""What is asked of a forecast beyond its steps: totals or peaks by calendar period, and sums of series."""

from dataclasses import dataclass

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError
from forecastnet.inference.calendar_periods import CALENDAR_PERIODS, WHOLE_HORIZON
from forecastnet.inference.hierarchy import Hierarchy, to_hierarchy
from forecastnet.inference.inputs import History


@dataclass(frozen=True)
class Question:
    """With the defaults, the plain forecast."""

    total: bool = False
    peak: bool = False
    by: str | None = None
    hierarchy: Hierarchy | None = None

    def period(self, frequency: Frequency) -> str | None:
        """What a row covers: 'day', 'month', 'quarter', 'year' or 'all', or None for one step."""
        return (self.by or frequency.traits.default_by) if self.total or self.peak else None

    def check(self, frequency: Frequency, components: bool = False) -> None:
        """Refuse what cannot be answered at this frequency."""
        if self.peak and components:
            raise ForecastnetError("A peak is no sum of components. Leave --components out, or --peak.")
        check_period(self.by, frequency)


STEPS = Question()


def ask(total: bool = False, peak: bool = False, by: str | None = None, hierarchy: History | None = None) -> Question:
    """The user's keywords, checked. `hierarchy` is 'total', or a frame or file of levels."""
    if total and peak:
        raise ForecastnetError("--total and --peak each give their own yhat. Ask for one at a time.")
    if by is not None and not (total or peak):
        raise ForecastnetError(f"--by {by} sets the period of a total or a peak. Add --total or --peak.")
    check_period(by)
    return Question(bool(total), bool(peak), by, None if hierarchy is None else to_hierarchy(hierarchy))


def check_period(by: str | None, frequency: Frequency | None = None) -> None:
    names = [*CALENDAR_PERIODS, WHOLE_HORIZON]
    if by is not None and by not in names:
        raise ForecastnetError(f"--by is one of {', '.join(names)}; got '{by}'.")
    if frequency and by in CALENDAR_PERIODS and CALENDAR_PERIODS[by].unit.traits.seconds < frequency.traits.seconds:
        raise ForecastnetError(f"--by {by} is finer than the history, which is {frequency}. Choose a longer period.")
