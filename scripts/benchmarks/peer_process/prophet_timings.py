"""Prophet's side of the speed benchmark: its defaults, with the country's holidays."""

import pandas as pd
from prophet import Prophet

from benchmarks.simulated import COUNTRY, daily_table, hourly_table
from benchmarks.stopwatch import seconds


def daily(series: int) -> float:
    return _seconds(daily_table(series), 31, "D")


def hourly(series: int) -> float:
    return _seconds(hourly_table(series), 168, "h")


def _seconds(table: pd.DataFrame, horizon: int, frequency: str) -> float:
    def forecast(history: pd.DataFrame) -> pd.DataFrame:
        model = Prophet().add_country_holidays(COUNTRY).fit(history)
        return model.predict(model.make_future_dataframe(horizon, frequency, include_history=False))

    histories = [history[["ds", "y"]] for _, history in table.groupby("unique_id")]
    forecast(histories[0].tail(100))  # loads Stan and the holidays
    return seconds(lambda: [forecast(history) for history in histories])
