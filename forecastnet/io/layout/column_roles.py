"""The part that each column beside the time plays, as the caller says or as the columns show."""

from dataclasses import dataclass

from forecastnet.io.grid import Cells, Table
from forecastnet.io.layout.companion_columns import find_companions, find_regressors, further_numbers, names_degree_days
from forecastnet.io.layout.series_columns import find_exchanged_meter, find_ids, is_identifier
from forecastnet.io.layout.status_columns import is_status
from forecastnet.io.layout.times.row_times import RowTimes
from forecastnet.io.layout.value_columns import all_values, find_values
from forecastnet.io.options import ReadOptions
from forecastnet.io.parsing import words
from forecastnet.notes import listing

_TELLING_WORDS = frozenset().union(
    words.TEMPERATURE, words.HOLIDAY, words.CALENDAR, words.DATE, words.DAYS, words.ENDING, words.METER,
    words.STATUS, words.VALID, words.INVALID, words.ESTIMATED,
)  # fmt: skip


@dataclass(frozen=True)
class Roles:
    ids: list[Cells]
    values: list[Cells]
    companions: dict[str, Cells]  # by their names in the readings
    statuses: list[Cells]
    meter: Cells | None  # the numbers of meters that replace one another


def assign_roles(table: Table, times: RowTimes, options: ReadOptions) -> Roles:
    """What an option names is taken first, and the rest is found among the columns that remain."""
    takes_all = options.value_col == "all" and table.find("all") is None
    given = table.pick(options.value_col, "--value-col") if options.value_col and not takes_all else []
    regressors = find_regressors(table, options.regressors)
    free = [column for column in table.columns if column not in (*times.columns, *given, *regressors.values())]
    companions = find_companions(free) | regressors
    ids = id_columns(table, [column for column in free if column is not companions.get("timezone")], times, options)
    free = [column for column in free if column not in (*ids, *companions.values())]
    if table.values is not None:
        values = [table.values]
    else:
        values = given or (takes_all and all_values(free)) or find_values(free, table, ids)
    free = [column for column in free if column not in values]
    statuses = [column for column in free if is_status(column)]
    free = [column for column in free if column not in statuses]
    if [column.name for column in (*times.columns, *values)] == ["ds", "y"]:
        companions |= further_numbers(free)
        _note_unused([column for column in free if column not in companions.values()], table)
    else:  # an export's text is mostly labels and units, which are no loss
        numbers = all_values(free)
        _note_unused([column for column in free if column in numbers or is_identifier(column)], table)
    meters = free if options.id_col else ids + free
    return Roles(ids, values, companions, statuses, find_exchanged_meter(meters, ids, times.dated, times.moments()))


def _note_unused(columns: list[Cells], table: Table) -> None:
    if names := listing([repr(column.name) for column in columns if column.name and column.filled().any()]):
        table.remark(f"{names} not used; --value-col chooses the demand, and --regressor what explains it.")


def id_columns(table: Table, free: list[Cells], times: RowTimes, options: ReadOptions) -> list[Cells]:
    """The columns that name the series, as given or as found among `free`."""
    if options.id_col:
        return table.pick(options.id_col, "--id-col")
    return find_ids(free, times.dated, times.moments(), are_rough=times.last_day is not None)


def may_matter(name: str) -> bool:
    """Whether a column of numbers or booleans with this name can change how a table of `ds` and `y` is read.

    Columns of text and of dates can do so under any name.
    """
    return names_degree_days(name) or words.says(name, _TELLING_WORDS)
