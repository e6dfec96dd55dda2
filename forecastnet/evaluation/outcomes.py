"""A forecast from past origins beside what came: steps, totals, peaks and sums."""

import numpy as np
import pandas as pd

from forecastnet.inference.forecast import Forecast
from forecastnet.inference.paths.sampled import SampledForecast
from forecastnet.inference.rows import beside_outcomes, forecast_rows
from forecastnet.inference.stretches import observed
from forecastnet.inference.summaries import whole_stretches
from forecastnet.notes import muted_notes


def tested_rows(forecast: Forecast, model: str) -> pd.DataFrame:
    """The rows that the forecast's question asks for and whose outcome is known, with `model`, `cutoff` and `y`."""
    question = forecast.question
    by = question.period(forecast.own.panel.frequency)
    tables = [
        _summaries(forecast, part, by, model) if by else _steps(forecast, part, model)
        for part in forecast.parts(question)
    ]
    return pd.concat(tables, ignore_index=True) if len(tables) > 1 else tables[0]


def _steps(forecast: Forecast, part: SampledForecast, model: str) -> pd.DataFrame:
    outcome = part.panel.target.window(part.series, part.origin, part.wanted.shape[1])
    scored = part.wanted & ~np.isnan(outcome)
    if part is forecast.own or forecast.question.hierarchy is None:
        rows = forecast_rows(forecast.arrays, scored, forecast.checkpoint.calibration, forecast.levels)
    else:
        rows = forecast.sum_rows(forecast.question.hierarchy)[scored[part.wanted]].reset_index(drop=True)
    cutoff = part.panel.stamps(part.series, part.origin - 1).repeat(scored.sum(1))
    return beside_outcomes(rows, model, cutoff, outcome[scored])


def _summaries(forecast: Forecast, part: SampledForecast, by: str, model: str) -> pd.DataFrame:
    with muted_notes():
        stretches, _ = whole_stretches(part, by, "")
    came = observed(part.panel, part.series[stretches.window], stretches, stretches.stop)
    outcome = came.peak if forecast.question.peak else came.total
    stretches = stretches.take(~np.isnan(outcome))
    cutoff = part.panel.stamps(part.series[stretches.window], part.origin[stretches.window] - 1)
    rows = forecast.summary_rows(part, stretches, forecast.question)
    return beside_outcomes(rows, model, cutoff, outcome[~np.isnan(outcome)])
