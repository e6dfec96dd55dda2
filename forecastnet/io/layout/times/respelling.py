"""Columns of time that must be written afresh before they can be read: Taiwan's years, Excel's times, and ranges."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from forecastnet.io.grid import Cells, Table
from forecastnet.io.parsing import words
from forecastnet.io.parsing.cell_kinds import split_range

_MOST = 0.8  # of a column's cells; the rest may be totals and remarks
_ROC_EPOCH = 1911  # the Republic of China counts 1912 as year 1
_ROC_YEAR = r"(?:中?華?民國|民国|ROC)? ?(0?[5-9]\d|1[0-4]\d)"
_MONTH, _DAY = r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_ROC_WRITTEN = re.compile(rf"{_ROC_YEAR}( ?年.*|/\d\d?(?:/\d\d?(?: .*)?)?|[-.]\d\d?[-.]\d\d?(?: .*)?)")
_ROC_COMPACT = re.compile(rf"{_ROC_YEAR}{_MONTH}{_DAY}?")
_ROC_ALONE = re.compile(_ROC_YEAR)
_ROC_FORMS = (_ROC_WRITTEN, _ROC_COMPACT, _ROC_ALONE)
# A spreadsheet's time is a date in the days around 1900-01-00, so 24:00 comes out as 1900-01-01.
_DAY_ONE = r"^(1900[-/]0?1[-/]0?1|0?1[-/.]0?1[-/.]1900)([ T](0?0:00(:00)?|12:00(:00)? AM))?$"
_DAY_ZERO = r"^(1899[-/]12[-/]3[01]|(3[01][-/.]12|12[-/]3[01])[-/.]1899|0?[01][-/.]0?[01][-/.]1900|1900-01-0[01])[ T]"


def respell_times(table: Table) -> Table:
    """The table with such columns in the forms that the rest of the layout knows."""
    columns = []
    for column in table.columns:
        sample = column.sample()
        if _most([_is_range_of_days(cell) for cell in sample]):
            columns += _split_ranges(column)
        else:
            columns.append(_western_years(column, sample, table) or _clock_times(column, sample) or column)
    return replace(table, columns=columns)


def _most(are: list[bool]) -> bool:
    return sum(are) >= _MOST * len(are) > 0


def _is_range_of_days(cell: str) -> bool:
    return len(cell) >= len("1/1/20 - 2/1/20") and not re.search(r"\d:\d\d(?!\d)", cell) and bool(split_range(cell)[1])


def _split_ranges(column: Cells) -> list[Cells]:
    texts, codes = column.distinct()
    ends = zip(*map(split_range, texts), strict=True)
    return [
        replace(Cells.of(dates).take(codes), name=f"{column.name} {side}".strip())
        for dates, side in zip(ends, ("start", "end"), strict=True)
    ]


def _western_years(column: Cells, sample: list[str], table: Table) -> Cells | None:
    """'108/01/31', '108年1月', '10801' and '1080131', or a column of such years alone."""
    fitting = (form for form in _ROC_FORMS if _most([bool(form.fullmatch(cell)) for cell in sample]))
    form = next(fitting, None)
    if form is None:
        return None
    texts, codes = column.distinct()
    found = [form.fullmatch(text) for text in texts]
    years = [int(match[1]) for match in found if match]
    if not (max(years) >= 100 or re.search("民[國国]", column.name + sample[0])):
        return None  # two digits alone are a year of the last century
    if form is _ROC_ALONE and not words.is_named(column.name, words.YEAR):
        return None
    if form is _ROC_COMPACT and not (words.says(column.name, words.DATE) or _turns_a_year(found)):
        return None
    written = [text if not match else _western(match) for text, match in zip(texts, found, strict=True)]
    table.remark(f"dates such as {sample[0]!r} were read in Taiwan's calendar, whose year 100 is 2011.")
    return replace(Cells.of(written).take(codes), name=column.name)


def _western(match: re.Match[str]) -> str:
    year, *rest = filter(None, match.groups())
    return ("-" if match.re is _ROC_COMPACT else "").join([str(int(year) + _ROC_EPOCH), *rest])


def _turns_a_year(found: list[re.Match[str] | None]) -> bool:
    """Under a name that says nothing, such numbers are dates only if their months run on through a December."""
    months = np.unique([int(match[1]) * 12 + int(match[2]) for match in found if match])
    return len(months) > 12 and bool((np.diff(months) == 1).all())


def _clock_times(column: Cells, sample: list[str]) -> Cells | None:
    is_time = re.compile(rf"\d\d?:\d\d|{_DAY_ONE}|{_DAY_ZERO}")
    if not _most([bool(is_time.match(cell)) for cell in sample]) or not any(":" in cell for cell in sample):
        return None
    # Where every time stands on 1900-01-01, its midnight opens the day and 1900-01-02 closes it.
    all_on_day_one = _most([cell.startswith("1900-01-01") for cell in sample])
    text = pc.replace_substring_regex(column.text, r"^1900-01-01$", "1900-01-01 00:00")
    text = pc.replace_substring_regex(text, r"^1900-01-02( 00:00(:00)?)?$" if all_on_day_one else _DAY_ONE, "24:00")
    return replace(column, text=pc.replace_substring_regex(text, _DAY_ZERO, ""))
