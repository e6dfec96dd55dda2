"""The manual's blocks, and the example in each --help, run as written and print what is shown."""

import re
import shutil

import pytest
from typer.main import get_command

import forecastnet as fn
from forecastnet import training
from forecastnet.cli.app import app
from tests.manual import BLOCK, PAGES, ROOT, as_it_runs, differences, on_terminal, run_lines

COMMANDS = get_command(app).commands


@pytest.fixture(autouse=True)
def folder_with_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def page_id(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=page_id)
def test_blocks_run_in_order_and_print_what_is_shown(page):
    shown, real = (BLOCK.findall(text) for text in (page.read_text("utf-8"), as_it_runs(page)))
    for (_, old), (_, new) in zip(shown, real, strict=True):
        assert not differences(old, new), f"If this is right, run `python -m tests.manual {page_id(page)}`:\n{new}"


@pytest.mark.parametrize(
    ("real", "same"),
    [
        ("a  2025-01-01  1,001  2.51%\n▁█", True),
        ("a 2025-01-01 1,010 2.50%", False),
        ("a 2025-01-01 1,000 2.53%", False),
        ("a 2025-01-02 1,000 2.50%", False),
        ("b 2025-01-01 1,000 2.50%", False),
        ("a 2025-01-01 1,000", False),
    ],
)
def test_shown_output_may_differ_by_rounding_alone(real, same):
    assert (not differences("a 2025-01-01 1,000 2.50%\n▂▇", real)) == same


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_help_fits_80_columns_and_has_an_example_that_runs(command):
    code, text = on_terminal([*command.split(), "-h"])
    assert code == 0 and max(map(len, text.splitlines())) <= 80
    examples = re.findall(r"^ +(forecastnet .*)$", text.partition("Example")[2], re.MULTILINE)
    assert examples
    run_lines("\n".join(examples))


def test_the_reference_names_every_command_flag_and_function():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    options = [option for command in COMMANDS.values() for option in command.params]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts) if flag.startswith("-")}
    names = {*flags, *COMMANDS, *fn.__all__, *training.__all__}
    assert not {name for name in names if not re.search(rf"(?<![\w-]){name}(?![\w-])", reference)}


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert not [page.name for page in PAGES[1:] if f"]({page.relative_to(ROOT).as_posix()}" not in readme]


def test_links_lead_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert not broken
