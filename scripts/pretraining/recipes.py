"""What the shipped monthly and daily checkpoints are trained on, and for how long."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.random import Generator

from pretraining.events import EventScales
from pretraining.series import Series
from pretraining.simulated_days import simulated_days
from pretraining.simulated_months import simulated_months
from pretraining.sources import Source

EIA_861 = "US Energy Information Administration, form 861M and Monthly Energy Review (public domain)"
EIA_930 = "US Energy Information Administration form 930, screened by Ruggles et al., Sci Data 7, 155 (CC BY 4.0)"
EIA_930_WEATHER = "US Energy Information Administration form 930, with temperatures from NASA's MERRA reanalysis"
EMBER = "Ember, monthly electricity data (CC BY 4.0)"
EUROSTAT = "Eurostat, nrg_cb_em (CC BY 4.0)"
ONS = "Operador Nacional do Sistema Elétrico, Brazil (CC BY)"
NESO = "National Energy System Operator, Great Britain (NESO Open Licence)"
ENTSOE = "ENTSO-E, prepared by Smyl, Dudek and Pelka (MIT)"
AEMO = "Australian Energy Market Operator and Bureau of Meteorology"
KPX = "Korea Power Exchange"
EMA = "Energy Market Authority, Singapore"
CAMBRIDGE = "Langtry and Choudhary, University of Cambridge (MIT), with Met Office temperatures"
PORTUGAL = "Trindade, UCI ElectricityLoadDiagrams (CC BY 4.0)"


@dataclass(frozen=True)
class Recipe:
    """Shares are of a round's windows."""

    model: str
    until: str
    options: dict[str, Any]
    batch_size: int
    windows_per_round: int
    passes: int  # over each round
    sources: tuple[Source, ...]
    calibration_regions: tuple[str, ...]  # left out of training, to check the quantiles on
    simulate: Callable[[Generator, int], Series]
    simulated_share: float
    windows_per_simulated_series: int
    event_scales: EventScales
    long_share: float  # with the longest horizon
    temperature_share: float  # of those that have temperatures, and keep them
    plain_share: float  # with no event put in
    blended_share: float  # of the real ones
    regrown_share: float = 0.0  # of them, given another growth; by the month that raises the error on real series
    growth_spread: float = 0.0  # per year, of the growth that those are given
    shutdown_share: float = 0.0


MONTHLY = Recipe(
    model="monthly",
    until="2025-04",
    options={"width": 40, "members": 1, "steps": 6000, "learning_rate": 0.004, "weight_decay": 0.1, "blur": 0.25},
    batch_size=256,
    windows_per_round=50_000,
    passes=3,
    sources=(
        Source("monthly/us_eia_state_total.csv", EIA_861, 0.18),
        Source("monthly/us_eia_state_sector.csv", EIA_861, 0.1),
        Source("monthly/us_eia_national.csv", EIA_861, 0.01),
        Source("monthly/ember.csv", EMBER, 0.12),
        Source("monthly/eurostat.csv", EUROSTAT, 0.1),
        Source("daily/us_eia930_temperature.parquet", EIA_930_WEATHER, 0.015),
        Source("daily/brazil_ons.csv", ONS, 0.012),
        Source("daily/uk_neso.csv", NESO, 0.003),
        Source("sites/us_utilities_monthly.parquet", EIA_861, 0.12, until="2017-12", sites=True),
        Source("sites/cambridge_buildings_daily.parquet", CAMBRIDGE, 0.025, until="2016-12", sites=True),
    ),
    calibration_regions=("US-AR", "US-CT", "US-ID", "US-OH", "US-SC", "AT", "FI", "PT", "RO", "CL", "PH"),
    simulate=simulated_months,
    simulated_share=0.33,
    windows_per_simulated_series=24,
    event_scales=EventScales(
        year=12,
        noise_lag=12,
        oldest=72,
        spell=(0.5, 6),
        ramp=(4, 18),
        short_history=(13, 100),
        longest_delay=2,
        smallest_change=2.5,
        rare_event_rate=2.5,
        fresh_changes=0.08,
        oldest_fresh=5,
    ),
    long_share=0.1,
    temperature_share=0.25,
    plain_share=0.25,
    blended_share=0.35,
)

DAILY = Recipe(
    model="daily",
    until="2022-12-31",  # before the benchmarks' test years, so the shipped file itself can be scored
    options={"width": 64, "members": 3, "steps": 7500, "learning_rate": 0.004, "weight_decay": 0.1, "blur": 0.3},
    batch_size=128,
    windows_per_round=32_000,
    passes=4,
    sources=(
        Source("daily/us_eia930.csv", EIA_930, 0.11),
        Source("daily/us_eia930_temperature.parquet", EIA_930_WEATHER, 0.12),
        Source("daily/europe_entsoe.csv", ENTSOE, 0.15),
        Source("daily/brazil_ons.csv", ONS, 0.08),
        Source("hourly/uk_neso.parquet", NESO, 0.035),
        Source("hourly/australia_aemo.parquet", AEMO, 0.04),
        Source("hourly/korea.parquet", KPX, 0.03),
        Source("hourly/singapore.parquet", EMA, 0.01),
        Source("sites/cambridge_buildings_daily.parquet", CAMBRIDGE, 0.16, until="2016-12", sites=True),
        Source("sites/portugal_clients_daily.parquet", PORTUGAL, 0.025, sites=True),
    ),
    calibration_regions=("US-NM", "US-TN", "US-OR", "AT", "FI", "RO", "AU-TAS"),
    simulate=simulated_days,
    simulated_share=0.24,
    windows_per_simulated_series=10,
    event_scales=EventScales(
        year=365.25,
        noise_lag=14,
        oldest=900,
        spell=(0.7, 35),
        ramp=(10, 365),
        short_history=(56, 1100),
        longest_delay=4,
        smallest_change=4.5,
        rare_event_rate=2.0,
        last_year_spells=0.04,
    ),
    long_share=0.05,
    temperature_share=0.5,
    plain_share=0.45,
    blended_share=0.0,  # days must stay in place, since weekdays and holidays do
    regrown_share=0.5,
    growth_spread=0.03,
    shutdown_share=0.025,
)

RECIPES = {recipe.model: recipe for recipe in (MONTHLY, DAILY)}
