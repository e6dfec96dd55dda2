"""What the pages say, read without a browser."""

import html
import json
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run


def text_of(report):
    body = re.sub(r"<(script|style)\b.*?</\1>", "", report.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).replace("−", "-").split())


@pytest.fixture(scope="module")
def hybrid(demand, tmp_path_factory):
    path = tmp_path_factory.mktemp("private") / "hybrid.safetensors"
    fn.train(demand(count=120), "hybrid", until="2020-12").save(path)
    return path


def test_the_answer_and_the_track_record_agree_with_the_library(make_report, demand, hybrid):
    history = demand(count=160, size=50_000)
    text = text_of(make_report("forecast", history, "--checkpoint", hybrid))
    rows, last_year = fn.load(hybrid).predict(history, level=80), history["y"].tail(12).sum()
    first, total = rows.iloc[0], rows["yhat"].sum()
    assert (
        f"January 2025 {first['yhat']:,.0f} 80% range: {first['yhat-lo-80']:,.0f} to {first['yhat-hi-80']:,.0f}" in text
    )
    assert f"Jan 2025 to Dec 2025, total {total:,.0f}" in text
    assert f"{total / last_year - 1:+z.1%} on a year earlier ({last_year:,.0f})" in text
    for row in fn.score(fn.backtest(history, [hybrid, "seasonal-naive"], start="2022-01", h=12)).itertuples():
        assert f"{row.model} {row.mape:.2f}%" in text
    assert "may have seen" not in text


def test_a_period_that_training_saw_is_flagged(make_report, demand, hybrid):
    assert "trained on data up to 2020-12" in text_of(
        make_report("forecast", demand(count=120).head(78), "--checkpoint", hybrid)
    )


def test_a_backtest_of_a_period_that_training_saw_says_so_above_its_scores(make_report, demand, hybrid):
    text = text_of(make_report("backtest", demand(count=120).head(78), "--checkpoint", hybrid))
    assert text.index("trained on data up to 2020-12") < text.index("MAPE")


def test_a_page_names_files_but_not_their_folders(make_report, demand, hybrid, tmp_path):
    text = text_of(make_report("forecast", demand(), "--checkpoint", hybrid))
    assert "from hybrid.safetensors" in text and "demand.parquet" in text and fn.__version__ in text
    assert tmp_path.name not in text and hybrid.parent.name not in text


def test_days_are_totalled_by_calendar_month(make_report, demand, tmp_path):
    history = demand(count=800, freq="D", end="2024-11-20")
    text = text_of(make_report("forecast", history, "--country", "ES"))
    ahead, past = (
        pd.read_csv(tmp_path / "rows.csv", index_col="ds", parse_dates=True)["yhat"],
        history.set_index("ds")["y"],
    )
    assert f"December 2024, total {ahead['2024-12'].sum():,.0f}" in text
    assert f"a year earlier ({past['2023-12'].sum():,.0f})" in text
    assert f"Nov 2024 {past['2024-11'].sum() + ahead['2024-11'].sum():,.0f}" in text
    assert "Christmas Day" in text


def test_a_year_with_a_gap_is_not_compared(make_report, demand):
    text = text_of(make_report("forecast", demand().drop(65)))
    assert text.count("on a year earlier") == 1  # January's, and not the total's
    assert "1 month missing or excluded: Jun 2024" in text


def test_the_worst_miss_comes_first(make_report, demand):
    history = demand()
    history.loc[66, "y"] /= 2
    error = 1 - history["y"][54] / history["y"][66]
    assert f"Months ahead Jul 2024 {error:+.1%}" in text_of(make_report("backtest", history))


def awkward(demand, freq):
    long = 60 if freq == "MS" else 400
    make = lambda name, count=long, **more: demand(name, count, freq, **more)  # noqa: E731
    return pd.concat(
        [
            make("zero").assign(y=0.0),
            make("flat").assign(y=5e-7),
            make("net").eval("y = y - 1000"),
            make("holes").iloc[np.arange(long) % 3 > 0],
            make("stale", end="2021-03-01"),
            make("brief", 12),
            make("single", 1),
        ]
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("freq", ["MS", "D"])
@pytest.mark.parametrize(
    "command",
    ["forecast", "forecast --horizon 1", "forecast --horizon 100 --level 50", "backtest", "finetune", "analyze"],
)
def test_awkward_series(make_report, demand, freq, command):
    name, *arguments = command.split()
    text = text_of(make_report(name, awkward(demand, freq), *arguments))
    assert all(series in text for series in ("zero", "flat", "net", "holes"))
    assert not re.search(r"\b(nan|inf|None|NaT)\b", text)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("command", "count", "size"), [("forecast", 12, 9), ("analyze", 2, 9), ("backtest", 40, 0)])
def test_a_lone_series_with_little_to_show(make_report, demand, command, count, size):
    text = text_of(make_report(command, demand(count=count, size=size).drop(columns="unique_id")))
    assert "monthly history" in text and not re.search(r"\b(nan|inf)\b", text)


def test_a_forecast_report_loads_neither_lightning_nor_torchmetrics(demand, hybrid, tmp_path):
    demand().to_csv(tmp_path / "in.csv", index=False)
    program = (
        "import sys; from forecastnet.cli.app import run; assert run(sys.argv[1:]) == 0; "
        "assert not {'lightning', 'torchmetrics'} & set(sys.modules)"
    )
    arguments = ["forecast", tmp_path / "in.csv", "--checkpoint", hybrid, "--report", tmp_path / "out.html"]
    subprocess.run([sys.executable, "-c", program, *arguments], check=True, capture_output=True)


def figures_of(report):
    found = re.findall(r'<script type="application/json">(.*?)</script>', report.read_text(encoding="utf-8"))
    return [json.loads(text) for text in found]


@pytest.mark.parametrize("command", ["forecast", "backtest", "analyze"])
def test_title_and_unit_reach_the_heading_and_every_axis_of_demand(make_report, demand, command):
    report = make_report(command, demand(), "--title", "North & <South>", "--unit", "GWh")
    assert "<h1>North &amp; &lt;South&gt;</h1>" in report.read_text(encoding="utf-8")
    axes = [figure["layout"]["yaxis"] for figure in figures_of(report)]
    assert {axis["title"]["text"] for axis in axes if axis.get("ticksuffix") != "%"} == {"GWh"}


@pytest.mark.parametrize(
    ("name", "flags", "word", "combine"),
    [
        ("north", [], "total", "sum"),
        ("north", ["--unit", "GJ"], "total", "sum"),
        ("off-peak", [], "total", "sum"),
        ("peak", ["--unit", "kWh"], "total", "sum"),
        ("north", ["--unit", "MW"], "average", "mean"),
        ("system peak", [], "highest", "max"),
        ("north", ["--peak"], "highest", "max"),
    ],
)
def test_the_headline_adds_up_only_what_adds_up(make_report, demand, name, flags, word, combine):
    history = demand(name, 430, "D", "2024-11-30", 5000)
    text, earlier = text_of(make_report("forecast", history, *flags)), history.set_index("ds")["y"]["2023-12"]
    value = float(re.search(rf"December 2024, {word} ([\d,]+)", text)[1].replace(",", ""))
    assert value == pytest.approx(earlier.agg(combine), rel=0.1)
    assert f"a year earlier ({earlier.agg(combine):,.0f})" in text
    assert ("December 2024, total" in text) == (word == "total")
    assert ("If they are peaks" in text) == (word == "total" and not flags)


def test_the_planning_table_and_the_sums_agree_with_the_library(make_report, demand, tmp_path):
    history = pd.concat([demand(size=5000), demand("south", 80, size=9000)])
    report = make_report("forecast", history, "--horizon", 24, "--hierarchy", "total")
    model, text = fn.load(tmp_path / "naive.safetensors"), text_of(report)
    totals, peaks = (model.predict(history, 24, 80, hierarchy="total", **{kind: True}) for kind in ("total", "peak"))
    assert len(totals) == 6
    for total, peak in zip(totals.to_dict("records"), peaks.to_dict("records"), strict=True):
        energy = f"{total['ds'].year} {total['yhat']:,.0f} {total['yhat-lo-80']:,.0f} to {total['yhat-hi-80']:,.0f}"
        assert f"{energy} {peak['yhat']:,.0f} {peak['yhat-hi-80']:,.0f}" in text
    assert sum(figure["data"][0]["name"] == "Sample paths" for figure in figures_of(report)) == 3


def test_a_page_of_hours_keeps_the_local_clock(make_report, hours, tmp_path):
    report = make_report("forecast", hours, "--freq", "hourly", "--unit", "MW")
    text, model = text_of(report), fn.load(tmp_path / "naive.safetensors")
    sunday = model.predict(hours, level=80, peak=True, by="day").iloc[2]
    ranged = f"{sunday['yhat']:,.0f} {sunday['yhat-lo-80']:,.0f} to {sunday['yhat-hi-80']:,.0f}"
    assert f"Sun 27 Oct 2024 {ranged} 19:00" in text
    assert "02:00 again" in text and "Europe/Madrid" in text and "Load against temperature" in text
    assert f"25 Oct 2024, total {model.predict(hours, 24)['yhat'].sum():,.0f} MWh" in text
    text = text_of(make_report("backtest", hours, "--freq", "hourly"))
    assert "Error by hour of the day" in text and "MAPE of the peak" in text


def test_the_page_says_which_weather_it_assumed(make_report, demand, tmp_path):
    history = demand(count=430, freq="D", end="2024-11-30").assign(temperature=np.arange(430) % 20)
    pd.DataFrame({"ds": pd.date_range("2024-12-01", periods=10), "temperature": 3}).to_csv(tmp_path / "cold.csv")
    flags = ["--checkpoint", "daily", "--country", "ES"]
    text = text_of(make_report("forecast", history, *flags))
    assert "Calendar The public holidays of Spain" in text and "Weather Normal weather" in text
    text = text_of(make_report("forecast", history, *flags, "--future", tmp_path / "cold.csv"))
    assert "The scenario given in cold.csv for 10 of 31 days" in text


def test_degree_days_count_as_weather_for_a_model_that_takes_no_temperatures(make_report, demand, tmp_path):
    history, degrees = demand(), np.random.default_rng(0).uniform(0, 300, 72)
    assert "Weather Not used" in text_of(make_report("forecast", history.assign(temperature=degrees / 10)))
    pd.DataFrame({"ds": pd.date_range("2025", periods=12, freq="MS"), "hdd": 400}).to_csv(tmp_path / "cold.csv")
    text = text_of(make_report("forecast", history.assign(hdd=degrees), "--future", tmp_path / "cold.csv"))
    assert "Weather The scenario given in cold.csv;" in text


def test_scored_totals_of_hours_are_in_a_unit_of_energy(make_report, hours, tmp_path):
    make_report("forecast", hours, "--freq", "hourly", "--until", "2024-10-20", "--total", "--by", "day")
    saved, actuals, page, book = (tmp_path / name for name in ("rows.csv", "demand.parquet", "score.html", "a.xlsx"))
    assert run(["score", *map(str, (saved, actuals, "--unit", "MW", "--report", page, "-o", book))]) == 0
    assert "Actual, MWh" in text_of(page) and "MAE, MWh" in text_of(page)
    assert "MWh" in {cell for row in openpyxl.load_workbook(book)["Summary"].values for cell in row}
