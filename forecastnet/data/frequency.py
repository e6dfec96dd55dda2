"""Months and days as whole numbers ("periods", counted from January 1970), and telling which a table holds."""

from enum import StrEnum

import numpy as np

from forecastnet.errors import ForecastnetError

CACHED_ROWS = 2**16  # so few that working on them takes no fresh memory


class Frequency(StrEnum):
    MONTHLY = "monthly"
    DAILY = "daily"

    @property
    def unit(self) -> str:
        return "month" if self is Frequency.MONTHLY else "day"

    @property
    def season(self) -> int:
        """Periods in the shortest cycle that repeats: the year, or the week."""
        return 12 if self is Frequency.MONTHLY else 7

    @property
    def year(self) -> int:
        """Periods in a year, rounded down."""
        return 12 if self is Frequency.MONTHLY else 365

    @property
    def _dtype(self) -> str:
        return "datetime64[M]" if self is Frequency.MONTHLY else "datetime64[D]"

    def periods(self, days: np.ndarray) -> np.ndarray:
        """The period that holds each day (a `datetime64[D]` or a day number)."""
        days = np.asarray(days)
        numbers = days if days.dtype.kind == "i" else days.astype(np.int64)
        if self is Frequency.DAILY or not numbers.size:
            return numbers
        # NumPy's calendar cast is slow, so cast each distinct day once.
        first = numbers.min()
        months = np.arange(first, numbers.max() + 1).astype("datetime64[D]").astype(self._dtype)
        table, flat = months.astype(np.int64).astype(numbers.dtype), numbers.ravel()
        periods = np.empty_like(flat)
        for start in range(0, len(flat), CACHED_ROWS):
            table.take(flat[start : start + CACHED_ROWS] - first, out=periods[start : start + CACHED_ROWS], mode="clip")
        return periods.reshape(numbers.shape)

    def period_of(self, day: int) -> int:
        """`periods` for a single day number."""
        return int(self.periods(np.array([day]))[0])

    def first_days(self, periods: np.ndarray | int) -> np.ndarray:
        """The day number on which each period begins."""
        return np.asarray(periods).astype(self._dtype).astype("datetime64[D]").astype(np.int64)

    def label(self, period: int | np.integer) -> str:
        """'2024-03' or '2024-03-17'."""
        return str(np.asarray(period).astype(self._dtype))


def infer_frequency(steps: np.ndarray) -> Frequency:
    """Tell months from days, given the days between consecutive rows of each series."""
    # A sample tells it as well as all of them; the stride is prime so that it keeps step with no series.
    sample = steps[::101] if np.count_nonzero(steps) > 1_000_000 else steps
    counts = np.bincount(np.clip(sample, 0, 400), minlength=401)
    counts[0] = 0
    if not counts.any():
        raise ForecastnetError("Every series has a single date, which is too short to forecast. Give more history.")
    kinds = {
        "daily": counts[1:7].sum(),
        "weekly": counts[7:20].sum(),
        "monthly": counts[20:46].sum(),
        "two-monthly": counts[46:80].sum(),
        "quarterly": counts[80:150].sum(),
        "half-yearly": counts[150:300].sum(),
        "yearly": counts[300:].sum(),
    }
    # The finest spacing that is common, since gaps only ever make spacings longer.
    kind = next(name for name, count in kinds.items() if count >= 0.5 * max(kinds.values()))
    if kind not in tuple(Frequency):
        raise ForecastnetError(f"The dates are {kind}, and forecastnet needs days or months. Give finer data.")
    return Frequency(kind)


def coarse_series(series: np.ndarray, steps: np.ndarray) -> int | None:
    """The first weekly or monthly series among daily ones, where it would pass for a daily one full of gaps."""
    long_steps = np.bincount(series[steps >= 7])
    if long_steps.max(initial=0) < 6:
        return None
    coarse = np.setdiff1d(np.flatnonzero(long_steps >= 6), series[(steps > 0) & (steps < 7)])
    return int(coarse[0]) if len(coarse) else None
