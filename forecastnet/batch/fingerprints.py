"""A short name for all that a job's results depend on."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import torch

from forecastnet.batch.storage import Location
from forecastnet.models.base import Model
from forecastnet.version import __version__

_HEX_DIGITS = 16


def fingerprint(*things: Any) -> str:
    digest = hashlib.sha256(__version__.encode())
    for content in _contents(things):
        digest.update(len(content).to_bytes(8) + content)
    return digest.hexdigest()[:_HEX_DIGITS]


def _contents(thing: Any) -> Iterator[bytes]:
    """By value, since neither a pickle nor the repr of an array is both stable and complete."""
    if isinstance(thing, Model):
        yield from _contents([thing.options, thing.state_dict()])
    elif isinstance(thing, np.ndarray) and thing.dtype == object:
        yield from _contents(thing.tolist())
    elif isinstance(thing, torch.Tensor | np.ndarray):
        yield np.asarray(thing).tobytes()
    elif isinstance(thing, pd.DataFrame):
        yield from _contents([list(thing), pd.util.hash_pandas_object(thing).to_numpy()])
    elif isinstance(thing, Location):
        yield from _contents(str(thing))
    elif dataclasses.is_dataclass(thing):
        yield from _contents([type(thing).__name__, vars(thing)])
    elif isinstance(thing, Mapping | list | tuple):
        yield b"[%d" % len(thing)
        for item in thing.items() if isinstance(thing, Mapping) else thing:
            yield from _contents(item)
    else:
        yield repr(thing).encode(errors="backslashreplace")
