"""Months, days and hours as whole numbers ("periods", counted from 1970), and all that differs between them."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from forecastnet.errors import ForecastnetError

CACHED_ROWS = 2**16  # so few that working on them takes no fresh memory
SAMPLE_STRIDE = 101  # a prime, so that a sample of the rows keeps step with no series

_SAMPLED_ABOVE = 1_000_000  # rows
_MIN_STEPS_TO_TELL = 6  # a series with fewer long steps may be a daily one with gaps
# The fewest days between two rows of each spacing.
_SPACINGS = {
    "daily": 1, "weekly": 7, "monthly": 20, "two-monthly": 46, "quarterly": 80, "half-yearly": 150, "yearly": 300,
}  # fmt: skip


@dataclass(frozen=True)
class Traits:
    """One column of the table of frequencies. Lengths are in periods."""

    unit: str
    dtype: str
    seconds: int  # in a period; of months, the mean
    per_day: int  # periods that a day's calendar entry covers
    many_days: bool  # whether a period holds several days
    season: int  # the cycle that seasonal naive repeats: the year, or the week
    year: int  # rounded down
    year_lag: int  # back to the like period a year earlier: the same month, or 52 weeks
    default_horizon: int | None  # None runs to the end of the next calendar month
    max_horizon: int
    default_by: str  # the calendar period of totals and peaks
    naive_context: int  # how far back seasonal naive looks to fill a gap
    noise_span: int  # history behind the spread of a model that gives none
    test_length: int  # of a backtest, by default
    test_period: str | None  # the calendar period that a default backtest forecasts at a time
    test_share: int  # a default backtest takes at most one part in this many of the history
    training_holdout: int  # the longest stretch that `train` holds out
    tuning_holdout: int  # and that `finetune` does
    holdout_horizon: int  # steps ahead on which a held-out stretch is scored
    holdout_windows: int  # the most that `finetune` scores
    effect_span: int  # history from which breaks, regressors and events are sized
    trend_knots: int  # between the knots of that regression's trend
    year_harmonics: int  # in it, where the cycle is not the year
    year_bins: int  # parts of the year that each have a normal of degree days
    level_half_life: int  # about how fast a model forgets an old level
    outlier_deviations: float  # robust standard deviations by which `analyze` calls a value an outlier
    outlier_share: float  # and its least share of the expected value
    stuck_length: int  # equal readings in a row that `analyze` calls a stuck meter
    break_window: int  # on each side of a break that `analyze` compares
    whole_cycle: int  # whole seasons that an average must span to show the trend
    smoother_windows: tuple[int, ...]  # that `analyze` tries
    smoothed_span: int | None  # the latest stretch on which it tries them; None for all


class Frequency(StrEnum):
    MONTHLY = "monthly"
    DAILY = "daily"
    HOURLY = "hourly"

    @property
    def traits(self) -> Traits:
        return _TRAITS[self]

    @property
    def unit(self) -> str:
        return self.traits.unit

    @property
    def season(self) -> int:
        return self.traits.season

    @property
    def year(self) -> int:
        return self.traits.year

    @property
    def within_day(self) -> bool:
        """Whether a period is shorter than a day, so that its place in the calendar depends on the series' zone."""
        return self.traits.per_day > 1

    def periods(self, days: np.ndarray) -> np.ndarray:
        """The period that holds the start of each day (a `datetime64[D]` or a day number), on a plain clock."""
        days = np.asarray(days)
        numbers = days if days.dtype.kind == "i" else days.astype(np.int64)
        if not self.traits.many_days or not numbers.size:
            return numbers * self.traits.per_day if self.within_day else numbers
        # NumPy's calendar cast is slow, so cast each distinct day once.
        first = numbers.min()
        months = np.arange(first, numbers.max() + 1).astype("datetime64[D]").astype(self.traits.dtype)
        table, flat = months.astype(np.int64).astype(numbers.dtype), numbers.ravel()
        periods = np.empty_like(flat)
        for start in range(0, len(flat), CACHED_ROWS):
            table.take(flat[start : start + CACHED_ROWS] - first, out=periods[start : start + CACHED_ROWS], mode="clip")
        return periods.reshape(numbers.shape)

    def period_of(self, day: int) -> int:
        """`periods` for a single day number."""
        return int(self.periods(np.array([day]))[0])

    def first_days(self, periods: np.ndarray | int) -> np.ndarray:
        """The day number on which each period begins, on a plain clock."""
        return np.asarray(periods).astype(self.traits.dtype).astype("datetime64[D]").astype(np.int64)

    def label(self, period: int | np.integer) -> str:
        """'2024-03', '2024-03-17' or '2024-03-17 14:00'. `Panel.label` gives a series' hours in its local time."""
        text = str(np.asarray(period).astype(self.traits.dtype))
        return text.replace("T", " ") + ":00" if self.within_day else text


# fmt: off
_TABLE = {
    #                    monthly          daily            hourly
    "unit":             ("month",         "day",           "hour"),
    "dtype":            ("datetime64[M]", "datetime64[D]", "datetime64[h]"),
    "seconds":          (2_629_746,       86_400,          3600),
    "per_day":          (1,               1,               24),
    "many_days":        (True,            False,           False),
    "season":           (12,              7,               168),
    "year":             (12,              365,             8760),
    "year_lag":         (12,              364,             8736),
    "default_horizon":  (12,              None,            168),
    "max_horizon":      (120,             731,             8784),
    "default_by":       ("year",          "month",         "month"),
    "naive_context":    (120,             730,             1344),
    "noise_span":       (72,              427,             1344),
    "test_length":      (36,              366,             8784),
    "test_period":      (None,            "month",         "day"),
    "test_share":       (3,               3,               2),
    "training_holdout": (60,              365,             8760),
    "tuning_holdout":   (36,              365,             8760),
    "holdout_horizon":  (24,              62,              168),
    "holdout_windows":  (4000,            600,             200),
    "effect_span":      (180,             1456,            10_080),
    "trend_knots":      (6,               56,              672),
    "year_harmonics":   (0,               5,               3),
    "year_bins":        (12,              73,              73),
    "level_half_life":  (3,               14,              168),
    "outlier_deviations": (5.0,           6.0,             8.0),
    "outlier_share":    (0.08,            0.15,            0.25),
    "stuck_length":     (6,               7,               24),
    "break_window":     (6,               56,              1344),
    "whole_cycle":      (12,              364,             168),
    "smoother_windows": ((3, 6, 12, 13, 14, 15, 18, 24, 36), (7, 14, 28, 91, 182, 364), (24, 48, 168, 336)),
    "smoothed_span":    (None,            None,            2016),
}
# fmt: on
_TRAITS = {
    frequency: Traits(**{name: row[column] for name, row in _TABLE.items()})  # type: ignore[arg-type]
    for column, frequency in enumerate(Frequency)
}


def infer_frequency(steps: np.ndarray) -> Frequency:
    """Tell months from days, given the days between consecutive rows of each series."""
    sample = steps[::SAMPLE_STRIDE] if np.count_nonzero(steps) > _SAMPLED_ABOVE else steps
    longest = max(_SPACINGS.values())
    counts = np.bincount(np.clip(sample, 0, longest), minlength=longest + 1)
    if not counts[1:].any():
        raise ForecastnetError("Every series has a single date, which is too short to forecast. Give more history.")
    kinds = dict(zip(_SPACINGS, np.add.reduceat(counts, list(_SPACINGS.values())), strict=True))
    # The finest spacing that is common, since gaps only ever make spacings longer.
    kind = next(name for name, count in kinds.items() if count >= 0.5 * max(kinds.values()))
    if kind not in tuple(Frequency):
        raise ForecastnetError(f"The dates are {kind}, and forecastnet needs days or months. Give finer data.")
    return Frequency(kind)


def coarse_series(series: np.ndarray, steps: np.ndarray) -> int | None:
    """The first weekly or monthly series among daily ones, where it would pass for a daily one full of gaps."""
    week = _SPACINGS["weekly"]
    long_steps = np.bincount(series[steps >= week])
    if long_steps.max(initial=0) < _MIN_STEPS_TO_TELL:
        return None
    coarse = np.setdiff1d(np.flatnonzero(long_steps >= _MIN_STEPS_TO_TELL), series[(steps > 0) & (steps < week)])
    return int(coarse[0]) if len(coarse) else None
