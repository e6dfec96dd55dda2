"""Runs the manual's blocks. `python -m tests.manual [PAGE ...]` rewrites the output that the pages show.

A `sh` or `python` block must run. In a `console` block, each line that begins with `$ ` is a command, and the lines
under it are what an 80-column terminal shows. Put a line `...` among them to show only the first and the last few.
"""

import contextlib
import io
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from forecastnet.cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "checkpoints" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
ELLIPSIS = "..."
TOLERANCE = 0.002  # of a number, or else one in its last digit: other processors round differently

_COMMAND = re.compile(r"^(\$ (?:.*\\\n)*.*)\n", re.MULTILINE)
_NUMBER = re.compile(r"(?<![\w.:-])([-+−]?\d[\d,]*(?:\.\d+)?)(?![\w:-])")
_DRAWING = re.compile(r"[▁-█|]|-{3,}")  # a chart's bars, and the rule under a heading


class Terminal(io.StringIO):
    def isatty(self):
        return True


def on_terminal(arguments, columns=80):
    """The exit code, and both streams as a terminal shows them. In this process, to import torch only once."""
    screen = Terminal()
    with (
        mock.patch.dict(os.environ, COLUMNS=str(columns)),
        mock.patch("forecastnet.cli.app.show_progress", contextlib.nullcontext),
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(screen),
    ):
        return run(arguments), screen.getvalue()


def run_line(line, may_fail=False):
    words = shlex.split(line.replace("\\\n", " "), comments=True)
    if words[:1] != ["forecastnet"]:
        return subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    code, output = on_terminal(words[1:])
    assert code == 0 or may_fail, f"{line}\n{output}"
    return output


def run_lines(script):
    for line in script.replace("\\\n", " ").splitlines():
        run_line(line)


def as_it_runs(page):
    """The page's text with today's output under its commands. The current folder must hold `examples`."""
    names = {}

    def rerun(block):
        language, code = block.groups()
        if language == "console":
            return f"```console\n{_session(code)}```"
        if language == "sh":
            run_lines(code)
        else:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(code, page.name, "exec"), names)
        return block[0]

    return BLOCK.sub(rerun, page.read_text("utf-8"))


def _session(code):
    parts, lines = _COMMAND.split(code)[1:], []
    for command, shown in zip(parts[::2], map(str.splitlines, parts[1::2]), strict=True):
        output = run_line(command[2:], may_fail=any(line.startswith("Error: ") for line in shown)).splitlines()
        if ELLIPSIS in shown and len(output) > len(shown):
            head = shown.index(ELLIPSIS)
            output = [*output[:head], ELLIPSIS, *output[len(output) - (len(shown) - head - 1) :]]
        lines += [command, *output]
    return "".join(f"{line}\n" for line in lines)


def differences(shown, real):
    """The words that differ, and the numbers that do by more than rounding. Layout and drawings do not count."""
    old, new = (_NUMBER.split(" ".join(_DRAWING.sub("", text).split())) for text in (shown, real))
    found = [(a, b) for a, b in zip(old[::2], new[::2], strict=False) if a != b]
    found += [(a, b) for a, b in zip(old[1::2], new[1::2], strict=False) if not _close(a, b)]
    return found or ([] if len(old) == len(new) else [("the count of numbers", "another")])


def _close(shown, real):
    old, new = (float(text.replace(",", "").replace("−", "-")) for text in (shown, real))
    if shown.isdecimal():  # a count or a year
        return abs(old - new) <= (100 <= old < 1000)
    return math.isclose(old, new, rel_tol=TOLERANCE, abs_tol=1.01 * 10 ** -len(shown.partition(".")[2]))


def rewrite(pages):
    for page in pages:
        if "```console" in page.read_text("utf-8"):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                shutil.copytree(ROOT / "examples", "examples")
                page.write_text(as_it_runs(page), "utf-8")
            print(f"Rewrote {page.relative_to(ROOT)}.")


if __name__ == "__main__":
    rewrite([Path(name).resolve() for name in sys.argv[1:]] or PAGES)
