"""How well a forecast of hours caught each day's peak, and its hour."""

import pandas as pd
import torch
from torch import Tensor

from forecastnet.data.clocks import DAY_HOURS, DAY_SECONDS, HOUR_SECONDS
from forecastnet.errors import ForecastnetError
from forecastnet.evaluation import measures
from forecastnet.evaluation.scored_rows import ScoredRows

_SHORTEST_DAY = DAY_HOURS - 1  # when the clock goes forward


def peak_scores(rows: ScoredRows, forecast: Tensor, actual: Tensor, groups: measures.Groups) -> dict[str, Tensor]:
    """Over the local days that one forecast covers whole within a group; nothing if there is no such day."""
    try:
        seconds = rows.clock_seconds("ds")
    except ForecastnetError:  # the other scores need no dates
        return {}
    if not (seconds % DAY_SECONDS).any():
        return {}
    hours = pd.DataFrame(
        {
            "group": groups.member.numpy(),
            "series": rows.series[0],
            "cutoff": pd.factorize(rows.frame["cutoff"])[0] if "cutoff" in rows.frame else 0,
            "day": seconds // DAY_SECONDS,
            "forecast": forecast.numpy(),
            "actual": actual.numpy(),
        }
    ).dropna()
    days = hours.groupby(["group", "series", "cutoff", "day"])
    whole = days.size().to_numpy() >= _SHORTEST_DAY
    if not whole.any():
        return {}
    expected, came = (torch.tensor(days[name].idxmax().to_numpy()[whole]) for name in ("forecast", "actual"))
    by_day = measures.Groups(groups.member[came], groups.size)
    hour = torch.from_numpy(seconds / HOUR_SECONDS)
    return {
        "days": measures.count_where(torch.ones_like(came, dtype=torch.bool), by_day),
        "peak-mape": measures.mape(forecast[expected], actual[came], by_day),
        "peak-hours-off": measures.mae(hour[expected], hour[came], by_day),
    }
