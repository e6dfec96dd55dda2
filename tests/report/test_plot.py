import pandas as pd
import pytest

import forecastnet as fn


@pytest.fixture(scope="module")
def history(demand):
    return pd.concat([demand(name, 200, "D", "2024-11-30", size) for name, size in (("a", 5), ("<b>", 800))])


@pytest.fixture(scope="module")
def forecast(history):
    return fn.train(history, "seasonal-naive").predict(history, level=[80, 95])


def test_the_figure_holds_the_chosen_series(history, forecast):
    figure = fn.plot(history, forecast, series="<b>", country="ES")
    traces, own = {trace.name: trace for trace in figure.data}, forecast.query("unique_id == '<b>'")
    assert traces["History"].y == pytest.approx(history["y"].tail(200).tolist(), rel=1e-5)
    for name, column in (("Forecast", "yhat"), ("80% range", "yhat-hi-80"), ("95% range, low", "yhat-lo-95")):
        assert traces[name].y == pytest.approx(own[column].tolist(), rel=1e-5)
        assert pd.to_datetime(traces[name].x).tolist() == own["ds"].tolist()
    assert "Christmas Day" in [label.text for label in figure.layout.annotations]
    assert figure.layout.title.text == "&lt;b&gt;"


def test_a_gap_breaks_the_line_and_a_lone_value_gets_a_marker(history, forecast):
    figure = fn.plot(history.drop([100, 102]), forecast.head(1))
    line = next(trace for trace in figure.data if trace.name == "History")
    assert [index for index, y in enumerate(line.y) if y is None] == [100, 102]
    assert [index for index, size in enumerate(line.marker.size) if size] == [101]


def test_month_totals_of_a_daily_history_are_refused(history):
    with pytest.raises(fn.ForecastnetError, match="total=True"):
        fn.plot(history, fn.train(history, "seasonal-naive").predict(history, total=True))


@pytest.mark.parametrize(
    ("spoil", "series", "message"),
    [
        (lambda rows: rows, "c", "forecast has no series 'c'"),
        (lambda rows: rows.assign(unique_id="c"), None, "history has no series 'c'"),
        (lambda rows: rows.drop(columns="yhat"), None, "numbers in yhat"),
        (lambda rows: rows.assign(yhat="high"), None, "numbers in yhat"),
        (lambda rows: pd.concat([rows, rows]), None, "repeats a date"),
    ],
)
def test_bad_input(history, forecast, spoil, series, message):
    with pytest.raises(fn.ForecastnetError, match=message):
        fn.plot(history, spoil(forecast), series=series)
