"""Times of day: '13:30', '1:30 PM', '24:00', '00:00-01:00', with or without an offset, and numbered periods."""

import math
import re
from typing import NamedTuple

import pyarrow.compute as pc

from forecastnet.data.clocks import DAY_SECONDS, HOUR_SECONDS
from forecastnet.io.grid import Cells
from forecastnet.io.parsing.words import ENDING, HOUR, STARTING, UNITS, fold, words_of

# A date, and whatever follows from the first thing that can only be a time. For both `re` and RE2.
_STAMP = (
    r"^(?P<date>.*?\d[.日일]?)(?:[ ,_]+|T|:| - | at )"
    r"(?P<time>\d\d?(?:[:h]\d\d.*| ?[AaPp]\.?[Mm].*|\.\d\d(?:\.\d\d)?))$"
)
# After a whole ISO date, digits alone are a time as well: 2020-01-31T01, 20200131T0130Z.
_SHORT_STAMP = r"^(\d{4}-\d\d-\d\d[T ]|\d{8}T)(\d\d)(\d\d)?(?:00)?(Z|[+-][\d:]+)?$"
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\b\.?)? ?(?P<rest>.*)"
)
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?(?::00)?(?: ?[\[(]?[a-z_/]+[\])]?)?")
_RANGE_END = re.compile("(?:[-\u2013~]|to|a|bis) ?\\d.*")
_ZONE_LABEL = re.compile(r"\(?[a-z/]{0,9}\)?\*?")


class ClockTime(NamedTuple):
    second: float  # since midnight; 86,400 for "24:00"
    offset: float = math.nan  # seconds ahead of UTC
    opens_range: bool = False


def without_time(text: str) -> str:
    """The date in a cell."""
    found = re.match(_STAMP, text) or re.match(_SHORT_STAMP, text)
    return found[1].rstrip("T ") if found else text


def split_stamps(column: Cells) -> tuple[Cells, Cells]:
    """The dates and the times of a column, which have few distinct values even where the stamps have many."""
    texts = pc.replace_substring_regex(column.text, _SHORT_STAMP, r"\1\2:\3\4")
    texts = pc.replace_substring_regex(texts, r"([T ]\d\d:)(Z|[+-]|$)", r"\100\2")
    parts = pc.extract_regex(texts, _STAMP)
    return Cells.of(pc.coalesce(pc.struct_field(parts, "date"), texts)), Cells.of(pc.struct_field(parts, "time"))


def parse_clock_time(text: str, *, offsets: bool = False) -> ClockTime | None:
    """A time of day. '00:00-01:00' is a range, unless `offsets` says that such endings are offsets from UTC."""
    found = _CLOCK.fullmatch(fold(text))
    if not found:
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds, rest = hour * HOUR_SECONDS + minute * 60 + second, found["rest"]
    if seconds > DAY_SECONDS or minute > 59 or second > 59:
        return None
    if (offset := _OFFSET.fullmatch(rest)) and (offsets or rest[0] != "-"):
        size = int(offset[2]) * HOUR_SECONDS + int(offset[3] or 0) * 60
        return ClockTime(seconds, size if offset[1] == "+" else -size)
    # Without minutes, more than an hour must not follow: 14-01-2024 is a date.
    if _RANGE_END.fullmatch(rest) and (found["minute"] or not re.search(r"\d[-/.]\d+[-/. ]|\d[-/]\d|\d{3}", rest)):
        return ClockTime(seconds, opens_range=True)
    if not (found["minute"] or found["half"]) or not _ZONE_LABEL.fullmatch(rest):
        return None
    return ClockTime(seconds, 0 if rest in ("z", "utc", "gmt") else math.nan)


def parse_period(text: str) -> int | None:
    """The number in '7', 'H07', 'Hour 7' or '7시'. A letter or a star may mark a repeated hour: '2B', '2*'."""
    found = re.fullmatch(r"(\D*?)(\d{1,3})(?:\.0+)?(?: ?(?:[abx*]|dst))?(\D*)", fold(text))
    if found and "-" not in found[1] and words_of(f"{found[1]} {found[3]}") <= HOUR | ENDING | STARTING | UNITS | {"p"}:
        return int(found[2])
    return None
