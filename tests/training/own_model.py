"""A model from outside the package, with noise and dropout in its loss."""

from functools import partial

import torch

from forecastnet.data.frequency import Frequency
from forecastnet.models.base import Model, Prediction, TrainingConfig, seeded
from forecastnet.models.training_noise import training_noise
from forecastnet.nn import MLP


class Dropping(Model):
    def __init__(self, steps, frequency=Frequency.MONTHLY):
        super().__init__(None, frequency)
        self.steps, self.context_length, self.min_history = steps, 12, 12
        with seeded(0):
            self.network = torch.nn.Sequential(torch.nn.Dropout(0.2), MLP(12, [4]))

    def forward(self, windows):
        level = windows.past_target.mean(1, keepdim=True)
        ratio = 1 + self.network((windows.past_target / level - 1).float())
        return Prediction((level * ratio).expand(-1, windows.horizon))

    def training_config(self, tuning):
        return TrainingConfig("loss", partial(torch.optim.Adam, lr=0.01), self.steps, batch_size=16, anneal=True)

    def examples(self, windows, future_target):
        level = windows.past_target.mean(1, keepdim=True)
        return {"inputs": (windows.past_target / level - 1).float(), "target": (future_target / level - 1).float()}

    def residuals(self, examples):
        noise = 0.01 * training_noise(examples, 12) if self.training else 0
        return self.network(examples["inputs"] + noise) - examples["target"]
