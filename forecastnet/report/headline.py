"""A forecast's answer: totals over the stretches that people ask about, against a year earlier."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastnet.data.frequency import Frequency
from forecastnet.inference.forecast import Forecast
from forecastnet.inference.rows import bound_names
from forecastnet.inference.totals import summed
from forecastnet.report import wording
from forecastnet.report.blocks import Card


@dataclass(frozen=True)
class Totals:
    """One stretch of each window; every array is [window]."""

    first: np.ndarray
    length: np.ndarray  # 0 where the horizon does not hold the stretch
    sums: dict[str, np.ndarray]  # yhat and its bounds
    year_earlier: np.ndarray  # NaN unless every value of that stretch is known
    change: np.ndarray  # percent

    def card(self, window: int, frequency: Frequency, levels: list[float]) -> Card:
        first, length, total = self.first[window], self.length[window], self.sums["yhat"][window]
        decimals = wording.decimals_for([total])
        details = []
        for level in levels:
            low, high = (wording.number(self.sums[name][window], decimals) for name in bound_names(level))
            details.append(f"{level:.10g}% range: {low} to {high}")
        if np.isfinite(self.year_earlier[window]):
            earlier, change = wording.number(self.year_earlier[window], decimals), self.change[window]
            known = np.isfinite(change)
            details.append(
                f"{wording.percent(change, sign='+')} on a year earlier ({earlier})"
                if known
                else f"A year earlier: {earlier}"
            )
        return Card(_label(first, length, frequency), wording.number(total, decimals), details)


def headline_totals(forecast: Forecast) -> list[Totals]:
    """The next whole calendar month, the next year if the horizon is longer, and the whole horizon."""
    windows, months = forecast.arrays.windows, Frequency.MONTHLY
    frequency, origin, steps = windows.panel.frequency, windows.origin, forecast.wanted.sum(1)
    if frequency is months:
        stretches = [(origin, origin + 1)]
    else:
        month = months.periods(origin - 1) + 1
        stretches = [(months.first_days(month), months.first_days(month + 1))]
    if windows.horizon > frequency.year + 1:
        stretches.append((origin, _years_on(origin, 1, frequency)))
    stretches.append((origin, origin + steps))
    periods = origin[:, None] + np.arange(windows.horizon)
    totals = []
    for first, stop in stretches:
        stop = np.where(stop <= origin + steps, stop, first)
        included = (first[:, None] <= periods) & (periods < stop[:, None])
        sums = summed(forecast.arrays, included, forecast.checkpoint.calibration, forecast.levels)
        then, then_stop = _years_on(first, -1, frequency), _years_on(stop, -1, frequency)
        width = max(int((then_stop - then).max()), 1)
        inside = np.arange(width) < (then_stop - then)[:, None]
        earlier = windows.panel.target.window(windows.series, then, width).sum(1, where=inside)
        earlier[then_stop <= then] = np.nan
        columns = {name: sums[name].to_numpy() for name in sums}
        totals.append(Totals(first, stop - first, columns, earlier, wording.change(columns["yhat"], earlier)))
    return totals


def headline_cards(totals: list[Totals], window: int, frequency: Frequency, levels: list[float]) -> list[Card]:
    distinct = {(each.first[window], each.length[window]): each for each in totals if each.length[window]}
    return [each.card(window, frequency, levels) for each in distinct.values()]


def _years_on(periods: np.ndarray, years: int, frequency: Frequency) -> np.ndarray:
    if frequency is Frequency.MONTHLY:
        return periods + 12 * years
    moved = pd.DatetimeIndex(periods.astype("datetime64[D]")) + pd.DateOffset(years=years)
    return moved.to_numpy().astype("datetime64[D]").astype(np.int64)


def _label(first: int, length: int, frequency: Frequency) -> str:
    months = Frequency.MONTHLY
    first_day, stop_day = frequency.first_days(np.array([first, first + length]))
    month = months.period_of(first_day)
    if [first_day, stop_day] == months.first_days(np.array([month, month + 1])).tolist():
        return f"{wording.MONTHS[month % 12]} {1970 + month // 12}" + ("" if frequency is months else ", total")
    extent = wording.span(first, first + length - 1, frequency)
    return extent if length == 1 else f"{extent}, total"
