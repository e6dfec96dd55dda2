"""The columns that come with demand: calendar, zone, weather and regressors."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from forecastnet.data.yes_no import MISSING, NO, YES
from forecastnet.io.grid import Cells, Table
from forecastnet.io.options import is_zone
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import Kind, column_kind
from forecastnet.io.parsing.labels import holiday_labels, labels
from forecastnet.io.parsing.numbers import parse_numbers
from forecastnet.io.parsing.words import fold, is_named, words_of
from forecastnet.io.readings import REGRESSOR_PREFIX, TEXT_COLUMNS, WEATHER_COLUMNS

_DEGREE_DAY_NAMES = {
    "hdd": r"(?<![a-z])hdd|heat\w*[ _-]*deg\w*[ _-]*days?|heizgradtag|gradtagzahl|\bdju\b|grados?.dias?.*calef",
    "cdd": r"(?<![a-z])cdd|cool\w*[ _-]*deg\w*[ _-]*days?|kuhlgradtag|grados?.dias?.*refrig",
}
_ZONE_NAME = re.compile(r"time[ _-]?zone|tz|zeitzone|zona horaria|fuseau horaire")
_FAHRENHEIT = {"f", "degf", "fahrenheit"}


def find_companions(columns: list[Cells]) -> dict[str, Cells]:
    """The columns of country, zone, holidays and weather, under the table's names for them."""
    candidates = {
        "country": [column for column in columns if is_named(column.name, frozenset({"country"}))],
        "timezone": [column for column in columns if _holds_zones(column)],
        "holiday": [column for column in columns if is_named(column.name, words.HOLIDAY)],
        "temperature": [column for column in columns if is_named(column.name, words.TEMPERATURE)],
    }
    for role, pattern in _DEGREE_DAY_NAMES.items():
        candidates[role] = [column for column in columns if re.search(pattern, fold(column.name))]
    companions = {}
    for role, found in candidates.items():
        found = [column for column in found if column.name.lower() == role] or found
        if len(found) == 1 or (found and role == "holiday"):
            companions[role] = found[0]
    # Without `unique_id`, a column of countries is more often the series' names than their calendars.
    if "country" in companions and not any(words_of(column.name) == {"unique", "id"} for column in columns):
        codes = companions["country"].sample()
        if not all(re.fullmatch(r"[A-Za-z]{2,3}(-\w{1,3})?", code) for code in codes):
            del companions["country"]
    return companions


def names_degree_days(name: str) -> bool:
    return any(re.search(pattern, fold(name)) for pattern in _DEGREE_DAY_NAMES.values())


def names_a_place(zone: str) -> bool:
    """Labels such as EST and EDT only say which clock one row is on."""
    return "/" in zone or zone == "UTC"


def _holds_zones(column: Cells) -> bool:
    zones = set(column.distinct()[0]) - {""} if _ZONE_NAME.fullmatch(fold(column.name)) else set()
    return bool(zones) and all(map(names_a_place, zones))


def find_regressors(table: Table, names: Sequence[str]) -> dict[str, Cells]:
    """The columns that the caller names, under those names. The table's own columns come along anyway."""
    picked = {}
    for name in names:
        role = name if name in (*TEXT_COLUMNS, *WEATHER_COLUMNS) else REGRESSOR_PREFIX + name
        picked[role] = table.find(name) or table.pick(name, "--regressor")[0]
    return picked


def further_numbers(columns: list[Cells]) -> dict[str, Cells]:
    """The other columns of numbers in a table of `ds` and `y`, any of which may be named as a regressor later."""
    names = [column.name for column in columns]
    own = {"unique_id", "ds", "y", *TEXT_COLUMNS, *WEATHER_COLUMNS}
    return {
        REGRESSOR_PREFIX + column.name: column
        for column in columns
        if column.name and names.count(column.name) == 1 and column.name not in own
        if column_kind(column) is Kind.NUMBER and not column.matches(r"[^\d.eE+-]")[np.isnan(column.stored)].any()
    }


def parse_companion(role: str, column: Cells, table: Table, decimal: str | None) -> np.ndarray | pd.Categorical:
    """The values of one such column."""
    if role in TEXT_COLUMNS:
        texts, codes = column.distinct()
        if role == "timezone" and (unknown := [text for text in texts if text and not is_zone(text)]):
            row = (codes == texts.index(unknown[0])).argmax()
            raise table.error_at(row, column, "is no time zone. Use a name such as Europe/Madrid.")
        return (holiday_labels if role == "holiday" else labels)(texts, codes, from_csv=table.from_csv)
    if role.startswith(REGRESSOR_PREFIX) and column_kind(column) is Kind.TEXT:
        return _switch(column, table)
    values = parse_numbers(column, table, decimal)
    if role == "temperature" and words_of(" ".join([column.heading, *column.sample(3)])) & _FAHRENHEIT:
        table.remark(f"{column.name!r} was converted from °F to °C.")
        return (values - 32) / 1.8
    return values


def _switch(column: Cells, table: Table) -> np.ndarray:
    """A regressor of yes and no, as 1 and 0."""
    texts, codes = column.distinct()
    meanings = dict.fromkeys(NO, 0.0) | dict.fromkeys(MISSING, np.nan) | dict.fromkeys(YES, 1.0)
    if strange := [text for text in texts if fold(text) not in meanings]:
        row = (codes == texts.index(strange[0])).argmax()
        raise table.error_at(row, column, "is no number. A regressor holds numbers, or yes and no.")
    return np.array([meanings[fold(text)] for text in texts])[codes]
