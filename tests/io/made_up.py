"""Made-up readings within the day."""

import numpy as np
import pandas as pd

SPRING, AUTUMN = "2021-03-27", "2021-10-30"  # the day before the clocks change in Europe
HOUR = pd.Timedelta(hours=1)


def load(start="2021-01-12", days=3, step="h", zone=None):
    """Readings by the start of their interval, all different."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left", unit="us")
    return pd.Series(100.0 + np.arange(len(index)), index)


def lines(readings, header, write):
    return [header, *(f"{write(time)},{y}" for time, y in readings.items())]
