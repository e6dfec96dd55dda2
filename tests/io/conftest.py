import numpy as np
import pandas as pd
import pytest

from forecastnet.io.reader import read


@pytest.fixture
def save(tmp_path):
    """Write text, lines or bytes to a file and give its path."""

    def save(content, name="demand.csv", encoding="utf-8"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def read_lines(save):
    return lambda lines, **options: read(save(lines), **options)


@pytest.fixture
def save_book(tmp_path):
    """Write sheets, each a list of rows, as xlsx."""

    def save_book(**sheets):
        import openpyxl

        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "demand.xlsx")
        return tmp_path / "demand.xlsx"

    return save_book


@pytest.fixture
def months():
    """Two years of one series, as the reader should return them."""
    ds = pd.date_range("2019-01", periods=24, freq="MS", unit="us")
    return pd.DataFrame({"unique_id": "y", "ds": ds, "y": 900.25 + 13.5 * np.arange(24)})


@pytest.fixture
def days():
    ds = pd.date_range("2021-01-01", periods=59, unit="us")
    return pd.DataFrame({"unique_id": "y", "ds": ds, "y": 900.25 + 13.5 * np.arange(59)})


@pytest.fixture
def regions(months):
    """Two series over the same two years."""
    return pd.concat(
        [months.assign(unique_id="North"), months.assign(unique_id="South", y=months["y"] * 2)]
    ).reset_index(drop=True)
