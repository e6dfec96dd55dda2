"""The statistical baseline: seasonal ARIMA after a Box-Cox transform, from statsmodels."""

import warnings
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar, Literal

import numpy as np
import torch

from forecastnet.data.dates import MEAN_MONTH
from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows
from forecastnet.errors import ForecastnetError
from forecastnet.models.base import Model, Prediction
from forecastnet.models.options import check_range
from forecastnet.models.papers.rounding import scaled

_CONTEXT = {Frequency.MONTHLY: 360, Frequency.DAILY: 730}  # thirty years of months, two of days
_SEASONS_TO_ESTIMATE = 2  # left after differencing, at least
_ERRORS_PER_DEVIATION = 10  # one-step errors are about this much smaller than the series' spread
_LEAST_VARIANCE = 1e-6  # of those errors, scaled to about 1


@dataclass(frozen=True)
class SarimaOptions:
    order: tuple[int, int, int] = (0, 1, 1)  # p, d, q
    seasonal_order: tuple[int, int, int] = (0, 1, 1)  # P, D, Q; the season is the year of months or the week of days
    box_cox: float | Literal["auto"] | None = 0.0  # the exponent: 0 takes logs, 'auto' estimates it
    trading_days: bool = False  # regress months on their length and their counts of Saturdays and Sundays

    def __post_init__(self) -> None:
        check_range(self, order=(0, 6), seasonal_order=(0, 2))
        if self.box_cox != "auto":
            check_range(self, box_cox=(0, 2))
        if self.order[1] > 2:
            raise ForecastnetError(f"Option order: its middle number, d, must be 0, 1 or 2, not {self.order[1]}.")


class Sarima(Model):
    """Estimated afresh on each window, so it has no weights and no window knows of another."""

    options_type = SarimaOptions
    frequencies = (Frequency.MONTHLY, Frequency.DAILY)
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {
        "order": ((0, 1, 1), (1, 1, 1), (1, 0, 1)),
        "seasonal_order": ((0, 1, 1), (1, 1, 1)),
        "box_cox": (0.0, 1.0),
    }
    max_calibration_origins = 12
    options: SarimaOptions

    def __init__(self, options: SarimaOptions, frequency: Frequency) -> None:
        super().__init__(options, frequency)
        if find_spec("statsmodels") is None:
            raise ForecastnetError("The sarima model needs the extra 'sarima'. Run: pip install statsmodels")
        if options.trading_days and frequency is Frequency.DAILY:
            raise ForecastnetError("Option trading_days of sarima is for monthly data. Leave it out for days.")
        self.context_length = _CONTEXT[frequency]
        self.min_history = options.order[1] + (options.seasonal_order[1] + _SEASONS_TO_ESTIMATE) * frequency.season

    def forward(self, windows: Windows) -> Prediction:
        # Its first import turns its warnings on, which must happen before they are turned off below.
        import_module("statsmodels.tools.sm_exceptions")
        points = np.zeros((len(windows.origin), windows.horizon))
        rows = zip(windows.past_target, windows.past_observed, windows.periods().numpy(), strict=True)
        for row, (past, observed, periods) in enumerate(rows):
            first = int(observed.nonzero()[0])
            size = past[observed].abs().mean()
            values = scaled(past, size).where(observed, torch.nan)[first:].numpy()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # statsmodels remarks on starting values and convergence
                points[row] = float(size) * self._forecast(values, periods[first:])
        return Prediction(torch.from_numpy(points))

    def _forecast(self, values: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """The values of the `periods` that come after `values`, which are NaN in gaps."""
        from scipy.special import boxcox, inv_boxcox

        if np.nanmin(values) == np.nanmax(values):
            return np.full(len(periods) - len(values), values[0])
        exponent = self._exponent(values)
        if exponent is None:
            return self._extend(values, periods)
        # A path that falls below the transform's range has reached zero demand.
        return np.nan_to_num(inv_boxcox(self._extend(boxcox(values, exponent), periods), exponent), posinf=np.inf)

    def _exponent(self, values: np.ndarray) -> float | None:
        from statsmodels.base.transform import BoxCox

        if np.nanmin(values) <= 0:
            return None  # the transform is defined for positive values only
        if self.options.box_cox != "auto":
            return self.options.box_cox
        # Guerrero's method: the exponent under which every season's spread is most alike.
        known = values[~np.isnan(values)]
        return float(BoxCox().transform_boxcox(known, bounds=(0, 1), window_length=self.frequency.season)[1])

    def _extend(self, values: np.ndarray, periods: np.ndarray) -> np.ndarray:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        # Centred, with errors near 1: the optimizer's tolerances and the filter's diffuse start assume as much.
        centre, spread = np.nanmean(values), np.nanstd(values) / _ERRORS_PER_DEVIATION
        values = (values - centre) / spread
        past = future = None
        if self.options.trading_days:
            past, future = np.split(_trading_days(periods), [len(values)])
        design = {"order": self.options.order, "seasonal_order": (*self.options.seasonal_order, self.frequency.season)}
        whole = SARIMAX(values, past, **design)
        # The differenced series has the same likelihood with half the states, which is several times as quick.
        differenced = SARIMAX(values, past, simple_differencing=True, **design)
        try:
            parameters = differenced.fit(disp=False, return_params=True)
        except (np.linalg.LinAlgError, ValueError, IndexError):
            parameters = np.full(len(whole.param_names), np.nan)
        if not np.isfinite(parameters).all() or parameters[-1] < _LEAST_VARIANCE:
            # Too few differences, or no noise in them, to estimate anything: differencing alone forecasts.
            parameters = np.append(np.zeros(len(parameters) - 1), 1.0)
        ahead = whole.filter(parameters, cov_type="none").forecast(len(periods) - len(values), exog=future)
        return centre + spread * ahead


def _trading_days(months: np.ndarray) -> np.ndarray:
    """[month, 3] days, Saturdays and Sundays, less their means."""
    first, stop = (Frequency.MONTHLY.first_days(months + ahead).astype("datetime64[D]") for ahead in (0, 1))
    counts = np.stack([np.busday_count(first, stop, weekmask=days) for days in ("1111111", "Sat", "Sun")], 1)
    return counts - MEAN_MONTH / np.array([1, 7, 7])
