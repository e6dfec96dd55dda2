"""The names, arguments and flags that programs can depend on."""

import dataclasses
import inspect

import typer

import forecastnet as fn
from forecastnet.cli.app import app
from forecastnet.evaluation import metrics
from forecastnet.models.registry import model_type

_MODELS = ["monthly", "daily", "hybrid", "two-rbf", "rbf", "ratio-mlp", "quickprop", "seasonal-naive", "sarima"]


def _parameters(function):
    return [
        {"name": one.name, "kind": one.kind.name, "default": None if one.default is one.empty else repr(one.default)}
        for one in inspect.signature(function).parameters.values()
    ]


def _members(prefix, value):
    yield prefix, _parameters(value) if callable(value) and value is not fn.ForecastnetError else []
    for name, member in vars(value).items() if inspect.isclass(value) else ():
        if not name.startswith("_"):
            yield f"{prefix}.{name}", _parameters(member) if inspect.isfunction(member) else []


def python_names():
    own_metrics = [
        name for name, value in vars(metrics).items() if getattr(value, "__module__", "") == metrics.__name__
    ]
    modules = {fn: fn.__all__, fn.nn: fn.nn.__all__, fn.optim: fn.optim.__all__, metrics: own_metrics}
    return dict(
        member
        for module, names in modules.items()
        for name in names
        if name == "__version__" or not name.startswith("_")
        for member in _members(f"{module.__name__}.{name}", getattr(module, name))
    )


def flags():
    return {
        name: sorted(flag for one in command.params for flag in (*one.opts, *one.secondary_opts) if flag[0] == "-")
        for name, command in typer.main.get_command(app).commands.items()
    }


def model_options():
    return {name: [field.name for field in dataclasses.fields(model_type(name).options_type)] for name in _MODELS}
