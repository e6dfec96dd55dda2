import numpy as np
import pandas as pd


def hours(days):
    """A daily cycle around 100, with 1% of noise."""
    stamps = pd.date_range("2024-01-01", periods=24 * days, freq="h")
    noise = np.random.default_rng(0).normal(1, 0.01, len(stamps))
    return pd.DataFrame({"ds": stamps, "y": (100 + 20 * np.sin(2 * np.pi * stamps.hour.to_numpy() / 24)) * noise})
