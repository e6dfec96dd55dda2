"""What every model offers: a forecast from windows, training examples, and how to fit them."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar, Literal

import numpy as np
import torch
from torch import Tensor, nn

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows

Examples = dict[str, Tensor]  # each [example, ...]

COMPONENTS = ("trend", "season", "calendar", "weather", "correction")
QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)  # that the pretrained networks give
QUANTILE_KNOTS = (0.5, 1.0, 1.667)  # the upper three as log-odds, over those of 0.9
KNOT_80 = QUANTILE_KNOTS.index(1.0)  # the one that bounds the 80% range
DEVIATIONS_PER_SCORE = 1.2816  # from the middle of a normal distribution to its 0.9 quantile, whose score is 1

_seeding = threading.RLock()  # torch's default generator is shared by all threads
_precision_lock = threading.Lock()  # and so is its default dtype
_callers_dtypes: list[torch.dtype] = []  # one per open `usual_precision`, in any thread; the first is the caller's own


@contextmanager
def usual_precision() -> Iterator[None]:
    """Models mix float32 and float64 on purpose, so a caller's other default must not reach them."""
    with _precision_lock:
        _callers_dtypes.append(torch.get_default_dtype())
        torch.set_default_dtype(torch.float32)
    try:
        yield
    finally:
        with _precision_lock:
            callers = _callers_dtypes.pop()
            if not _callers_dtypes:
                torch.set_default_dtype(callers)


@contextmanager
def seeded(seed: int, device: torch.device | None = None) -> Iterator[None]:
    """Seed torch's default generator inside the block, and leave the caller's random state alone."""
    generators = [torch.default_generator]
    if device is not None and device.type == "cuda":
        generators.append(torch.cuda.default_generators[device.index])
    with _seeding:
        states = [generator.get_state() for generator in generators]
        try:
            for generator in generators:
                generator.manual_seed(int(seed))
            yield
        finally:
            for generator, state in zip(generators, states, strict=True):
                generator.set_state(state)


class Oddity(Enum):
    """What a model can find in a history that the user should hear of."""

    CHANGE = auto()  # the level moved lately, and may or may not stay
    CLOSURE = auto()  # demand has been near zero up to the origin
    STUCK = auto()  # a run of one repeated value was taken as a gap
    CATCH_UP = auto()  # a late reading was spread over the empty periods before it
    SET_ASIDE = auto()  # recent zeros or spikes were taken as gaps
    UNSEEN = auto()  # the horizon reaches a time of year that the history never shows


@dataclass(frozen=True)
class Finding:
    """One kind of oddity in some windows of a batch. Each array is [finding]."""

    oddity: Oddity
    window: np.ndarray
    period: np.ndarray  # where it begins
    size: np.ndarray  # of a change, its share of the earlier level; otherwise a number of periods


@dataclass(frozen=True)
class Prediction:
    """Each tensor is [batch, horizon] unless noted, float64, in the series' own unit."""

    point: Tensor
    components: Callable[[], dict[str, Tensor]] = dict  # made on request; named as in COMPONENTS, summing to `point`
    # [knot, batch, horizon] distances from `point` down and up to the model's own quantiles; see `Model.knots`.
    # Calibration turns these into intervals. A model that gives none gets the window's noise level for both.
    below: Tensor | None = None
    above: Tensor | None = None
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class TrainingConfig:
    """How a model is fitted.

    `method` names the model's method that training calls: `solve` once, `residuals` in the closure of
    a least-squares optimizer, or `loss` with back-propagation.
    """

    method: Literal["nothing", "solve", "residuals", "loss"]
    optimizer: Callable[[Iterable[nn.Parameter]], torch.optim.Optimizer] | None = None
    steps: int = 1
    batch_size: int | None = None  # None for the full batch
    anneal: bool = False  # warm the rate up, then let it fall to zero
    goal: float = 0.0  # stop once the mean squared residual is this small
    horizon: int = 1  # periods of target in an example; 0 for one example per series, at its end
    max_examples: int = 20_000  # windows; a seeded sample beyond this
    half_life: float | None = None  # periods of age that halve a window's chance to be in that sample
    noise: float = 1.0  # scales the model's `training_noise`


class Model(nn.Module):
    """A forecasting method: tensors in, tensors out, batched, each window scaled by itself."""

    options_type: ClassVar[type]  # a frozen dataclass whose fields all have defaults
    frequencies: ClassVar[tuple[Frequency, ...]] = (Frequency.MONTHLY,)
    uses_calendar: ClassVar[bool] = False
    uses_temperature: ClassVar[bool] = False
    uses_known_calendar: ClassVar[bool] = False  # named events by the month, and day lengths, are taken out for it
    thread_safe: ClassVar[bool] = False  # `forward` may run on several batches at once
    # The scores of the rows of `Prediction.below` and `above`. Demand is linear in the score between and past them.
    knots: ClassVar[tuple[float, ...]] = (1.0,)
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {}  # the values that `tune` tries

    context_length: int | None  # periods in a window; None for all the history
    min_history: int  # values that a window needs
    max_horizon: int
    max_calibration_origins = 60  # per series; lower for a model whose forecast is slow

    def __init__(self, options: Any, frequency: Frequency) -> None:
        super().__init__()
        self.options = options
        self.frequency = frequency
        self.max_horizon = frequency.traits.max_horizon

    def forward(self, windows: Windows) -> Prediction:
        raise NotImplementedError

    def validation_forecast(self, windows: Windows) -> Tensor:
        """[batch, horizon] the forecast behind `val_mape`, which is made after every epoch."""
        return self(windows).point

    def training_config(self, tuning: bool) -> TrainingConfig:
        """How to train from scratch or, if `tuning`, to adapt the present weights."""
        return TrainingConfig("nothing")

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        """Detrend windows as `forward` does, and scale `future_target` ([batch, horizon], NaN in gaps) alike."""
        raise NotImplementedError

    def solve(self, examples: Examples) -> None:
        """Set the weights in closed form."""
        raise NotImplementedError

    def residuals(self, examples: Examples) -> Tensor:
        """The errors whose squares `solve`, or a least-squares optimizer, makes small."""
        raise NotImplementedError

    def loss(self, examples: Examples) -> Tensor:
        """A scalar. In training mode it may draw noise from torch's default generator, which each step seeds."""
        return self.residuals(examples).square().mean()
