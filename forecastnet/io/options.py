"""What the caller says about a file, checked once."""

import codecs
from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from forecastnet.data.frequency import Frequency
from forecastnet.errors import ForecastnetError

_CHOICES = {
    "freq": tuple(map(str, Frequency)),
    "aggregate": ("sum", "energy", "mean", "max"),
    "decimal": (".", ","),
    "dayfirst": (True, False),
}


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

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise ForecastnetError(f"--{name} cannot be {value!r}. Use {' or '.join(map(repr, choices))}.")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "a".encode(self.encoding)  # refuses codecs that are not for text, such as base64
            except (LookupError, ValueError):
                raise ForecastnetError(
                    f"--encoding {self.encoding!r} is unknown. Use a name such as utf-8, cp1252 or cp949."
                ) from None
        if self.timezone is not None:
            try:
                ZoneInfo(self.timezone)
            except (ZoneInfoNotFoundError, ValueError, TypeError, OSError):
                raise ForecastnetError(
                    f"--timezone {self.timezone!r} is unknown. Use a name such as Europe/Madrid or UTC."
                ) from None
