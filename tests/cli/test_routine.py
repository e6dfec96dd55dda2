"""Two months of an analyst's work, and the flags that say what is known."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run
from tests.manual import on_terminal
from tests.simulated import days, months, scaled, with_weather


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    months(96).to_csv("demand.csv", index=False)
    return tmp_path


@pytest.fixture
def piped(capsys):
    def rows(command):
        assert run(command.split()) == 0
        table = pd.read_csv(io.StringIO(capsys.readouterr().out))
        return table.astype({name: "datetime64[us]" for name in ("ds", "end", "peak-at", "cutoff") if name in table})

    return rows


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def sheet_text(book, name):
    return " ".join(str(cell) for row in book[name].values for cell in row if cell is not None)


def test_until_equals_the_history_cut_there_whatever_follows(piped):
    history = with_weather(days("2022"))
    later = history["ds"] > "2023-06-30"
    scaled(history, later, 1000).assign(temperature=history["temperature"] + 9 * later).to_csv("all.csv", index=False)
    history[~later].to_csv("cut.csv", index=False)
    assert_same(piped("forecast all.csv --until 2023-06 --level 50,90%"), fn.forecast("cut.csv", level=[50, 90]))


def test_a_saved_workbook_is_scored_and_set_beside_the_next_forecast(piped):
    assert run(["forecast", "demand.csv", "--until", "2022-09", "-o", "old.xlsx"]) == 0
    old, history = pd.read_excel("old.xlsx", engine="openpyxl"), months(96)
    error = 100 * (1 - old["yhat"][:3].to_numpy() / history["y"].tail(3).to_numpy())
    assert piped("score old.xlsx demand.csv --by ds")["bias"].tolist() == pytest.approx(error)
    assert piped("score old.xlsx demand.csv")["mape"].tolist() == pytest.approx([np.abs(error).mean()])
    new = piped("forecast demand.csv --previous old.xlsx")
    assert new["previous"][:9].tolist() == pytest.approx(old["yhat"][3:].tolist())
    assert new["previous"][9:].isna().all()
    assert (new["previous"] + new["change"])[:9].tolist() == pytest.approx(new["yhat"][:9].tolist())


def test_a_previous_forecast_of_another_kind_is_refused(capsys):
    assert run(["forecast", "demand.csv", "--total", "-o", "years.csv"]) == 0
    assert run(["forecast", "demand.csv", "--previous", "years.csv"]) == 2
    assert "holds monthly totals" in capsys.readouterr().err


def test_the_workbook_holds_rows_summary_chart_assumptions_and_notes(folder):
    name, title = "<r>=1+1</r>", "=HYPERLINK(1)!A1"
    months(96, name).assign(country="FR").to_csv("demand.csv", index=False)
    (folder / "plan.csv").write_text("ds,name,add\n2023-07,Data centre,50\n")
    known = ["--country", "DE-BY", "--exclude", "2020-03:2020-06", "--changes", str(folder / "plan.csv")]
    assert (
        run(["forecast", str(folder / "demand.csv"), *known, "--title", title, "--unit", "GWh", "-o", "out.xlsx"]) == 0
    )
    expected = fn.forecast("demand.csv", level=[80, 95], country="DE-BY", exclude="2020-03:2020-06", changes="plan.csv")
    assert_same(pd.read_excel("out.xlsx", engine="openpyxl"), expected)
    book = openpyxl.load_workbook("out.xlsx")
    assert book.sheetnames == ["Data", "Summary", "Assumptions", "Notes"]
    assert (book["Data"].freeze_panes, book["Data"]["C2"].number_format) == ("A2", "#,##0")
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    assert book["Summary"]["A1"].value == title and book["Summary"]["B6"].value == pytest.approx(expected["yhat"].sum())
    chart = zipfile.ZipFile("out.xlsx").read("xl/charts/chart1.xml").decode()
    assert "<c:v>GWh</c:v>" in chart and f"<c:v>{title}" in chart and "<c:f>HYPER" not in chart
    for words in ("Germany: Bayern", "2020-03 to 2020-06", "Data centre, +50 GWh each month from Jul 2023", "Normal"):
        assert words in sheet_text(book, "Assumptions")
    assert "overrides the country column" in sheet_text(book, "Notes")
    assert folder.name not in sheet_text(book, "Notes") + sheet_text(book, "Assumptions")


@pytest.mark.parametrize(
    "command", ["backtest", "analyze --table season", "simulate --paths 3", "normalize --by year", "convert"]
)
def test_other_commands_title_their_workbooks(command):
    with_weather(months(96)).to_csv("demand.csv", index=False)
    name, *flags = command.split()
    assert run([name, "demand.csv", *flags, "--title", "Sales", "--unit", "GWh", "-o", "out.xlsx"]) == 0
    book = openpyxl.load_workbook("out.xlsx")
    assert book["Summary"]["A1"].value == "Sales" and "Unit GWh" in sheet_text(book, "Assumptions")


def test_each_flag_reaches_the_library(piped):
    history = with_weather(pd.concat([months(96), months(96, "b", 1)], ignore_index=True))
    history.assign(customers=np.random.default_rng(0).normal(100, 5, 192)).to_csv("demand.csv", index=False)
    pd.DataFrame({"ds": pd.date_range("2023", periods=12, freq="MS"), "customers": 120}).to_csv(
        "ahead.csv", index=False
    )
    with_weather(months(240, start="2003"), 3)[["ds", "temperature"]].to_csv("record.csv", index=False)
    pd.DataFrame({"unique_id": ["a", "b"], "region": "north"}).to_csv("levels.csv", index=False)
    assert_same(
        piped("forecast demand.csv --regressor customers --future ahead.csv --peak --by quarter --level 80"),
        fn.forecast("demand.csv", level=80, regressors=["customers"], future="ahead.csv", peak=True, by="quarter"),
    )
    assert_same(
        piped("simulate demand.csv --paths 4 --seed 5 --hierarchy levels.csv --weather record.csv"),
        fn.simulate("demand.csv", paths=4, seed=5, hierarchy="levels.csv", weather="record.csv"),
    )
    assert_same(
        piped("backtest demand.csv --total --hierarchy total --level 80"),
        fn.backtest("demand.csv", total=True, hierarchy="total", level=80),
    )
    assert_same(piped("normalize demand.csv --weather record.csv"), fn.normalize("demand.csv", weather="record.csv"))


def test_a_folder_may_be_an_address():
    import fsspec

    months(96).to_parquet("demand.parquet")
    assert run(["forecast", "demand.parquet", "--total", "-o", "memory://routine/out"]) == 0
    parts = fsspec.open_files("memory://routine/out/[!_]*.parquet")
    with parts as opened:
        assert sum(len(pd.read_parquet(part)) for part in opened) == 1
    parts.fs.rm("/routine", recursive=True)


@pytest.mark.parametrize(
    "command", ["forecast --components --level 50,80,95", "backtest", "analyze", "analyze --table summary -o out.csv"]
)
@pytest.mark.parametrize("names", [["a"], ["제주" * 30, "b"]])
def test_a_terminal_of_80_columns_is_enough(command, names):
    from rich.cells import cell_len

    history = pd.concat([scaled(months(96, name), True, 1e6) for name in names])
    history.to_csv("demand.csv", index=False)
    name, *flags = command.split()
    code, screen = on_terminal([name, "demand.csv", *flags])
    assert code == 0
    assert [line for line in screen.splitlines() if cell_len(line) > 80 and "'제주" not in line] == []
    if name == "forecast":
        assert all(column in screen for column in ("yhat-hi-95", "correction", "█", "| forecast"))
        assert f"{fn.forecast(history)['yhat'][0]:,.0f}" in screen


def test_a_series_with_an_unknown_country_is_skipped_and_the_others_are_handed_on():
    pd.concat([months().assign(country="ES"), months(name="b").assign(country="XX")]).to_csv("demand.csv", index=False)
    assert run(["forecast", "demand.csv", "-o", "out.xlsx", "--report", "out.html"]) == 0
    assert set(pd.read_excel("out.xlsx", engine="openpyxl")["unique_id"]) == {"a"}
