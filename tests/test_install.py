"""An installed copy does the main job from another folder, with the checkpoints that it carries."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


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

    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert python("-c", "import forecastnet; print(forecastnet.__file__)", **elsewhere).startswith(str(site))
    program = site / "bin" / "forecastnet"
    assert len(python(program, "forecast", ROOT / "examples" / "monthly.csv", **elsewhere).splitlines()) == 13
    python(program, "forecast", ROOT / "examples" / "daily.csv", "--report", "page.html", **elsewhere)
    assert "simulated" in (tmp_path / "page.html").read_text("utf-8")
