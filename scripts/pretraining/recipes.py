"""What each shipped checkpoint is trained on, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from pretraining.daily_corpus import roughened_days, simulated_days, varied_days
from pretraining.monthly_corpus import roughened_months, simulated_months, varied_months
from pretraining.series import Series

_EIA_861 = "US Energy Information Administration, form 861M and Monthly Energy Review (public domain)"
_EIA_930 = "US Energy Information Administration form 930, screened by Ruggles et al., Sci Data 7, 155 (CC BY 4.0)"
_EMBER = "Ember, monthly electricity data (CC BY 4.0)"
_EUROSTAT = "Eurostat, nrg_cb_em (CC BY 4.0)"
_ONS = "Operador Nacional do Sistema Elétrico, Brazil (CC BY)"
_NESO = "National Energy System Operator, Great Britain (NESO Open Licence)"
_ENTSOE = "ENTSO-E, prepared by Smyl, Dudek and Pelka (MIT)"
_VICTORIA = "Australian Energy Market Operator and Bureau of Meteorology"


@dataclass(frozen=True)
class Source:
    path: str  # under open/
    credit: str
    windows: int  # at most


@dataclass(frozen=True)
class Recipe:
    model: str
    until: str
    options: dict[str, Any]
    batch_size: int
    sources: tuple[Source, ...]
    vary: Callable[[Generator, Series, Series], Series]
    simulate: Callable[[Generator, int], Series]
    roughen: Callable[[Generator, Series], Series]
    made_windows: tuple[int, int, int]  # of varied, simulated and roughened series
    windows_per_made_series: int
    calibration_sources: tuple[str, ...]
    calibration_windows: int  # per source


MONTHLY = Recipe(
    model="monthly",
    until="2025-04",
    options={"width": 32, "members": 4, "steps": 3000, "learning_rate": 0.004, "weight_decay": 0.1},
    batch_size=192,
    sources=(
        Source("monthly/us_eia_state_total.csv", _EIA_861, 22_000),
        Source("monthly/us_eia_state_sector.csv", _EIA_861, 8_000),
        Source("monthly/us_eia_national.csv", _EIA_861, 1_000),
        Source("monthly/ember.csv", _EMBER, 5_000),
        Source("monthly/eurostat.csv", _EUROSTAT, 5_000),
        Source("daily/brazil_ons.csv", _ONS, 1_000),
        Source("daily/uk_neso.csv", _NESO, 400),
    ),
    vary=varied_months,
    simulate=simulated_months,
    roughen=roughened_months,
    made_windows=(35_000, 40_000, 22_000),
    windows_per_made_series=8,
    calibration_sources=("monthly/us_eia_state_total.csv", "monthly/ember.csv", "monthly/eurostat.csv"),
    calibration_windows=2000,
)

DAILY = Recipe(
    model="daily",
    until="2022-12-31",  # before the benchmarks' test years, so the shipped file itself can be scored
    options={"width": 40, "members": 8, "steps": 4000, "learning_rate": 0.004, "weight_decay": 0.1},
    batch_size=96,
    sources=(
        Source("daily/us_eia930.csv", _EIA_930, 13_000),
        Source("daily/europe_entsoe.csv", _ENTSOE, 10_000),
        Source("daily/brazil_ons.csv", _ONS, 6500),
        Source("daily/uk_neso.csv", _NESO, 2200),
        Source("daily/victoria.csv", _VICTORIA, 600),
    ),
    vary=varied_days,
    simulate=simulated_days,
    roughen=roughened_days,
    made_windows=(10_000, 10_000, 9000),
    windows_per_made_series=6,
    calibration_sources=("daily/us_eia930.csv", "daily/europe_entsoe.csv", "daily/brazil_ons.csv"),
    calibration_windows=800,
)

RECIPES = {recipe.model: recipe for recipe in (MONTHLY, DAILY)}
