"""An installed copy does the main job from another folder, with the checkpoints that it carries."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name
from packaging.version import Version

ROOT = Path(__file__).parents[1]
FORECASTS = """
import sys
import forecastnet
from forecastnet.cli.app import run

print(forecastnet.__file__)
for name, flags in {"monthly": [], "daily": ["--report", "daily.html"], "hourly": ["--freq", "hourly"]}.items():
    assert run(["forecast", f"{sys.argv[1]}/{name}.csv", "-o", f"{name}.csv", *flags]) == 0
"""


def python(*arguments, **options):
    finished = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_forecasts_and_reports(source, tmp_path):
    if source == "wheel":
        python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
        (requirement,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    site = tmp_path / "site"
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", site, requirement)

    shipped = {path.name for path in (site / "forecastnet" / "checkpoints").glob("*.safetensors")}
    assert shipped == {path.name for path in (ROOT / "checkpoints").glob("*.safetensors")}
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert python(site / "bin" / "forecastnet", "--version", **elsewhere).strip()
    assert python("-c", FORECASTS, ROOT / "examples", **elsewhere).startswith(str(site))
    rows = {name: len((tmp_path / name).read_text().splitlines()) - 1 for name in ("monthly.csv", "hourly.csv")}
    assert rows == {"monthly.csv": 12, "hourly.csv": 168}
    assert "simulated" in (tmp_path / "daily.html").read_text("utf-8")


def test_the_oldest_environment_is_at_the_lower_bounds():
    bounds = runpy.run_path(str(ROOT / ".ci" / "lower_bounds.py"))["lower_bounds"]()
    del bounds["torch"]  # see docs/install.md
    lines = (ROOT / "constraints-oldest.txt").read_text().splitlines()
    pins = {
        canonicalize_name(name): Version(version)
        for name, _, version in (line.partition("==") for line in lines if line[0] != "#")
    }
    assert {"pandas", "dask"} <= bounds.keys()
    assert {name: pins.get(name) for name in bounds} == {name: Version(bound) for name, bound in bounds.items()}
