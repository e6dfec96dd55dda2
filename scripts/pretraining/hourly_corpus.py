"""The windows that `hourly` is pretrained on: real ones, drawn and varied at random."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from numpy.random import Generator
from torch import Tensor

from forecastnet.data.checking import build_panel
from forecastnet.data.panel import Panel
from forecastnet.data.windows import Windows, WindowSet
from pretraining import hourly_variations as vary
from pretraining.series import log_uniform
from pretraining.sources import LEFT_OUT, Source

_DAY, _WEEK, _YEAR = 24, 168, 8766  # hours
_LONGEST_HISTORY = 6 * _YEAR
_SHORTEST_HISTORY = 14 * _DAY
_HORIZONS = {_WEEK: 0.76, 6 * _WEEK: 0.16, 8784: 0.08}  # with their chances
# Shares of the windows.
_WITH_SOLAR, _WITH_PLANT, _AS_SMALL_AREA = 0.04, 0.05, 0.16  # one of these at most
_WITH_CHANGE, _WITH_FAULTS, _WITHOUT_HOLIDAYS, _FROM_AFAR = 0.1, 0.05, 0.06, 0.2
_WHERE_MEASURED, _AFTER_A_YEAR, _AT_MIDNIGHT, _UNDER_A_YEAR = 0.7, 0.85, 0.4, 0.22
_TEMPERATURES = (0.1, 0.2, 0.1, 0.6)  # see `_varied_temperature`
_LEAST_READ = 0.7  # share of a window's last two weeks that must have readings


SOURCES = (
    Source(
        "hourly/us_eia930.parquet",
        "US Energy Information Administration form 930, screened by Ruggles et al., Sci Data 7, 155 (CC BY 4.0); "
        "temperatures from NASA's MERRA reanalysis",
        0.45,
    ),
    Source("hourly/europe_entsoe.parquet", "ENTSO-E, prepared by Smyl, Dudek and Pelka (MIT)", 0.13),
    Source("hourly/australia_aemo.parquet", "Australian Energy Market Operator and Bureau of Meteorology", 0.11),
    Source("hourly/brazil_ons.parquet", "Operador Nacional do Sistema Elétrico, Brazil (CC BY)", 0.1),
    Source("hourly/uk_neso.parquet", "National Energy System Operator, Great Britain (NESO Open Licence)", 0.03),
    Source("hourly/korea.parquet", "Korea Power Exchange", 0.03),
    Source("hourly/singapore.parquet", "Energy Market Authority, Singapore", 0.015),
    Source("hourly/france.parquet", "RTE, France", 0.01),
    Source(
        "sites/cambridge_buildings_hourly.parquet",
        "Langtry and Choudhary, University of Cambridge (MIT); temperatures from the Met Office",
        0.125,
        until="2016-12-31",
        sites=True,
    ),
)


def open_source(source: Source, folder: Path, until: str) -> Panel | None:
    """The source up to the end of the day `until`. Nothing later is kept, so nothing later can leak."""
    table = pd.read_parquet(folder / source.path)
    last = min(pd.Period(day).end_time for day in (until, source.until or until))
    table = table[(table["ds"] <= last.tz_localize(table["ds"].dt.tz)) & (table["country"] != LEFT_OUT)]
    table = table[table.groupby("unique_id", observed=True)["y"].transform("count") >= _YEAR]
    return build_panel(table) if len(table) else None


def draw_windows(
    source: Source, panel: Panel, count: int, generator: Generator
) -> Iterator[tuple[int, Windows, Tensor]]:
    """`count` varied windows, each with its series and its outcome [1, horizon]."""
    every = np.arange(len(panel))
    ends = np.concatenate([panel.start, panel.end])
    whole = WindowSet(panel, np.tile(every, 2), ends, _LONGEST_HISTORY, max(_HORIZONS)).with_calendars()
    chances = np.sqrt(panel.target.length) / np.sqrt(panel.target.length).sum()
    while count:
        series = generator.choice(every, 1, p=chances)
        origin = _draw_origin(panel, series, generator)
        context = min(_draw_history(generator), int(origin[0] - panel.start[series][0]))
        horizon = int(generator.choice(list(_HORIZONS), p=list(_HORIZONS.values())))
        chosen = replace(whole, series=series, origin=origin, context=context, horizon=horizon)
        windows, outcome = chosen.cut(), chosen.future_target()[0]
        if source.sites:
            outcome[outcome == 0] = np.nan  # a missing reading
        recent = windows.past_target[0, -_SHORTEST_HISTORY:]
        if context < _SHORTEST_HISTORY or (recent != 0).float().mean() < _LEAST_READ or np.isnan(outcome).all():
            continue
        windows, outcome = _varied_demand(windows, outcome, source.sites, generator)
        if panel.temperature is not None:
            observed = panel.temperature.window(series, origin - context, context + horizon)[0]
            windows = replace(windows, temperature=_varied_temperature(observed, context, generator))
        count -= 1
        yield (
            int(series[0]),
            _without_holidays(windows) if generator.uniform() < _WITHOUT_HOLIDAYS else windows,
            outcome,
        )


def _draw_origin(panel: Panel, series: np.ndarray, generator: Generator) -> np.ndarray:
    """Mostly late enough for a long history, often where there are temperatures, and often at midnight."""
    first, stop = panel.start[series][0], panel.end[series][0]
    if panel.temperature is not None and generator.uniform() < _WHERE_MEASURED:
        measured = np.flatnonzero(~np.isnan(panel.temperature.window(series, panel.start[series], stop - first)[0]))
        if len(measured) > _YEAR:
            first, stop = first + measured[0], first + measured[-1]
    origin = generator.integers(
        first + min(_YEAR, (stop - first) // 3) * (generator.uniform() < _AFTER_A_YEAR), stop, 1
    )
    return (
        panel.first_periods(series, panel.local_days(series, origin)) if generator.uniform() < _AT_MIDNIGHT else origin
    )


def _draw_history(generator: Generator) -> int:
    if generator.uniform() < _UNDER_A_YEAR:
        return int(log_uniform(generator, _SHORTEST_HISTORY, _YEAR))
    return int(log_uniform(generator, _YEAR, _LONGEST_HISTORY))


def _varied_demand(windows: Windows, outcome: np.ndarray, site: bool, generator: Generator) -> tuple[Windows, Tensor]:
    origin, local_hours = windows.context, windows.local_hours()[0].numpy()
    demand = np.concatenate([np.where(windows.past_observed[0], windows.past_target[0], np.nan), outcome])
    kind = generator.uniform()
    if kind < _WITH_SOLAR:
        demand = vary.with_solar(generator, demand, local_hours)
    elif kind < _WITH_SOLAR + _WITH_PLANT and not site:
        demand = vary.with_plant(generator, demand, local_hours)
    elif kind < _WITH_SOLAR + _WITH_PLANT + _AS_SMALL_AREA and not site:
        demand = vary.as_small_area(generator, demand)
    if generator.uniform() < _WITH_CHANGE:
        demand = vary.with_change(generator, demand, origin)
    if generator.uniform() < _WITH_FAULTS:
        demand = vary.with_faults(generator, demand, origin)
    past, future = torch.from_numpy(demand)[None].split([origin, windows.horizon], 1)
    return replace(windows, past_target=past.nan_to_num(), past_observed=past.isfinite()), future


def _varied_temperature(observed: np.ndarray, origin: int, generator: Generator) -> Tensor | None:
    """None, the past's alone, the first days ahead too, or all of them."""
    kind = generator.choice(4, p=_TEMPERATURES)
    if kind == 0 or np.isnan(observed[origin - _DAY : origin]).all():
        return None
    temperature = vary.from_afar(generator, observed) if generator.uniform() < _FROM_AFAR else observed.copy()
    temperature[(origin, origin + generator.integers(6, _WEEK), len(observed))[kind - 1] :] = np.nan
    return torch.from_numpy(temperature)[None]


def _without_holidays(windows: Windows) -> Windows:
    """As when the user names no country."""
    calendars = windows.calendars
    assert calendars is not None
    none = np.zeros_like(calendars.holiday)
    return replace(
        windows, calendars=replace(calendars, holiday=none, optional=none, countries=("",) * len(calendars.countries))
    )
