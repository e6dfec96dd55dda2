# ruff: noqa: RUF001
"""Units of energy and power, as symbols or in words, and the signs of units that demand is never in."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from forecastnet.io.parsing.words import fold, spaced


class Unit(NamedTuple):
    label: str  # as a report should show it
    is_energy: bool  # or else power
    size: float  # in watt-hours, or watts

    def times_hours(self) -> "Unit":
        """The energy of one hour at this power."""
        return self if self.is_energy else Unit(f"{self.label}h", True, self.size)


_PREFIX_SIZES = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_PREFIXES = dict(zip("kqcкmмgгtт", "kkkkMMGGTT", strict=True))  # by first letter: quilo, chilo and Cyrillic too
_MULTIPLES = {
    "billion": (1e9, r"billions?|bn|mrd|млрд"),
    "hundred million": (1e8, r"[億亿]"),
    "million": (1e6, r"mill?i?on\w*|mio|mln|млн|百[萬万]|백만"),
    "ten thousand": (1e4, r"[萬万]"),
    "thousand": (1e3, r"thousands?|tsd|tausend|miles|milliers|1 ?000|тыс|千|천"),
}
_HOURS = r"hours?|hrs?|horas?|heures?|stunden?|or[ae]|uur|timmar|timer|tunti\w*|godzin\w*|saat"
_UNIT = re.compile(
    r"(?P<price>(?:/|\bper )\s*)?"
    rf"(?:(?P<multiple>{'|'.join(pattern for _, pattern in _MULTIPLES.values())})\.? ?(?:of |de )?)?"
    r"(?<![a-zа-я])(?:"
    rf"(?P<word>kilo|quilo|chilo|mega|giga|tera)?[ -]?(?:watt?|vatio|vat(?=[ -]?saat))s?(?P<hours>[ -]?(?:{_HOURS}))?"
    r"|(?P<letter>[kmgtкмгт])?(?:w|вт)(?P<h>[-·.* ]?(?:hrs?|h|ч)(?!\d))"
    r"|(?P<power>[kmgкмг])(?:w|вт)(?:med|avg)?(?! ?\d)"
    r")(?![a-zа-я])(?P<hourly>/h\b)?"
)
_GJ = 1e9 / 3600
# Units that are no multiple of a watt by their spelling.
_OTHER_SPELLINGS = {
    r"\bmu\b": Unit("GWh", True, 1e9),  # India's "million units"
    r"\bgj\b": Unit("GJ", True, _GJ),
    r"\btj\b": Unit("TJ", True, 1000 * _GJ),
    r"\bkva\b": Unit("kVA", False, 1e3),
    r"\bmva\b": Unit("MVA", False, 1e6),
    r"^w$|[(\[]w[)\]]": Unit("W", False, 1),
}
_CHINESE = {
    r"百[萬万]度": "gwh",
    r"千度|兆瓦[时時]": "mwh",
    r"千瓦[时時]|(?<![^(\[萬万億亿])度(?![^)\]])": "kwh",
    r"兆瓦": "mw",
    r"千瓦|瓩": "kw",
}
_FOREIGN = re.compile(
    r"%|[$€£¥₹]|(?:/|\bper )\s*[kmg]wh?\b|°[cf]|\b(?:[km]varh?|varh|[km]vah|therms?|ccf|mcf|m3|volts|amps|tonnes)\b"
    r"|\b(?:eur|euros|usd|gbp|aud|chf|sek|nok|dkk|pln|dollars|cents|pence|percent|pct|count|co2e?)\b"
    r"|(?:^|[(\[])(?:v|a|kv|hz|kg|t|l|pf)[)\]]|^(?:v|kv|hz|pf)$"
)


@lru_cache(maxsize=4096)
def units_in(text: str) -> frozenset[Unit]:
    """The units of energy or power that a name, a title or a cell mentions. A price per kWh mentions none."""
    folded = fold(spaced(text))
    for pattern, symbol in _CHINESE.items():
        folded = re.sub(pattern, symbol, folded)
    found = {_unit_of(match) for match in _UNIT.finditer(folded) if not match["price"]}
    return frozenset(found or (unit for pattern, unit in _OTHER_SPELLINGS.items() if re.search(pattern, folded)))


def _unit_of(match: re.Match[str]) -> Unit:
    prefix = _PREFIXES.get((match["word"] or match["letter"] or match["power"] or " ")[0], "")
    is_energy = bool(match["hours"] or match["h"]) and not match["hourly"]  # MWh/h is a mean power
    label, size = f"{prefix}W{'h' * is_energy}", _PREFIX_SIZES[prefix]
    for name, (factor, pattern) in _MULTIPLES.items():
        if re.fullmatch(pattern, match["multiple"] or ""):
            return Unit(f"{name} {label}", is_energy, factor * size)
    return Unit(label, is_energy, size)


def is_foreign_unit(text: str) -> bool:
    """Whether the text gives a unit that demand is never in: a percentage, money, gas, reactive power."""
    return bool(_FOREIGN.search(fold(spaced(text))))


def only_unit(units: Iterable[Unit]) -> Unit | None:
    """The one unit that all are, under whatever names."""
    listed = sorted(units)
    return listed[0] if len({unit[1:] for unit in listed}) == 1 else None
