"""The manual's `sh` and `python` blocks, and the example in each --help, run as written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from typer.main import get_command

import forecastnet as fn
from forecastnet.cli.app import app, run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "checkpoints" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMANDS = get_command(app).commands


@pytest.fixture(autouse=True)
def folder_with_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run_lines(script):
    for line in script.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["forecastnet"]:
            assert run(words[1:]) == 0, line  # in this process, to import torch only once
        elif words:
            subprocess.run(line, shell=True, check=True)


def page_id(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_id)
def test_blocks_run_in_order(page):
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            run_lines(code)
        else:
            exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_has_an_example_that_runs(command, capsys):
    assert run([*command.split(), "--help"]) == 0
    examples = re.findall(r"^ +(forecastnet .*)$", capsys.readouterr().out.partition("Example")[2], re.MULTILINE)
    assert examples
    run_lines("\n".join(examples))


def test_the_reference_names_every_flag_and_function():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    flags = {flag for command in COMMANDS.values() for option in command.params for flag in option.opts}
    names = {flag for flag in flags if flag.startswith("-")} | set(fn.__all__)
    assert not {name for name in names if not re.search(rf"(?<![\w-]){name}(?![\w-])", reference)}


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))]
    assert links
    assert not [(page.name, link) for page, link in links if not (page.parent / link).exists()]
