"""Prophet's side of the speed benchmark: its defaults, with the country's holidays."""

import pandas as pd
from prophet import Prophet

from benchmarks.simulated import COUNTRY, daily_table
from benchmarks.stopwatch import seconds


def daily(series: int) -> float:
    histories = [history[["ds", "y"]] for _, history in daily_table(series).groupby("unique_id")]
    _next_month(histories[0].tail(100))  # loads Stan and the holidays
    return seconds(lambda: [_next_month(history) for history in histories])


def _next_month(history: pd.DataFrame) -> pd.DataFrame:
    model = Prophet().add_country_holidays(COUNTRY).fit(history)
    return model.predict(model.make_future_dataframe(31, include_history=False))
