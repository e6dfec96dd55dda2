"""The files that go with a demand file: future weather and holidays."""

from typing import Any

import pandas as pd


def read_future(source: Any, **options: Any) -> pd.DataFrame:
    """Read `ds`, an optional `unique_id`, and `temperature`, `holiday` or both."""
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, dtype={"unique_id": str})
    return frame.assign(ds=pd.to_datetime(frame["ds"]))


def read_holidays(source: Any) -> pd.DataFrame:
    """Read one row per day: `ds`, `holiday` and an optional `unique_id`."""
    frame = read_future(pd.DataFrame({"ds": source}) if isinstance(source, list | tuple) else source)
    return frame if "holiday" in frame else frame.assign(holiday="holiday")
