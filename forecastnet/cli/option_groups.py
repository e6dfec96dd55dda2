"""Options that travel together are declared once, as a dataclass, and reach a command as one argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from forecastnet.paths import input_path


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter in its place, and expand `~` in every path.

    `Annotated[Group, "a", "b"]` offers only the fields named; the others keep their defaults.
    """
    own, groups, fields = inspect.signature(command).parameters, {}, {}
    for name, parameter in own.items():
        group, *offered = get_args(parameter.annotation) or [parameter.annotation]
        if isinstance(group, type) and dataclasses.is_dataclass(group):
            every = inspect.signature(group).parameters
            groups[name], fields[name] = group, {key: every[key] for key in offered or every}
    shown = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name in own
        for parameter in (fields[name].values() if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        given = {name: input_path(value) if isinstance(value, Path) else value for name, value in given.items()}
        grouped = {name: group(**{key: given.pop(key) for key in fields[name]}) for name, group in groups.items()}
        command(**grouped, **given)

    flat.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return flat
