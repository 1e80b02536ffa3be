"""What goes wrong on office computers: held files, absent drives and blocked programs."""

import string
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
import xlsxwriter

from gamma_macro.output import publish
from gamma_macro.reading.formats import child

LINE = "--source ILI_RODS_all --outdata a --var"
only_windows = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows' file sharing")


@contextmanager
def held(path):
    """As Excel opens a file: shared with nobody."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@only_windows
@pytest.mark.parametrize("name", ["a.csv", "a.json"])
def test_a_result_that_is_really_locked(desk, monkeypatch, name):
    monkeypatch.setattr(publish, "_PAUSES", (0,))
    desk.ok(LINE, "taipei")
    before = desk.files()
    with held(Path("Output", name)):
        run = desk.run(LINE, "north")
    assert run.status == 2 and f"{name} is read-only or open in another program" in run.err
    assert desk.files() == before and {p.name for p in Path("Output").iterdir()} <= {
        *before,
        ".gamma_macro.lock",
    }


@only_windows
def test_a_real_lock_that_is_brief(desk, monkeypatch):
    desk.ok(LINE, "taipei")
    (lock := held(Path("Output/a.csv"))).__enter__()
    timer, sleep = threading.Timer(0, lock.__exit__, [None] * 3), publish.time.sleep
    monkeypatch.setattr(publish.time, "sleep", lambda s: timer.ident or timer.start() or sleep(s))
    desk.ok(LINE, "north")
    assert timer.ident and "north" in desk.result("a")


@only_windows
def test_a_drive_that_is_not_connected(desk):
    drive = next(f"{c}:" for c in string.ascii_uppercase[10:] if not Path(f"{c}:/").exists())
    for folder in ("--data-dir", "--output-dir"):
        assert f"{drive} is not connected" in desk.refused(LINE, "taipei", folder, f"{drive}/x")


@pytest.mark.parametrize("method", ["replace", "open"])
def test_every_file_is_tried_again(desk, monkeypatch, method):
    monkeypatch.setattr(publish, "_PAUSES", (0,))
    desk.ok(LINE, "taipei")
    real, refused = getattr(Path, method), set()

    def scanned(path, *arguments, **options):
        if "Output" in path.parts and path.exists() and path not in refused:
            refused.add(path)
            raise PermissionError
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, scanned)
    desk.ok(LINE, "north")
    assert refused and "north" in desk.result("a")
    assert {p.name for p in Path("Output").iterdir()} <= {
        "a.csv",
        "a.json",
        "a.sas7bdat",
        "replaced",
        ".gamma_macro.lock",
    }


def put_workbook():
    with xlsxwriter.Workbook("Data/b.xlsx") as book:
        for name, count in (("shown", 7), ("old", 1)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["date", "n"])
            sheet.write_row(1, 0, ["2024-05-01", count])
        sheet.hide()


def test_a_hidden_sheet_is_read_only_on_request(desk):
    put_workbook()
    assert [desk.table(f"--source b --var n {s}").n[0] for s in ("", "--sheet old")] == [7, 1]


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [
        (PermissionError(13, ""), "could not start (access is denied)"),
        (subprocess.CompletedProcess([], 1, b"", b"ImportError"), "could not start"),
        (subprocess.CompletedProcess([], -9, child.STARTED, b""), "stopped unexpectedly"),
        (subprocess.TimeoutExpired([], 1), "took over"),
    ],
)
def test_the_workbook_is_not_blamed_for_its_reader(desk, monkeypatch, outcome, cause):
    def run(*_, **__):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    put_workbook()
    monkeypatch.setattr(subprocess, "run", run)
    message = desk.refused("--source b --var n")
    assert cause in message and "damaged" not in message


@pytest.mark.parametrize(
    ("failure", "kind"),
    [
        ("raise TypeError('an argument has gone')", "TypeError"),
        ("warnings.warn('going soon', DeprecationWarning, stacklevel=2)", "DeprecationWarning"),
    ],
)
def test_the_workbook_is_not_blamed_for_a_change_in_the_library(desk, monkeypatch, failure, kind):
    put_workbook()
    Path("python_calamine.py").write_text(
        "import warnings\n"
        "CellError = SheetTypeEnum = SheetVisibleEnum = None\n"
        "class CalamineWorkbook:\n"
        f"    def from_filelike(file): {failure}\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    monkeypatch.setenv("PYTHONWARNINGS", "error::DeprecationWarning:__main__")  # as in .ci/run
    message = desk.refused("--source b --var n")
    assert f"failed while reading it ({kind})" in message and "damaged" not in message
