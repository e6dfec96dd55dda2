"""Names as users type them, and Windows' rules for open files. Windows itself is only imitated."""

import errno
import ntpath
import os
import sys
from pathlib import Path, PureWindowsPath

import psutil
import pytest

from forecastnet import atomic
from forecastnet.atomic import atomic_path, check_writable
from forecastnet.errors import ForecastnetError
from forecastnet.paths import input_path, is_folder, is_url, same_file


def write(path, text):
    with atomic_path(path) as scratch:
        scratch.write_text(text)


def sharing_violation():
    return PermissionError(errno.EACCES, "The process cannot access the file")


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    return tmp_path


@pytest.fixture
def workbook(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic.time, "sleep", lambda seconds: None)
    path = tmp_path / "plan.xlsx"
    path.write_text("earlier")
    return path


def test_an_output_under_the_home_folder(home):
    write("~/out.csv", "rows")
    assert (home / "out.csv").read_text() == "rows"
    assert same_file(Path("~/out.csv"), home / "out.csv")  # or it could overwrite its own input


def test_a_name_that_begins_with_a_tilde_is_no_user(monkeypatch):
    monkeypatch.setenv("USERPROFILE", r"C:\Users\ann")
    monkeypatch.setenv("USERNAME", "ann")
    monkeypatch.setattr(Path, "expanduser", lambda path: PureWindowsPath(ntpath.expanduser(path)))
    assert input_path("~/out.csv") == PureWindowsPath(r"C:\Users\ann\out.csv")
    assert input_path("~$plan.xlsx") == Path("~$plan.xlsx")


@pytest.mark.parametrize(
    ("name", "url", "folder"),
    [
        ("memory://meters", True, True),
        ("simplecache::memory://meters/all.parquet", True, True),
        ("memory://meters/demand.CSV", True, False),
        ("C://Users/ann", False, False),
        (r"\\server\share\meters", False, False),
        ("at 12:30", False, False),
    ],
)
def test_urls_and_drives(name, url, folder):
    assert (is_url(name), is_folder(name)) == (url, folder)


def test_one_file_cannot_go_to_a_url():
    with pytest.raises(ForecastnetError, match="only a folder job"):
        check_writable(Path("memory://out/forecast.csv"))


def test_a_workbook_that_excel_holds_is_kept(workbook, monkeypatch):
    def refuse(*_):
        raise sharing_violation()

    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(ForecastnetError, match="close it in Excel"):
        write(workbook, "later")
    assert workbook.read_text() == "earlier"
    assert list(workbook.parent.iterdir()) == [workbook]


def test_on_windows_the_lock_shows_before_the_work(workbook, monkeypatch):
    def refuse(*_):
        raise sharing_violation()

    with monkeypatch.context() as windows, pytest.raises(ForecastnetError, match="close it in Excel"):
        windows.setattr(Path, "open", refuse)
        windows.setattr(sys, "platform", "win32")
        check_writable(workbook)


def test_a_virus_scanner_is_waited_for(workbook, monkeypatch):
    refusals = [sharing_violation(), sharing_violation()]

    def replace(source, target, real=os.replace):
        if refusals:
            raise refusals.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    write(workbook, "later")
    assert workbook.read_text() == "later"


@pytest.mark.parametrize(("code", "remedy"), [(errno.ENOSPC, "free some space"), (errno.EACCES, "right to write")])
def test_other_failures_do_not_blame_excel(tmp_path, code, remedy):
    with pytest.raises(ForecastnetError, match=remedy) as raised, atomic_path(tmp_path / "new.xlsx"):
        raise OSError(code, os.strerror(code))
    assert "Excel" not in str(raised.value)


def test_no_command_renames_or_deletes_an_open_file(tmp_path, monkeypatch, capsys):
    from forecastnet.cli.app import run

    touched, still_open = [], []

    def as_on_windows(real):
        def guarded(*paths, **options):
            held = {file.path for file in psutil.Process().open_files()}
            touched.append(Path(paths[-1]).suffix)
            still_open.extend(held.intersection(map(os.path.realpath, paths)))
            return real(*paths, **options)

        return guarded

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    history = Path(__file__).parents[1] / "examples" / "monthly.csv"
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for command in (
        f"convert {history.name} -o in/all.parquet",
        "forecast in -o out",
        f"forecast {history.name} -o plan.xlsx --report plan.html",
        f"train {history.name} --model seasonal-naive -o own.safetensors",
        f"forecast {history.name} --checkpoint own.safetensors -o plan.csv",
    ):
        assert run([str(history) if word == history.name else word for word in command.split()]) == 0, (
            capsys.readouterr()
        )
    assert {".parquet", ".arrow", ".xlsx", ".html", ".safetensors", ".csv"} <= set(touched)
    assert not still_open
