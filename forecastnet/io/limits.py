"""How much the reader takes on. Each limit is far above real use and is checked before the work it guards."""

from forecastnet.errors import ForecastnetError

MAX_FILE_BYTES = 2**30
MAX_UNPACKED_BYTES = 2**30
MAX_ROWS = 50_000_000
MAX_CELLS = 100_000_000


def check_bytes(size: int, place: str, *, unpacked: bool = False) -> None:
    """Refuse a file, or what it unpacks to, above the limit."""
    limit = MAX_UNPACKED_BYTES if unpacked else MAX_FILE_BYTES
    if size > limit:
        raise ForecastnetError(
            f"{place} {'unpacks to' if unpacked else 'holds'} more than the limit of {limit / 2**20:,.0f} MiB. "
            "Split it by series, or keep only the columns needed."
        )


def check_shape(rows: int, columns: int, place: str) -> None:
    """Refuse a table with too many rows or cells."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise ForecastnetError(
            f"{place} spans {rows:,} rows by {columns:,} columns, above the limit of {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} cells. Delete stray cells far from the table, or split it by series."
        )
