"""The network of the pretrained monthly and daily models: it reads a history and gives seven quantiles per step.

    mix    = Σ softmax(logits)ⱼ · scenarioⱼ                             which course demand takes
    median = mix + unit · (corrected · Σ gateₖ · correctionₖ + offset)   where on that course
    gapᵢ   = unit · spread · softplus(aᵢ) + reach · sigmoid(bᵢ)         from one quantile to the next, outwards

`unit` is the series' noise, `corrected` the share of the mix that corrections apply to, and `reach` the distance from
`mix` to the farthest level scenario on that side. The result is linear in the scenarios and corrections, so it holds
for changes of any size.

The batch is the last axis throughout: the sums above then run along whole rows, several times faster.
"""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import silu, softplus

from forecastnet.nn.mlp import MLP

_GAPS = 3  # on each side of the median
_GAP_BIASES = (0.0, -0.2, 0.0)  # an untrained network's quantiles are near a logistic error's
_REACH_BIAS = -3.0
_BASE_LOGIT = 4.0  # and it keeps to the base forecast
_LOGIT_GAIN = 3.0  # lets a choice of scenario become sharp within a short training
_OUTPUT_GAIN = 0.05
_NARROWEST_GAP = 0.02  # in units of noise
_KINK = 0.05  # in units of noise; smooth training keeps rounding errors, as from a new unit, small
_LEAST_UNIT = 0.1  # share of the base forecast's noise that is left when demand falls to zero


class NetworkInputs(NamedTuple):
    """Corrections are in units of noise, and scenarios in units of the window's mean demand."""

    static: Tensor  # [feature, batch] the history, and what kind of series it is
    horizon: Tensor  # [feature, step, batch] what kind of step it is
    level_corrections: Tensor  # [candidate, batch] those that are the same at every step
    corrections: Tensor  # [candidate, step, batch]
    scenarios: Tensor  # [scenario, step, batch] the base forecast, the same at other levels, then the rest
    spread: Tensor  # [1, step, batch] a prior on the error's size, in units of noise
    noise: Tensor  # [1, batch] on the working scale
    logged: Tensor  # [1, batch] 1 where that scale is the log, so that noise is proportional to demand

    def unit(self, demand: Tensor) -> Tensor:
        """[step, batch] the noise around `demand`."""
        proportional = demand.lerp(self.scenarios[0], _LEAST_UNIT).clamp(min=1e-4)
        return self.noise * (self.logged * proportional + (1 - self.logged))


class InputSizes(NamedTuple):
    static: int
    horizon: int
    level_corrections: int
    corrections: int
    scenarios: int
    level_scenarios: int  # the first so many of them
    corrected_scenarios: int  # likewise; the rest owe nothing to the decomposition, so its corrections pass them by

    @property
    def sides_of_step(self) -> slice:
        """The last two level scenarios: after and before the likeliest recent step."""
        return slice(self.level_scenarios - 2, self.level_scenarios)


def squash(features: Tensor) -> Tensor:
    """Linear near zero and logarithmic far from it, so that an outlier cannot swamp a layer."""
    return features.abs().log1p_().copysign_(features)


def smooth_pinball(error: Tensor, quantile: Tensor | float) -> Tensor:
    """The pinball loss of outcome less forecast, with its kink rounded."""
    return (error.square() + _KINK**2).sqrt() / 2 + (quantile - 0.5) * error


class QuantileNetwork(nn.Module):
    """An encoder of the history, and one head that all steps ahead share."""

    def __init__(self, sizes: InputSizes, width: int) -> None:
        super().__init__()
        self.sizes = sizes
        self.encoder = MLP(sizes.static + sizes.level_corrections, (3 * width, 2 * width), 2 * width, "silu")
        self.step_in = nn.Linear(
            sizes.horizon + sizes.corrections + sizes.scenarios - sizes.level_scenarios, width, bias=False
        )
        self.step_hidden = nn.Linear(width, width, bias=False)
        self.output_sizes = [sizes.scenarios, sizes.level_corrections, sizes.corrections, 1, 2 * _GAPS, 2 * _GAPS]
        self.step_out = nn.Linear(width, sum(self.output_sizes))
        with torch.no_grad():
            self.step_out.weight.mul_(_OUTPUT_GAIN)
            logits, *_, gaps, reaches = self.step_out.bias.zero_().split(self.output_sizes)
            logits[0] = _BASE_LOGIT / _LOGIT_GAIN
            gaps.copy_(torch.tensor(2 * _GAP_BIASES))
            reaches.fill_(_REACH_BIAS)

    def forward(self, inputs: NetworkInputs) -> tuple[Tensor, Tensor]:
        """The median [step, batch], and the distances [side, knot, step, batch] down and up to the other quantiles."""
        logits, level_gates, gates, offset, gaps, reaches = self._outputs(inputs).split(self.output_sizes)
        shares = (_LOGIT_GAIN * logits).softmax(0)
        mix, corrected = (shares * inputs.scenarios).sum(0), 1 - shares[self.sizes.corrected_scenarios :].sum(0)
        unit = inputs.unit(mix.detach())
        correction = (level_gates * inputs.level_corrections[:, None]).sum(0) + (gates * inputs.corrections).sum(0)
        levels = inputs.scenarios[: self.sizes.level_scenarios]
        reach = torch.stack([mix.detach() - levels.amin(0), levels.amax(0) - mix.detach()]).clamp(min=0)
        by_noise = (softplus(gaps) + _NARROWEST_GAP) * (unit * inputs.spread)
        steps = by_noise.unflatten(0, (2, _GAPS)) + reaches.sigmoid().unflatten(0, (2, _GAPS)) * reach[:, None]
        outwards = torch.ones(_GAPS, _GAPS, dtype=steps.dtype, device=steps.device).tril()  # faster than cumsum here
        return mix + unit * (corrected * correction + offset[0]), (outwards @ steps.flatten(2)).view_as(steps)

    def _outputs(self, inputs: NetworkInputs) -> Tensor:
        """[output, step, batch]"""
        history = squash(torch.cat([inputs.static, inputs.level_corrections]))
        first, second = self.encoder(history.T).T.contiguous()[:, None].chunk(2)
        base = inputs.scenarios[0]
        departures = (inputs.scenarios[self.sizes.level_scenarios :] - base) / inputs.unit(base)
        features = squash(torch.cat([inputs.horizon, inputs.corrections, departures]))

        def through(layer: nn.Linear, columns: Tensor) -> Tensor:
            return (layer.weight @ columns.flatten(1)).unflatten(1, base.shape)

        hidden = silu(through(self.step_in, features).add_(first), inplace=True)
        hidden = silu(through(self.step_hidden, hidden).add_(second), inplace=True)
        return through(self.step_out, hidden).add_(self.step_out.bias[:, None, None])
