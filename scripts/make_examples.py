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


def simulate_hours(seed: int = 0) -> pd.DataFrame:
    """A made-up town with Spain's holidays, in MWh an hour on a plain local clock."""
    generator = np.random.default_rng(seed)
    hours = pd.date_range("2025-01-01", "2026-01-07 23:00", freq="h")
    clock = hours.hour.to_numpy()

    def drifting(spread: float, half_life: float) -> np.ndarray:
        values = pd.Series(generator.normal(size=len(hours))).ewm(halflife=half_life, adjust=False).mean().to_numpy()
        return spread * values / values.std()

    def peak(hour: float, width: float) -> np.ndarray:
        return np.exp((np.cos(2 * np.pi * (clock - hour) / 24) - 1) * (24 / (2 * np.pi * width)) ** 2)

    season = -8.5 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365.25)
    temperature = 15.5 + season + 4.5 * np.cos(2 * np.pi * (clock - 16) / 24) + drifting(2.8, 60)
    felt = pd.Series(temperature).ewm(halflife=4).mean().to_numpy()
    comfort = 0.016 * np.maximum(14 - felt, 0) + 0.022 * np.maximum(felt - 21, 0)
    public = holidays.country_holidays("ES", years=(2025, 2026))
    work = np.where([day in public for day in hours.date], 0, np.array([1, 1, 1, 1, 0.95, 0.3, 0])[hours.day_of_week])
    shape = 0.22 * peak(12.5, 3.5) + 0.3 * peak(20.5, 2) + work * (0.04 + 0.22 * peak(11, 4))
    demand = 400 * np.exp(shape + comfort + drifting(0.012, 48) + drifting(0.007, 1.5))
    return pd.DataFrame(
        {"unique_id": "simulated", "ds": hours, "y": np.round(demand, 1), "temperature": np.round(temperature, 1)}
    )


def main() -> None:
    days = simulate_days()
    past, ahead = days[days["ds"] < "2026-01-01"], days[days["ds"] >= "2026-01-01"]
    months = past.groupby(["unique_id", pd.Grouper(key="ds", freq="MS")])["y"].sum().reset_index()
    write_table(months, EXAMPLES / "monthly.csv")
    write_table(past[past["ds"] >= "2022-01-01"], EXAMPLES / "daily.csv")
    write_table(ahead.drop(columns="y"), EXAMPLES / "future.csv")
    hours = simulate_hours()
    write_table(hours[hours["ds"] < "2026-01-01"], EXAMPLES / "hourly.csv")
    write_table(hours[hours["ds"] >= "2026-01-01"].drop(columns="y"), EXAMPLES / "hourly-future.csv")


if __name__ == "__main__":
    main()
