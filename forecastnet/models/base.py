"""What every model offers: a forecast from windows, training examples, and a plan for fitting them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import torch
from torch import Tensor, nn

from forecastnet.data.frequency import Frequency
from forecastnet.data.windows import Windows

Examples = dict[str, Tensor]  # each [example, ...]

COMPONENTS = ("trend", "season", "calendar", "weather", "correction")


@contextmanager
def usual_precision() -> Iterator[None]:
    """Models mix float32 and float64 on purpose, so a caller's other default must not reach them."""
    callers = torch.get_default_dtype()
    torch.set_default_dtype(torch.float32)
    try:
        yield
    finally:
        torch.set_default_dtype(callers)


@dataclass(frozen=True)
class Prediction:
    """Each tensor is [batch, horizon], float64, in the series' own unit."""

    point: Tensor
    components: Callable[[], dict[str, Tensor]] = dict  # made on request; named as in COMPONENTS, summing to `point`
    # The model's own sense of how far demand may fall below and rise above `point`. Calibration turns
    # these into intervals; a model that gives none gets the window's noise level for both.
    below: Tensor | None = None
    above: Tensor | None = None


@dataclass(frozen=True)
class Plan:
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
    max_examples: int = 20_000  # a seeded sample beyond this


class Model(nn.Module):
    """A forecasting method: tensors in, tensors out, batched, each window scaled by itself."""

    options_type: ClassVar[type]  # a frozen dataclass whose fields all have defaults
    frequencies: ClassVar[tuple[Frequency, ...]] = (Frequency.MONTHLY,)
    pretrained: ClassVar[bool] = False  # a checkpoint of this name ships with the package
    uses_calendar: ClassVar[bool] = False
    uses_temperature: ClassVar[bool] = False
    thread_safe: ClassVar[bool] = False  # `forward` may run on several batches at once
    search_space: ClassVar[dict[str, tuple[Any, ...]]] = {}  # the values that `tune` tries

    context_length: int | None  # periods in a window; None for all the history
    min_history: int  # values that a window needs
    max_horizon: int
    max_calibration_origins = 60  # per series; lower for a model whose forecast is slow

    def __init__(self, options: Any, frequency: Frequency) -> None:
        super().__init__()
        self.options = options
        self.frequency = frequency
        self.max_horizon = 120 if frequency is Frequency.MONTHLY else 731

    def forward(self, windows: Windows) -> Prediction:
        raise NotImplementedError

    def plan(self, tuning: bool) -> Plan:
        """How to train from scratch or, if `tuning`, to adapt the present weights."""
        return Plan("nothing")

    def examples(self, windows: Windows, future_target: Tensor) -> Examples:
        """Detrend windows as `forward` does, and scale `future_target` ([batch, horizon], NaN in gaps) alike."""
        raise NotImplementedError

    def solve(self, examples: Examples) -> None:
        raise NotImplementedError

    def residuals(self, examples: Examples) -> Tensor:
        raise NotImplementedError

    def loss(self, examples: Examples) -> Tensor:
        raise NotImplementedError
