import os
import shutil

import numpy as np
import pandas as pd
import pytest

import forecastnet as fn
from forecastnet.cli.app import run


@pytest.fixture(scope="session")
def browser():
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def open_page(browser):
    """Opens a report, and fails the test if the page logs an error, opens a dialog or fetches anything."""
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(90_000)

    def opened(path, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    context.close()
    assert not faults


@pytest.fixture(scope="session")
def demand():
    def simulated(name="north", count=72, freq="MS", end="2024-12-01", size=1000.0):
        ds = pd.date_range(end=end, periods=count, freq=freq)
        season = 0.1 * np.cos(2 * np.pi * ds.day_of_year / 365) - (0.15 * (ds.day_of_week > 4) if freq == "D" else 0)
        noise = np.random.default_rng(count).normal(0, 0.01, count)
        return pd.DataFrame({"unique_id": name, "ds": ds, "y": size * (1 + season + noise)})

    return simulated


@pytest.fixture(scope="session")
def hours():
    """Stamped in UTC, with a peak at 19:00 in Madrid, whose clock goes back three days after the end."""
    local = pd.date_range("2024-09-10", "2024-10-24 23:00", freq="h", tz="Europe/Madrid")
    y = (20_000 + 6000 * (local.hour == 19)) * np.random.default_rng(0).normal(1, 0.01, len(local))
    columns = {"y": y, "timezone": "Europe/Madrid", "temperature": 10.0 + local.hour / 2}
    return pd.DataFrame({"unique_id": "north", "ds": local.tz_convert("UTC"), **columns})


@pytest.fixture
def make_report(tmp_path):
    """Runs a command on a table, with a seasonal naive checkpoint if it takes one and is given none."""

    def made(command, history, *arguments):
        data, report, naive = tmp_path / "demand.parquet", tmp_path / f"{command}.html", tmp_path / "naive.safetensors"
        history.to_parquet(data)
        if command != "analyze" and not {"--checkpoint", "--model"} & set(arguments):
            fn.train(history, "seasonal-naive").save(naive)
            arguments = (*arguments, "--checkpoint", naive)
        output = tmp_path / ("tuned.safetensors" if command == "finetune" else "rows.csv")
        assert run([command, *map(str, (data, "--report", report, "-o", output, *arguments))]) == 0
        return report

    return made
