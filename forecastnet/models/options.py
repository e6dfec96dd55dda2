"""Options from keywords, `--set` text, TOML or JSON to a model's frozen dataclass."""

import dataclasses
import difflib
import math
import numbers
import re
import types
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from forecastnet.errors import ForecastnetError

_KINDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text", type(None): "none"}


def parse_options(options_type: type, values: Mapping[str, Any], model: str) -> Any:
    """Build `options_type`, converting each value to its field's annotation."""
    hints = get_type_hints(options_type)
    names = [field.name for field in dataclasses.fields(options_type)]
    converted = {}
    for key, value in values.items():
        name = key.replace("-", "_")
        if name not in names:
            known = f"Its options are {', '.join(names)}." if names else "It has no options."
            raise ForecastnetError(f"Unknown option '{key}' for {model}.{suggestion(name, names)} {known}")
        try:
            converted[name] = _convert(value, hints[name])
        except (ValueError, TypeError):
            raise ForecastnetError(
                f"Option {name} of {model} must be {_describe(hints[name])}, not {value!r}."
            ) from None
    return options_type(**converted)


def check_range(options: Any, **ranges: tuple[float, float]) -> None:
    """For `__post_init__`: each named field, or each of its items, lies within its two ends."""
    for name, (low, high) in ranges.items():
        value = getattr(options, name)
        items = value if isinstance(value, tuple) else (value,)
        if any(item is not None and not low <= item <= high for item in items):
            raise ForecastnetError(f"Option {name} must be between {low:g} and {high:g}, not {value}.")


@dataclasses.dataclass(frozen=True)
class NetworkOptions:
    """Those of every pretrained model; each sets its own defaults."""

    width: int = 48  # hidden units per layer
    members: int = 1  # networks in the ensemble
    steps: int = 500
    learning_rate: float = 0.003
    weight_decay: float = 0.1

    def __post_init__(self) -> None:
        check_range(
            self, width=(1, 512), members=(1, 64), steps=(1, 1e6), learning_rate=(1e-8, 1), weight_decay=(0, 10)
        )


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        for alternative in arguments:
            try:
                return _convert(value, alternative)
            except (ValueError, TypeError):
                continue
    elif origin is Literal:
        return arguments[[str(choice) for choice in arguments].index(str(value))]
    elif origin is tuple:
        items = re.findall(r"[^\s,()\[\]]+", str(value)) if isinstance(value, str | int) else list(value)
        kinds = [arguments[0]] * len(items) if arguments[-1] is Ellipsis else arguments
        return tuple(_convert(item, kind) for item, kind in zip(items, kinds, strict=True))
    elif hint is type(None):
        if str(value).lower() == "none":
            return None
    elif hint is bool:
        return bool(["false", "true"].index(str(value).lower()))
    elif hint is str:
        if isinstance(value, str):
            return value
    elif isinstance(value, str | numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (hint is float or number.is_integer()):
            return hint(number)
    raise ValueError(value)


def _describe(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin is tuple:
        return f"a list, such as 8,4,8, of {'any length' if arguments[-1] is Ellipsis else len(arguments)}"
    return " or ".join(map(_describe, arguments)) if arguments else _KINDS[hint]
