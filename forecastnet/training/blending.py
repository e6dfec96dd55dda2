"""Stopping part of the way from one set of weights to another, which undoes what a network learned by heart."""

import copy
from dataclasses import replace

import torch

from forecastnet.inference.arrays import ForecastArrays
from forecastnet.models.base import Model


def blended_weights(start: Model, trained: Model, share: float) -> Model:
    """A model whose weights lie `share` of the way from `start` to `trained`."""
    if share == 1:
        return trained
    blend = copy.deepcopy(trained)
    with torch.no_grad():
        for weights, first in zip(blend.parameters(), start.parameters(), strict=True):
            weights.lerp_(first, 1 - share)
    return blend


def blended_forecasts(start: ForecastArrays, trained: ForecastArrays, share: float) -> ForecastArrays:
    """Those of `blended_weights` without running a model again, to first order: for weights that moved little."""
    names = ("point", "below", "above")
    mixed = {name: (1 - share) * getattr(start, name) + share * getattr(trained, name) for name in names}
    return replace(trained, **mixed)
