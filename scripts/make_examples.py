"""Write the simulated files in examples/. Run: python scripts/make_examples.py"""

from pathlib import Path

import holidays
import numpy as np
import pandas as pd

from forecastnet.io.writer import write_table

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def simulate_days(seed: int = 0) -> pd.DataFrame:
    """A made-up utility with Spain's holidays, heating and cooling load, in MWh a day."""
    generator = np.random.default_rng(seed)
    days = pd.date_range("2010-01-01", "2026-01-31")
    weather = pd.Series(generator.normal(0, 6.5, len(days))).ewm(alpha=0.2).mean().to_numpy()
    temperature = 15.5 - 8.5 * np.cos(2 * np.pi * (days.day_of_year - 20) / 365.25) + weather
    public = holidays.country_holidays("ES", years=range(2010, 2027))
    rest = np.where([day in public for day in days], 0.17, np.array([0.01, 0, 0, 0, 0.01, 0.1, 0.16])[days.day_of_week])
    growth = np.cumsum(generator.normal(0.015 / 365, 0.0005, len(days)))
    comfort = 0.016 * np.maximum(14 - temperature, 0) + 0.022 * np.maximum(temperature - 20, 0)
    demand = 12_000 * np.exp(growth + comfort - rest + generator.normal(0, 0.008, len(days)))
    return pd.DataFrame(
        {"unique_id": "simulated", "ds": days, "y": np.round(demand), "temperature": np.round(temperature, 1)}
    )


def main() -> None:
    days = simulate_days()
    past, ahead = days[days["ds"] < "2026-01-01"], days[days["ds"] >= "2026-01-01"]
    months = past.groupby(["unique_id", pd.Grouper(key="ds", freq="MS")])["y"].sum().reset_index()
    write_table(months, EXAMPLES / "monthly.csv")
    write_table(past[past["ds"] >= "2022-01-01"], EXAMPLES / "daily.csv")
    write_table(ahead.drop(columns="y"), EXAMPLES / "future.csv")


if __name__ == "__main__":
    main()
