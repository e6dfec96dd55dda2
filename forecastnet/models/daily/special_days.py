"""Which days are special: holidays, their neighbours, the year's end, and days that recur by date or by rule."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastnet.data.moving_seasons import NEW_YEAR_CODE, RAMADAN_DAYS
from forecastnet.data.windows import Windows
from forecastnet.models.daily.trend_and_season import CONTEXT

_EASTER_REACH = (-52, 65)  # days: from Carnival to Corpus Christi
_EASTER_WEEK = (-6, 2)
_YEAR_END = (356, 5)  # 22 December to 6 January, as days of a leap year
_CHRISTMAS_WEEK = (358, 1)
_NEIGHBOURS = (3, -3, 2, -2, -1, 1)  # days after a holiday; where two apply, the later entry wins
_NEW_YEAR_LULL = (1.0, 6.0)  # its middle and width, in days from lunar new year
# Such a day speaks for the level with the weight 1 / (1 + doubt).
_DOUBTS = {"holiday": 1000.0, "beside": 2.0, "christmas": 20.0, "year end": 3.0, "optional": 4.0, "new year": 30.0}
# Prior sizes of the groups' effects, as shares of the week's dip: on any such day, and further on the likelier ones.
_NAME_SPREAD, _NAME_AT_REST_SPREAD, _RULE_SPREAD, _OPTIONAL_SPREAD = 0.35, 0.1, 0.02, 0.3
_NEIGHBOUR_SPREADS, _EASTER_SPREADS, _DATE_SPREADS, _NEW_YEAR_SPREADS = (
    (0.06, 0.06),
    (0.025, 0.1),
    (0.025, 0.2),
    (0.05, 0.3),
)


class Kind(NamedTuple):
    """Days whose dip is one multiple of `of_drop` · drop + `of_depth` · depth, with a normal prior on the multiple.

    `depth` is the week's dip from a working day to its quietest day, and `drop` each day's height above that day.
    """

    days: Tensor  # [batch, CONTEXT + step]
    of_drop: float
    of_depth: float
    mean: float
    spread: float


class Group(NamedTuple):
    """Days that share an effect because they share a key; key 0 is no group."""

    key: Tensor  # [batch, CONTEXT + step]
    spread: Tensor | float  # the prior size of each day's effect, as a share of the week's dip


class SpecialDays:
    """From the public and the user's holidays. Tensors are [batch, CONTEXT + step]."""

    def __init__(self, windows: Windows, rest: Tensor) -> None:
        """`rest` flags the weekend, with one more day at either end."""
        length = CONTEXT + windows.horizon
        names = _within_history(windows.holidays(), windows)
        name, self.rest = names[:, :length], rest[:, 1 : length + 1]
        self.date, rule = windows.calendar_places()
        named = pad(names > 0, (1, 0))
        self.holiday = named[:, 1 : length + 1]
        self.before, self.after = named[:, 2 : length + 2] & ~self.holiday, named[:, :length] & ~self.holiday
        beside = self.before | self.after
        between = (self.before | rest[:, 2 : length + 2]) & (self.after | rest[:, :length])
        self.bridge = beside & between & ~self.rest
        self.year_end = (self.date >= _YEAR_END[0]) | (self.date <= _YEAR_END[1])
        self.christmas_week = ((self.date >= _CHRISTMAS_WEEK[0]) | (self.date <= _CHRISTMAS_WEEK[1])) & ~self.holiday
        easter = windows.days_from_easter()
        self.easter_week = (easter >= _EASTER_WEEK[0]) & (easter <= _EASTER_WEEK[1])
        easter = (easter - _EASTER_REACH[0] + 1) * ((easter >= _EASTER_REACH[0]) & (easter <= _EASTER_REACH[1]))
        self.neighbour, self.crowding = _around_holidays(names, length)
        self.neighbour *= ~self.holiday
        self.doubt = (
            _DOUBTS["holiday"] * self.holiday
            + _DOUBTS["beside"] * beside
            + _DOUBTS["christmas"] * self.christmas_week
            + _DOUBTS["year end"] * self.year_end
            + self.easter_week
        )
        # In families, each of which the network may scale as a whole.
        self.kinds = [
            [
                Kind(self.holiday, of_drop=1, of_depth=0, mean=0.75, spread=0.3),
                Kind(self.holiday, of_drop=0, of_depth=1, mean=0.12, spread=0.15),
                Kind(self.holiday & self.rest, of_drop=0, of_depth=1, mean=0.0, spread=0.1),
            ],
            [
                Kind(self.before, of_drop=1, of_depth=0, mean=0.05, spread=0.1),
                Kind(self.after, of_drop=1, of_depth=0, mean=0.12, spread=0.12),
                Kind(self.after & self.rest, of_drop=0, of_depth=1, mean=0.08, spread=0.1),
                Kind(self.bridge, of_drop=0, of_depth=1, mean=0.2, spread=0.2),
                Kind(self.christmas_week, of_drop=0.7, of_depth=0.3, mean=0.25, spread=0.3),
            ],
        ]
        self.groups = [
            Group(name, _NAME_SPREAD),
            Group((2 * name + self.rest) * self.holiday, _NAME_AT_REST_SPREAD),
            Group(self.neighbour, _spread(_NEIGHBOUR_SPREADS, beside)),
            Group(easter, _spread(_EASTER_SPREADS, self.easter_week)),
            Group(self.date + 1, _spread(_DATE_SPREADS, self.year_end)),
            Group(rule + 1, _RULE_SPREAD),
        ]

    def ordinariness(self) -> Tensor:
        """[batch, CONTEXT] how far each past day may speak for the level."""
        return 1 / (1 + self.doubt[:, :CONTEXT])


class FullCalendar(SpecialDays):
    """Also worked weekends, days that may be holidays, and the weeks around lunar new year."""

    def __init__(self, windows: Windows, rest: Tensor) -> None:
        length = CONTEXT + windows.horizon
        worked = windows.worked_weekends()
        super().__init__(windows, rest & ~pad(worked[:, : length + 1], (1, 0)))
        optional = _within_history(windows.optional_holidays(), windows)[:, :length]
        self.worked, self.optional, self.moving_season = (
            worked[:, :length],
            optional > 0,
            windows.moving_seasons()[:, :length],
        )
        near_new_year = self.moving_season > RAMADAN_DAYS
        self.new_year = near_new_year.float()
        if near_new_year.any():
            distance = (self.moving_season - NEW_YEAR_CODE - _NEW_YEAR_LULL[0]) / _NEW_YEAR_LULL[1]
            self.new_year *= torch.exp(-0.5 * distance.square())
        self.doubt += _DOUBTS["holiday"] * self.worked + _DOUBTS["optional"] * self.optional
        self.doubt += _DOUBTS["new year"] * self.new_year.square()
        self.kinds += [
            [Kind(self.worked, of_drop=1, of_depth=-1, mean=0.8, spread=0.2)],
            [Kind(self.optional, of_drop=1, of_depth=0, mean=0.2, spread=0.15)],
            [Kind(self.new_year, of_drop=0.4, of_depth=0.6, mean=0.4, spread=0.8)],
        ]
        # Before the other groups, or a holiday's name would take the whole lull for its own.
        self.groups[:0] = [
            Group(self.moving_season * near_new_year, _spread(_NEW_YEAR_SPREADS, self.new_year)),
            Group(optional, _OPTIONAL_SPREAD),
        ]


def _around_holidays(names: Tensor, length: int) -> tuple[Tensor, Tensor]:
    """Two of [batch, length]: a key for each day's place beside a holiday, and the holidays within three days."""
    reach, (row, day) = max(_NEIGHBOURS), names.nonzero(as_tuple=True)
    key = names.new_zeros(len(names), names.shape[1] + 2 * reach)
    count, first_key = torch.zeros(key.shape), names[row, day] * len(_NEIGHBOURS)
    count[row, day + reach] = 1
    for position, days_after in enumerate(_NEIGHBOURS):
        key[row, day + reach + days_after] = first_key + position
        count[row, day + reach + days_after] += 1
    return key[:, reach : reach + length], count[:, reach : reach + length]


def _within_history(names: Tensor, windows: Windows) -> Tensor:
    """Numbered afresh, to keep the tables of effects small."""
    if not names.amax():
        return names
    # Whether the calendar reaches before the series' first day depends on the batch, so it must not count.
    names[:, :CONTEXT] *= torch.arange(CONTEXT) >= windows.past_observed.view(torch.uint8).argmax(1, keepdim=True)
    present = torch.bincount(names.flatten(), minlength=1) > 0
    present[0] = True
    return (present.cumsum(0) - 1).take(names)


def _spread(spreads: tuple[float, float], likelier: Tensor) -> Tensor:
    return spreads[0] + spreads[1] * likelier
