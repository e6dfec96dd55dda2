"""What the caller says about a file, checked once."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError

_CHOICES = {
    "freq": tuple(map(str, Frequency)),
    "aggregate": ("sum", "energy", "mean", "max"),
    "decimal": (".", ","),
    "dayfirst": (True, False),
    "cumulative": (True, False),
    "duplicates": ("last",),
}


class OptionNeeded(ForecastnetError):
    """The file can mean two things, and an option settles which.

    `trial` holds some answer, with which reading can go on to find the next question.
    """

    def __init__(self, message: str, **trial: Any) -> None:
        super().__init__(message)
        self.trial = trial


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`; None leaves the matter to the reader."""

    sheet: str | int | None = None
    time_col: str | None = None
    value_col: str | None = None
    id_col: str | None = None
    freq: str | None = None
    aggregate: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    cumulative: bool | None = None
    duplicates: str | None = None
    regressors: Sequence[str] = ()

    def __post_init__(self) -> None:
        names = [self.regressors] if isinstance(self.regressors, str) else self.regressors
        object.__setattr__(self, "regressors", () if names is None else tuple(dict.fromkeys(map(str, names))))
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise ForecastnetError(f"--{name} cannot be {value!r}. Use {' or '.join(map(repr, choices))}.")
        if taken := sorted({"unique_id", "ds", "y"}.intersection(self.regressors)):
            raise ForecastnetError(f"--regressor cannot be {taken[0]!r}. Name a column that explains demand.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as base64
            except (LookupError, ValueError):
                raise ForecastnetError(
                    f"--encoding {self.encoding!r} is unknown. Use a name such as utf-8, cp1252 or cp949."
                ) from None
        if self.timezone is not None and not is_zone(self.timezone):
            raise ForecastnetError(f"--timezone {self.timezone!r} is unknown. Use a name such as Europe/Madrid or UTC.")


def is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
        return False
    return True
