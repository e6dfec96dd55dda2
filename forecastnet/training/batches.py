"""What the two DataLoaders are made of: examples from windows, and the order in which they are served."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import Dataset, DistributedSampler

from forecastnet.data.windows import Windows, WindowSet
from forecastnet.errors import ForecastnetError
from forecastnet.inference.threads import run_batches
from forecastnet.models.base import Examples, Model, usual_precision
from forecastnet.models.training_noise import NOISE_SEEDS

Material = Sequence[WindowSet] | Examples  # windows, or the examples already made of them
Draw = Callable[[int], Material]  # what a round is trained on, from its number alone
Rows = tuple[Tensor | slice, Tensor]  # of a batch: the examples, and a seed for the noise of each


class NoExamplesError(ForecastnetError):
    """The history holds nothing that the model could learn from."""


@usual_precision()
def make_examples(model: Model, windows: Sequence[WindowSet]) -> Examples:
    """Detrend and scale windows by the model's own code, a cache-sized part at a time."""
    parts = [(source, part) for source in windows for part in source.parts()]
    made: list[Examples] = [{} for _ in parts]

    @torch.no_grad()
    def make(index: int) -> None:
        source, part = parts[index]
        made[index] = model.examples(source.cut(part), torch.from_numpy(source.future_target(part)))

    run_batches(make, range(len(parts)), "Preparing windows", model.thread_safe)
    return {key: torch.cat([part.pop(key) for part in made]) for key in list(made[0])} if made else {}


def count_examples(examples: Examples) -> int:
    return len(next(iter(examples.values()), ()))


class TrainingExamples(Dataset[Examples]):
    """The examples of one round at a time, indexed by a whole batch's rows. Fixed windows serve every round."""

    def __init__(self, model: Model, source: Material | Draw) -> None:
        self.model = model
        self.draw = source if callable(source) else None
        self.round = 0
        self._prepare(source(0) if callable(source) else source)

    def __len__(self) -> int:
        return count_examples(self.examples)

    def __getitem__(self, rows: Rows) -> Examples:
        chosen, seeds = rows
        return {key: values[chosen] for key, values in self.examples.items()} | {NOISE_SEEDS: seeds}

    def turn_to(self, round_number: int) -> None:
        if self.draw is not None and round_number != self.round:
            self.examples: Examples = {}  # so that two rounds are never in memory together
            self._prepare(self.draw(round_number))
        self.round = round_number

    def _prepare(self, material: Material) -> None:
        self.examples = material if isinstance(material, dict) else make_examples(self.model, material)
        if not len(self):
            raise NoExamplesError("Too short: the training windows hold no example. Give a longer history.")


class ShuffledBatches(DistributedSampler[Rows]):
    """The rows of each batch, from the seed and the batch's number alone. Processes share each batch.

    It counts batches and not Lightning's epochs, whose count slips when a run is resumed. Being a
    DistributedSampler keeps Lightning from putting its own in its place.
    """

    def __init__(self, examples: TrainingExamples, batch_size: int | None, passes: int, seed: int) -> None:
        super().__init__(examples, num_replicas=1, rank=0, seed=seed)
        self.examples = examples
        self.batch_size = batch_size
        self.batches_per_round = passes * math.ceil(len(examples) / (batch_size or len(examples)))
        self.served = 0

    def __len__(self) -> int:
        return self.batches_per_round

    def __iter__(self) -> Iterator[Rows]:
        batches: Sequence[Rows] = ()
        for _ in range(len(self)):
            round_number, position = divmod(self.served, len(self))
            if position == 0 or not batches:
                batches = self._round(round_number)
            self.served += 1
            yield batches[position]

    def _round(self, number: int) -> Sequence[Rows]:
        self.examples.turn_to(number)
        count = len(self.examples)
        whole = self.batch_size is None or self.batch_size >= count
        size = count if whole else max(self.batch_size or count, self.num_replicas)
        random, needed = np.random.default_rng([self.seed, number]), size * len(self)
        seeds = torch.from_numpy(random.spawn(1)[0].integers(2**62, size=needed)).view(-1, size)
        if whole:
            return [(slice(None), of_batch) for of_batch in seeds]
        order = np.concatenate([random.permutation(count) for _ in range(math.ceil(needed / count))])[:needed]
        own = slice(self.rank, None, self.num_replicas)
        return list(zip(torch.from_numpy(order).view(-1, size)[:, own], seeds[:, own], strict=True))


class EveryBatch(DistributedSampler[int]):
    """All validation batches for every process: there may be fewer batches than processes."""

    def __init__(self, batches: Dataset["ValidationBatch"]) -> None:
        super().__init__(batches, num_replicas=1, rank=0, shuffle=False)


@dataclass(frozen=True)
class ValidationBatch:
    """Held-out origins twice over: as examples for the loss, and as windows to forecast."""

    examples: Examples
    windows: Windows
    actual: Tensor  # [batch, horizon] NaN where unknown

    def to(self, device: torch.device, non_blocking: bool = False) -> "ValidationBatch":
        """Lightning calls this. Windows stay on the CPU, where forecasts are made."""
        return replace(self, examples={key: values.to(device) for key, values in self.examples.items()})


class ValidationBatches(Dataset[ValidationBatch]):
    """Made once, from windows that reach as far as either horizon."""

    def __init__(self, model: Model, windows: WindowSet, loss_horizon: int, forecast_horizon: int) -> None:
        self.batches = []
        for part in windows.parts():
            some = replace(windows, series=windows.series[part], origin=windows.origin[part], horizon=forecast_horizon)
            examples = make_examples(model, [replace(some, horizon=loss_horizon)])
            self.batches.append(ValidationBatch(examples, some.cut(), torch.from_numpy(some.future_target())))

    def __len__(self) -> int:
        return len(self.batches)

    def __getitem__(self, index: int) -> ValidationBatch:
        return self.batches[index]
