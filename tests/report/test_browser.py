"""The pages in a real browser. `open_page` also checks for errors and network requests."""

import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run

HOSTILE = "</script><img src=x onerror=alert(1)><b>&amp;</b> %{y} {{7*7}} $x$ '\" <!--"
HOSTILE_HOLIDAY = "<a href=//x>%{x}&lt;</a>"


def assert_charts_are_drawn(page, least):
    drawn = page.eval_on_selector_all(
        ".chart", "charts => charts.map(chart => chart.querySelectorAll('.js-line, .point').length)"
    )
    assert len(drawn) >= least and all(drawn)


def assert_fits(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.wait_for_function("() => [...document.querySelectorAll('.chart')].every(c => c.layout.width == c.clientWidth)")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    # Nothing that holds a number is cut off, or has to be scrolled to.
    cut = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).map(box => box.textContent)"
    assert page.eval_on_selector_all(".table, td, .card", cut) == []


@pytest.fixture
def hostile(demand):
    history = pd.concat([demand(name, 500, "D", "2024-11-30", size) for name, size in (("plain", 10), (HOSTILE, 9000))])
    return history.assign(holiday=history["ds"].dt.day.map({12: HOSTILE_HOLIDAY}))


def test_forecast_page(make_report, open_page, hostile, tmp_path):
    pd.DataFrame({"ds": ["2024-12-12"], "holiday": [HOSTILE_HOLIDAY]}).to_parquet(tmp_path / "days.parquet")
    page = open_page(make_report("forecast", hostile, "--holidays", tmp_path / "days.parquet"))
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert sorted(page.locator("#picker option").all_text_contents()) == [HOSTILE, "plain"]

    for choose, name in (
        (lambda: page.select_option("#picker", label="plain"), "plain"),
        (lambda: page.get_by_role("button", name=HOSTILE).click(), HOSTILE),
        (lambda: page.locator("nav button:enabled").click(), "plain"),
    ):
        choose()
        own = rows.loc[rows["unique_id"] == name, "yhat"]
        total = page.locator("#series .card strong").first.text_content()
        assert float(total.replace(",", "")) == pytest.approx(own.sum(), rel=1e-3)
        drawn = page.evaluate("document.querySelector('#series .chart').data.find(t => t.name == 'Forecast').y")
        assert drawn == pytest.approx(own.tolist(), rel=1e-5)
        assert_charts_are_drawn(page, 3)

    assert page.locator(".annotation-text").all_text_contents() == [HOSTILE_HOLIDAY]
    page.evaluate("Plotly.Fx.hover(document.querySelector('#series .chart'), {xval: Date.UTC(2024, 11, 12)})")
    hover = page.locator("#series .hoverlayer .legend").first.text_content()
    assert HOSTILE_HOLIDAY in hover and "Thu 12 Dec 2024" in hover
    assert page.locator("main img, main b, main a[href]").count() == 0

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert set(page.eval_on_selector_all(".chart", "charts => charts.map(chart => chart.layout.width)")) == {680}
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert_fits(page, 360)


def test_pages_of_hours_and_of_their_score(make_report, open_page, hours, tmp_path):
    page = open_page(make_report("forecast", hours, "--freq", "hourly", "--until", "2024-10-20"))
    assert_charts_are_drawn(page, 4)
    assert_fits(page, 360)
    files = [str(tmp_path / name) for name in ("rows.csv", "demand.parquet")]
    assert run(["score", *files, "--report", str(tmp_path / "score.html")]) == 0
    page = open_page(tmp_path / "score.html", width=360)
    assert_charts_are_drawn(page, 1)
    assert "Over 96 values" in page.inner_text("main")
    assert_fits(page, 360)


def test_backtest_page(make_report, open_page, hostile, tmp_path):
    label = "<b>%{y}&amp;<i>"
    fn.train(hostile, "seasonal-naive").save(tmp_path / f"{label}.safetensors")
    page = open_page(make_report("backtest", hostile, "--checkpoint", tmp_path / f"{label}.safetensors"))
    page.select_option("#picker", label=HOSTILE)
    assert_charts_are_drawn(page, 5)
    assert set(page.locator(".legendtext").all_text_contents()) == {label, "seasonal-naive", "Actual"}
    assert {"Error by year", "Error by steps ahead", "Holidays against other days"} <= set(
        page.locator("h2").all_text_contents()
    )
    assert page.locator("main img, main b").count() == 0
    assert_fits(page, 360)


def test_finetune_page(make_report, open_page, demand):
    page = open_page(make_report("finetune", demand()), width=360)
    assert_charts_are_drawn(page, 3)
    assert page.locator(".card h3").all_text_contents() == ["base", "tuned", "seasonal-naive"]
    assert "keeps the base weights" in page.inner_text("main")
    page.set_viewport_size({"width": 1, "height": 800})
    page.wait_for_function("() => document.querySelector('.chart').layout.width < 300")
    assert_fits(page, 1200)


def test_analysis_page(make_report, open_page, demand):
    page = open_page(make_report("analyze", demand(HOSTILE).drop([30, 32])))
    assert_charts_are_drawn(page, 3)
    assert page.locator(".annotation-text").first.text_content() == "12"
    assert HOSTILE in page.text_content("header") and page.locator("#picker").count() == 0
    assert_fits(page, 360)


def test_many_series_are_ranked_cut_and_drawn_one_at_a_time(make_report, open_page, demand):
    history = pd.DataFrame({"unique_id": [f"feeder {n}" for n in range(503)]}).merge(
        demand(count=30)[["ds", "y"]], how="cross"
    )
    history.loc[history.index[-5], "y"] = None
    page = open_page(make_report("forecast", history))
    names = page.locator("#picker option").all_text_contents()
    assert len(names) == 500 and names[0] == "feeder 502"
    assert "leaves out the other 3" in page.inner_text("main")
    page.select_option("#picker", index=499)
    assert page.locator(".chart").count() == 4
    assert_charts_are_drawn(page, 4)
