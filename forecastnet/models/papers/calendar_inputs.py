"""The daily network's inputs and its choice of training days."""

import math
from typing import Literal

import torch
from torch import Tensor
from torch.nn.functional import one_hot, pad

from forecastnet.data.dates import SUNDAY, WEEK_DAYS, weekday
from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows

HolidayCoding = Literal["flag", "around", "sunday-flag", "sunday-around"]

_DATE_INPUTS = 6  # year, month, and a sine and a cosine each for the day of the month and of the week
_MONTHS = Frequency.MONTHLY.year
_MID_YEAR = 5.5  # of the months 0 to 11
_YEARS_PER_UNIT = 2
_BEFORE, _AFTER, _HOLIDAY = 1, 2, 3


def input_count(coding: HolidayCoding, binary: bool) -> int:
    return _DATE_INPUTS + (_code_count(coding) if binary else 1)


def calendar_inputs(windows: Windows, coding: HolidayCoding, binary: bool) -> Tensor:
    """[batch, context + horizon, input] year, month, day of the month, weekday and holiday code, all near 1 in size."""
    days = windows.periods()
    months = _months(days)
    first, stop = (torch.from_numpy(Frequency.MONTHLY.first_days(months.numpy() + ahead)) for ahead in (0, 1))
    weekdays = torch.from_numpy(weekday(days.numpy()))
    # Years count back from the target month's, so that no date is baked into the weights.
    years = months // _MONTHS - _target_month(windows) // _MONTHS
    angles = 2 * math.pi * torch.stack([(days - first) / (stop - first).double(), weekdays.double() / WEEK_DAYS], -1)
    codes = holiday_codes(windows.holidays()[:, : days.shape[1] + 1] > 0, weekdays == SUNDAY, coding)
    count = _code_count(coding)
    holiday = one_hot(codes, count) if binary else codes[..., None] / (count - 1)
    numeric = torch.stack([years / _YEARS_PER_UNIT, (months % _MONTHS - _MID_YEAR) / _MID_YEAR], -1)
    return torch.cat([numeric, angles.sin(), angles.cos(), holiday], -1).float()


def holiday_codes(holiday: Tensor, sunday: Tensor, coding: HolidayCoding) -> Tensor:
    """[batch, day] from `sunday` [batch, day] and from `holiday`, which goes one day further."""
    today = holiday[:, :-1]
    rest = today | sunday if coding.startswith("sunday") else today
    if coding.endswith("flag"):
        return rest.long()
    tomorrow, yesterday = holiday[:, 1:], pad(today[:, :-1], (1, 0))
    return torch.where(rest, _HOLIDAY, torch.where(yesterday, _AFTER, _BEFORE * tomorrow))


def training_days(windows: Windows) -> Tensor:
    """[batch, context] the twelve months up to the last value, and the target month of the years before."""
    observed = windows.past_observed
    columns = torch.arange(windows.context)
    latest_year = columns > (observed * columns).amax(1, keepdim=True) - Frequency.DAILY.year
    same_month = (_months(windows.periods()[:, : windows.context]) - _target_month(windows)) % _MONTHS == 0
    return observed & (latest_year | same_month)


def _target_month(windows: Windows) -> Tensor:
    """[batch, 1] the first whole month ahead, whatever the horizon."""
    return _months(windows.origin[:, None] - 1) + 1


def _months(days: Tensor) -> Tensor:
    return torch.from_numpy(Frequency.MONTHLY.periods(days.numpy()))


def _code_count(coding: HolidayCoding) -> int:
    return 2 if coding.endswith("flag") else _HOLIDAY + 1
