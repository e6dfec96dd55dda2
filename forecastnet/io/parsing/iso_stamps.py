"""Arrow's dates and timestamps, and stamps in ISO form, as days and seconds. For the fast path."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from forecastnet.data.clocks import DAY_SECONDS
from forecastnet.io.parsing.labels import is_text

_OFFSET = re.compile(r"(?<=:\d\d)(Z|[+-][\d:]+)$")


def stamp_type(row: bytes) -> pa.DataType:
    """As what to parse the stamps of a CSV file. Those with offsets stay text: Arrow would keep only the instant."""
    time = re.search(rb"\d[T ]\d\d:\d\d(?::\d\d)?([Z+-])?", row)
    return pa.date32() if not time else pa.string() if time[1] else pa.timestamp("s")


def split_times(stamps: pa.Array) -> dict[str, Any]:
    """`day`; `second` if any row has a time or a zone; and `offset` if all have a zone. Raises Arrow's errors."""
    written = is_text(stamps)
    if stamps.null_count or not (written or pa.types.is_date32(stamps.type) or pa.types.is_timestamp(stamps.type)):
        raise pa.ArrowInvalid("not every row has a date")
    if pa.types.is_date32(stamps.type) or not len(stamps):
        return {"day": stamps.cast(pa.date32()).view(pa.int32()).to_numpy()}
    offset = _OFFSET.search(stamps[0].as_py()) if written else None
    if not (offset if written else stamps.type.tz):
        day, second = np.divmod(_seconds(stamps, None), DAY_SECONDS)
        return {"day": day, "second": second} if second.any() else {"day": day}
    instants = _seconds(stamps, "UTC")
    if offset is None:
        clock = stamps.to_pandas().dt.tz_localize(None).to_numpy("datetime64[s]").view(np.int64)
    elif offset[0] in ("Z", "+00:00") and pc.all(pc.ends_with(stamps, offset[0])).as_py():
        clock = instants
    else:
        clock = _seconds(_first_bytes(stamps, offset.start()), None)
    day, second = np.divmod(clock, DAY_SECONDS)
    return {"day": day, "second": second, "offset": clock - instants}


def _first_bytes(stamps: pa.Array, count: int) -> pa.Array:
    """Stamps that parse are ASCII, and cutting bytes takes a quarter of the time of cutting characters."""
    return pc.binary_slice(stamps.cast(pa.binary()), 0, count).view(pa.string())


def _seconds(stamps: pa.Array, zone: str | None) -> np.ndarray:
    return stamps.cast(pa.timestamp("s", zone)).view(pa.int64()).to_numpy()
