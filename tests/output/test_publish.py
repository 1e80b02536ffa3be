import errno
import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from gamma_macro.options.groups import FORMATS
from gamma_macro.output import save
from gamma_macro.output.publish import publication
from tests.support import ROOT, daily, read_csv

FIRST = "--source ILI_RODS_all --var taipei --outdata a"
SECOND = "--source ILI_RODS_all --var north --outdata a"
KILLED = """
import os, pathlib, sys
from gamma_macro.output.publish import publication
moves, replace = [], pathlib.Path.replace
def die(self, target):
    moves.append(target)
    return os._exit(9) if len(moves) == int(sys.argv[2]) else replace(self, target)
pathlib.Path.replace = die
with publication(pathlib.Path(sys.argv[1])) as pending:
    for name in "abc":
        (pending.staged / name).write_text("new")
    pending.swap("abc")
"""


def test_a_full_disk_leaves_the_earlier_result(desk, monkeypatch):
    desk.ok(FIRST)

    def fill(_table, path, _label):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setitem(save.TABLE_WRITERS, "csv", fill)
    assert "the disk is full" in desk.refused(SECOND)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_write_that_the_system_cuts_short_is_never_published(desk, kind):
    resource = pytest.importorskip("resource")
    desk.ok(FIRST, "--format", kind)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
    try:
        message = desk.refused(SECOND, "--format", kind)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Cannot write" in message


@pytest.mark.parametrize("locked", ["a.csv", "a.sas7bdat", "a.json"])
def test_a_result_open_in_excel_leaves_the_earlier_result(desk, monkeypatch, locked):
    desk.ok(FIRST)
    monkeypatch.setattr("gamma_macro.output.publish._PAUSES", (0,))
    replace = Path.replace

    def as_windows_does(path, target):
        if Path("Output", locked) in (path, target):
            raise PermissionError(errno.EACCES, "in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    assert f"{locked} is read-only or open in another program" in desk.refused(SECOND)


@pytest.mark.parametrize("move", [1, 3, 4, 6])
def test_a_killed_run_mixes_nothing_and_the_next_run_undoes_it(tmp_path, move):
    for name in "ac":
        (tmp_path / name).write_text("old")
    killed = subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(move)], cwd=ROOT)
    assert killed.returncode == 9
    assert len({path.read_text() for path in tmp_path.glob("[abc]")}) <= 1
    with publication(tmp_path):
        pass
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "c": "old"}


def test_runs_at_once_leave_one_whole_result(desk):
    lines = [FIRST, SECOND, FIRST + " --lag 5"]
    runs = [subprocess.Popen([sys.executable, ROOT / "R0.py", *line.split()]) for line in lines]
    assert [run.wait() for run in runs] == [0, 0, 0]
    files = desk.files()
    record = json.loads(files.pop("a.json"))
    assert record["files"] == {n: hashlib.sha256(data).hexdigest() for n, data in files.items()}


def test_other_formats_stay_only_if_they_are_the_same_result(desk):
    desk.ok(FIRST)
    desk.ok(FIRST, "--format", "xpt")
    assert set(desk.files()) == {"a.csv", "a.sas7bdat", "a.xpt", "a.json"}
    assert "removed" in desk.ok(FIRST, "--to", "2009-06-30", "--format", "csv").err
    assert set(desk.files()) == {"a.csv", "a.json"}


def test_a_file_that_is_not_ours_is_kept_before_it_is_replaced(desk):
    Path("Output").mkdir()
    Path("Output/a.sas7bdat").write_text("years of work")
    assert "Kept as" in desk.ok(FIRST).err
    desk.ok(FIRST)
    assert [path.read_text() for path in Path("Output/replaced").glob("*/*")] == ["years of work"]


def test_text_stays_text(desk):
    groups = ["09020", "<b>x</b>", "=1+1", 'a,"b"']
    desk.put("a.csv", daily([1] * 4, group=groups).assign(date="2009-01-01"))
    desk.ok("--source a --var n --by group --format csv,xlsx")
    assert read_csv("Output/a_r0.csv")["group"].tolist() == ["'09020", "<b>x</b>", "'=1+1", 'a,"b"']
    book = CalamineWorkbook.from_path("Output/a_r0.xlsx")
    rows = book.get_sheet_by_index(0, load_merged_cells=False).to_python()
    assert [row[0] for row in rows[1:]] == groups


@pytest.mark.parametrize(
    "journal", [b"", b'["t.csv", ', b"\xff\x00", b'{"a": 1}', b'[3, "", "t.csv"]']
)
@pytest.mark.parametrize("has_folders", [True, False])
def test_a_damaged_journal_loses_nothing(desk, journal, has_folders):
    desk.table("--source ILI_RODS_all --var taipei")
    before, work = desk.files(), Path("Output/.gamma_macro.work")
    work.mkdir()
    (work / "journal.json").write_bytes(journal)
    if has_folders:
        (work / "old").mkdir()
        (work / "new").mkdir()
        Path("Output/t.csv").replace(work / "old" / "t.csv")
    desk.ok("--source ILI_RODS_all --var north --outdata other")
    assert desk.files().items() >= before.items() and not work.exists()
