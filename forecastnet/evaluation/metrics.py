"""The measures as torchmetrics classes, for a training loop of one's own.

They live apart from `measures` because torchmetrics takes seconds to import, which scoring need not pay.

>>> import torch
>>> metric = MAPE()
>>> metric.update(torch.tensor([50.0, 110.0]), torch.tensor([0.0, 100.0]))
>>> float(metric.compute())
10.0
"""

from typing import Any, ClassVar

import torch
from torch import Tensor
from torchmetrics import Metric
from torchmetrics.utilities import dim_zero_cat

from forecastnet.errors import ForecastnetError
from forecastnet.evaluation import measures

_TORCHMETRICS_NAMES = {"preds": "forecast", "target": "actual"}


class _PointMetric(Metric):
    """Keeps every point, so that percentiles are exact however the batches and processes divide them."""

    full_state_update = False
    is_differentiable = False
    higher_is_better: bool | None = False
    inputs: ClassVar[tuple[str, ...]] = ("forecast", "actual")
    points: list[Tensor]  # each [point, input]

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.add_state("points", default=[], dist_reduce_fx="cat")

    def update(self, *given: Tensor, **named: Tensor) -> None:
        """Take `inputs` in order or by name. A MetricCollection passes its other members' names too."""
        named = {_TORCHMETRICS_NAMES.get(name, name): tensor for name, tensor in named.items()}
        tensors = [*given, *(named[name] for name in self.inputs[len(given) :] if name in named)]
        if len(tensors) != len(self.inputs) or len({tensor.shape for tensor in tensors}) > 1:
            raise ForecastnetError(
                f"{type(self).__name__} takes {', '.join(self.inputs)} as tensors of one shape, "
                f"not {[tuple(tensor.shape) for tensor in tensors]}."
            )
        self.points.append(torch.stack([tensor.detach().flatten().double() for tensor in tensors], dim=1))

    def sync(self, *args: Any, **kwargs: Any) -> None:
        # For a process with no points, torchmetrics would send a tensor of another shape and type than the others'.
        if not len(self.points) and isinstance(self.points, list):
            self.points = [torch.empty(0, len(self.inputs), dtype=torch.float64, device=self.device)]
        super().sync(*args, **kwargs)

    def _columns(self) -> Any:
        points = dim_zero_cat(self.points) if len(self.points) else torch.empty(0, len(self.inputs))
        return points.unbind(1)


class MAPE(_PointMetric):
    def compute(self) -> Tensor:
        return measures.mape(*self._columns())


class ErrorPercentile(_PointMetric):
    """P90 by default; `ErrorPercentile(95)` is P95."""

    def __init__(self, percent: float = 90.0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        if not 0 <= percent <= 100:
            raise ForecastnetError(f"A percentile lies between 0 and 100, not at {percent}.")
        self.percent = percent

    def compute(self) -> Tensor:
        forecast, actual = self._columns()
        return measures.error_percentiles(forecast, actual, [self.percent])[0]


class LargestNegativeError(_PointMetric):
    higher_is_better = True

    def compute(self) -> Tensor:
        return measures.largest_negative_error(*self._columns())


class LargestPositiveError(_PointMetric):
    def compute(self) -> Tensor:
        return measures.largest_positive_error(*self._columns())


class CountOver(_PointMetric):
    def __init__(self, percent: float = 5.0, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.percent = percent

    def compute(self) -> Tensor:
        forecast, actual = self._columns()
        return measures.count_over(forecast, actual, self.percent)


class Bias(_PointMetric):
    higher_is_better = None

    def compute(self) -> Tensor:
        return measures.bias(*self._columns())


class MAE(_PointMetric):
    def compute(self) -> Tensor:
        return measures.mae(*self._columns())


class RMSE(_PointMetric):
    def compute(self) -> Tensor:
        return measures.rmse(*self._columns())


class MASE(_PointMetric):
    inputs = ("forecast", "actual", "scale")

    def compute(self) -> Tensor:
        return measures.mase(*self._columns())


class Coverage(_PointMetric):
    higher_is_better = None
    inputs = ("low", "high", "actual")

    def compute(self) -> Tensor:
        return measures.coverage(*self._columns())
