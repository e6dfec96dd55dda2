"""Formats, encodings, sheets, several files and limits."""

import bz2
import gzip
import io
import subprocess
import sys
import zipfile
from functools import partial

import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from forecastnet.errors import ForecastnetError
from forecastnet.io import limits
from forecastnet.io.reader import read
from forecastnet.io.sources import delimited


def zipped(*members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, data in enumerate(members):
            archive.writestr(f"{number}.csv", data)
    return packed.getvalue()


def sheet_rows(table):
    return [["Month", "Load"], *([ds.date(), y] for _, ds, y in table.to_numpy())]


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, partial(bz2.compress, compresslevel=1), zipped])
def test_packed_files_and_standard_input(save, monkeypatch, regions, pack):
    data = pack(regions.to_csv(index=False).encode())
    assert_frame_equal(read(save(data, "no-ending")), regions)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert_frame_equal(read("-"), regions)


def test_ods_xls_and_indexed_parquet(tmp_path, months):
    import xlwt

    months.to_excel(tmp_path / "demand.ods", index=False)
    months.set_index("ds").rename(columns={"y": "load"}).to_parquet(tmp_path / "demand.parquet")
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, (date, value) in enumerate(sheet_rows(months), 2):
        sheet.write(row, 1, date, xlwt.easyxf(num_format_str="mmm-yy"))
        sheet.write(row, 2, value)
    book.save(tmp_path / "demand.xls")
    for ending in ("ods", "xls", "parquet"):
        assert_frame_equal(read(tmp_path / f"demand.{ending}"), months)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-16-le", ["Málaga", "東京"]),
        ("utf-32", ["Málaga", "東京"]),
        ("cp1252", ["Cataluña", "Île-de-France"]),
        ("cp1250", ["Małopolskie", "Śląskie"]),
        ("cp1251", ["Москва", "Северо-Запад"]),
        ("cp1253", ["Αττική", "Κρήτη"]),
        ("cp949", ["부산광역시", "서울특별시"]),
        ("gbk", ["上海市", "广东省"]),
        ("gbk", ["北京", "江苏"]),
        ("cp932", ["東京エリア", "関西エリア"]),
        ("big5", ["台北市", "高雄市"]),
    ],
)
def test_encodings(save, regions, encoding, names):
    expected = regions.replace(dict(zip(["North", "South"], names, strict=True)))
    path = save(expected.to_csv(index=False), encoding=encoding)
    assert_frame_equal(read(path), expected)
    assert_frame_equal(read(path, encoding=encoding), expected)


def test_the_sheet_with_the_data_is_found(save_book, months):
    path = save_book(
        Notes=[["Monthly demand"], ["Published", "2021-02-01"]],
        Latest=sheet_rows(months[-3:]),
        Years=[["Year", "Load"], [2019, 1], [2020, 2]],
        Months=sheet_rows(months),
    )
    assert_frame_equal(read(path), months)
    assert len(read(path, sheet="latest")) == len(read(path, sheet=2)) == 3
    with pytest.raises(ForecastnetError, match=r"no sheet 'Days'.*'Months'"):
        read(path, sheet="Days")


def test_sheets_are_joined_only_if_they_continue_one_another(save_book, months):
    assert_frame_equal(read(save_book(A=sheet_rows(months[:12]), B=sheet_rows(months[12:]))), months)
    with pytest.raises(ForecastnetError, match=r"'A', 'B'.*--sheet"):
        read(save_book(A=sheet_rows(months), B=sheet_rows(months)))
    with pytest.raises(ForecastnetError, match="sheet 'B', row 14"):
        read(save_book(A=sheet_rows(months[:12]), B=[*sheet_rows(months[12:]), ["2021-01", "12 or so"]]))


def test_several_files(save, regions):
    early, late = regions[regions["ds"] < "2020-03"], regions[regions["ds"] >= "2020-01"]
    files = [save(late.to_csv(index=False, sep=";", decimal=","), "b.csv"), save(early.to_csv(index=False), "a.csv")]
    table = read(files)
    assert_frame_equal(table, regions)
    assert "4 rows that the files have in common" in table.attrs["notes"][0]
    with pytest.raises(ForecastnetError, match="different values for 2020-01 in series 'North'"):
        read([early, late.assign(y=1.0)])


def test_large_files_split_like_small_ones(save, monkeypatch, regions):
    path = save(regions.rename(columns={"y": "load"}).to_csv(index=False, sep=";", decimal=",", quoting=1))
    monkeypatch.setattr(delimited, "_LARGE_CHARS", 0)
    monkeypatch.setattr(delimited, "_split_rows", None)
    assert_frame_equal(read(path), regions)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"ds,y\n", "no rows"),
        (gzip.compress(b"ds,y\n" * 99)[:-9], "damaged"),
        (zipped(b"ds,y")[:-9], "damaged"),
        (zipped(b"a", b"b"), "0.csv, 1.csv"),
        (b"PAR1 and no more", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"<html><table>", "web page"),
        (bytes(range(256)) * 4, "not text"),
        (b'[{"ds": 1', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files(save, data, message):
    with pytest.raises(ForecastnetError, match=rf"demand\.csv.*{message}"):
        read(save(data))


@pytest.mark.parametrize("option", ["freq", "aggregate", "decimal", "encoding", "timezone", "sheet"])
def test_bad_options(months, option):
    with pytest.raises(ForecastnetError, match=f"--{option}"):
        read(months, **{option: "nonsense"})


def test_missing_file_and_folder(tmp_path):
    for path, message in ((tmp_path / "absent.csv", "no such file"), (tmp_path, "folder")):
        with pytest.raises(ForecastnetError, match=message):
            read(path)


def test_size_limits(save, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2000)
    text = b"2020-01-01,1\n" * 200
    for data, message in ((text, "holds more"), (gzip.compress(text), "unpacks"), (zipped(text), "unpacks")):
        with pytest.raises(ForecastnetError, match=message):
            read(save(data))


def test_a_stray_cell_in_the_far_corner_of_a_sheet(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "corner.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("XFD1048576", 1)
    with pytest.raises(ForecastnetError, match="1,048,576 rows by 16,384 columns"):
        read(tmp_path / "corner.xlsx")


def test_reading_csv_loads_no_heavy_library(save):
    path = save(["Month;Load", "2020M01;1,5", "2020M02;2,5"])
    heavy = {"torch", "python_calamine", "charset_normalizer", "xlsxwriter", "pyarrow.parquet"}
    code = (
        "import sys, forecastnet.io.writer; from forecastnet.io.reader import read; "
        f"read({str(path)!r}); print({heavy} & set(sys.modules))"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("set()\n", "")


def test_times_of_day_in_a_workbook(save_book):
    times = pd.date_range("2021-01-12", periods=48, freq="h")
    assert read(save_book(a=[["Time", "MW"], *([t, 2] for t in times)]))["y"].tolist() == [48, 48]
    assert read(save_book(a=[["Day", "Time", "MW"], *([t.date(), t.time(), 2] for t in times)]))["y"].tolist() == [
        48,
        48,
    ]


def test_a_scrap_of_a_name_does_not_choose_the_code_page(tmp_path):
    name = "Grömâ"  # read as cp850 it ends in "mÔ", which is short for month
    (tmp_path / "demand.csv").write_bytes(
        f"unique_id,ds,y\n{name},2020-01-01,1\n{name},2020-02-01,2\n".encode("cp1252")
    )
    assert set(read(tmp_path / "demand.csv")["unique_id"]) == {name}


def test_a_guessed_encoding_shows_a_name_as_it_was_read(save, regions):
    path = save(
        regions.replace("South", "Śląskie").replace("North", "Małopolskie").to_csv(index=False), encoding="cp1250"
    )
    assert "cp1250, which gives 'Małopolskie' and 'Śląskie'" in read(path).attrs["notes"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_web_page_saved_as_a_workbook(save, regions, encoding):
    rows = [
        f"<TR>{f'<td rowspan=24>{name}&nbsp;&amp; ł' if at % 24 == 0 else ''}<td>{ds:%F}<td><b>{y}</b><sup>1</sup>"
        for at, (name, ds, y) in enumerate(regions.to_numpy())
    ]
    head = '<html><meta charset="windows-1250"><style>td {}</style><table><tr><td>Menu<tr><td>Help</table>'
    names = "<table><tr><th colspan=3>Report</tr><tr><th>Region<th>Month<th>Load<br>(MWh)"
    table = read(save([head, names, *rows, "</table>"], "demand.xls", encoding))
    assert_frame_equal(table, regions.assign(unique_id=regions["unique_id"] + "\u00a0& ł"))
    assert table.attrs["unit"] == "MWh"


def test_excels_xml(save, months):
    cell = '<Cell{}><Data ss:Type="String">{}</Data></Cell>'.format
    rows = ["<Row>" + cell("", date) + cell(' ss:Index="3"', y) + "</Row>" for date, y in sheet_rows(months)]
    path = save(['<?xml version="1.0"?><Workbook><Worksheet><Table>', *rows, "</Table></Worksheet></Workbook>"])
    assert_frame_equal(read(path), months)


def test_patterns_home_and_lock_files(save, tmp_path, monkeypatch, months):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    save(months[:12].to_csv(index=False), "load [1].csv")
    save(months[12:].to_csv(index=False), "load [2].csv")
    lock = save(b"\x05owner", "~$load.csv")
    assert_frame_equal(read("~/*.csv"), months)
    assert_frame_equal(read(sorted(tmp_path.iterdir())), months)
    assert_frame_equal(read("~/load [1].csv"), months[:12])
    for source, message in ((lock, "lock file of an open workbook"), ("~/*.xlsx", "no such file")):
        with pytest.raises(ForecastnetError, match=message):
            read(source)


@pytest.mark.parametrize("names", [{}, {"ds": "Month", "y": "Load"}])
def test_polars_and_arrow(tmp_path, regions, names):
    frame = regions.astype({"ds": "date32[pyarrow]", "y": "double[pyarrow]"}).rename(columns=names)
    arrow = pa.Table.from_pandas(frame)
    frame.to_parquet(tmp_path / "demand.parquet")
    for source in (frame, arrow, tmp_path / "demand.parquet"):
        assert_frame_equal(read(source), regions)
    polars = pytest.importorskip("polars").from_arrow(arrow)
    for source in (polars, polars.lazy(), [polars[:9], polars[9:]]):
        assert_frame_equal(read(source), regions)
