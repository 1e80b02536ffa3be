import gc
import io
import os
import re
import shlex
import shutil
import sys
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from gamma_macro.cli import console
from gamma_macro.cli.main import main
from gamma_macro.core import clock
from gamma_macro.words.catalogue import PLACEHOLDER
from tests.support import NOW, ROOT, english_in, read_csv

# With a test process on each core, threads would only get in each other's way. The workers, which
# start later, inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=5000)
settings.load_profile("seeded")


def pytest_configure(config):
    """For .ci/run. A user's tests should not fail only because a library has a warning."""
    if os.environ.get("STRICT_DEPRECATIONS"):
        kinds = ("DeprecationWarning", "PendingDeprecationWarning", "FutureWarning")
        for kind in kinds:
            config.addinivalue_line("filterwarnings", f"error::{kind}:gamma_macro")
            config.addinivalue_line("filterwarnings", rf"error::{kind}:gamma_macro\..*")
        # The readers of workbooks, Stata and SPSS files run as a script, in a child process.
        os.environ["PYTHONWARNINGS"] = ",".join(f"error::{kind}:__main__" for kind in kinds)


@pytest.fixture(autouse=True)
def _at_a_prompt_on_a_fixed_day(monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: NOW)
    monkeypatch.setattr(sys, "ps1", ">>> ", raising=False)  # so Python's errors quote cells


def pytest_collection_finish():
    """The libraries and the tests stay until exit, so none of them is garbage."""
    gc.freeze()


@dataclass
class Run:
    status: int
    out: str
    err: str


class Desk:
    """A user's folder, with the samples in Data."""

    def __init__(self, capsys, monkeypatch):
        self.capsys, self.monkeypatch = capsys, monkeypatch
        self.is_a_screen = True  # so messages quote cells

    def put(self, name, content, encoding="utf-8"):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False, lineterminator="\n")
        path = Path("Data") / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        os.utime(path, (NOW.timestamp(),) * 2)
        return path

    def add_examples(self):
        """So that it is like a fresh clone."""
        shutil.copytree(ROOT / "examples", "examples")
        Path("Output").mkdir(exist_ok=True)

    def set_clock(self, day):
        self.monkeypatch.setattr(clock, "now", lambda: datetime.combine(day, NOW.timetz()))

    def run(self, line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*shlex.split(line), *map(str, more)])
        return Run(stop.value.code, *self.capsys.readouterr())

    def ok(self, line, *more):
        run = self.run(line, *more)
        assert run.status == 0, run.err
        return run

    def refused(self, line, *more):
        before = self.files()
        run = self.run(line, *more)
        assert run.status == 2, run.out
        assert self.files() == before
        return run.err

    def table(self, line, *more, **options):
        self.last = self.ok(line, *more, "--outdata", "t", "--format", "csv")
        return self.result("t", **options)

    def result(self, name, **options):
        """As Excel shows it: without the mark that keeps a label such as 5-9 as text."""
        text = (Path("Output") / f"{name}.csv").read_text("utf-8-sig")
        return read_csv(io.StringIO(re.sub(r"(?m)(^|,)'(?=\d)", r"\1", text)), **options)

    def files(self):
        return {path.name: path.read_bytes() for path in Path("Output").glob("*") if path.is_file()}


@pytest.fixture
def desk(tmp_path, monkeypatch, capsys):
    shutil.copytree(
        ROOT / "Data",
        tmp_path / "Data",
        ignore=lambda _, names: [name for name in names if name not in SAMPLES],
    )
    monkeypatch.chdir(tmp_path)
    show = console.show

    def show_and_check_the_chinese(lines, *stream):
        """So every message that any test meets is also tried in Chinese."""
        lines = list(lines)
        for line in (line for line in lines if not isinstance(line, str)):
            chinese = line.text("zh-TW")
            assert len(english_in(chinese)) < 2 and not PLACEHOLDER.search(chinese), chinese
        show(lines, *stream)

    monkeypatch.setattr(console, "show", show_and_check_the_chinese)
    desk = Desk(capsys, monkeypatch)
    monkeypatch.setattr(console, "is_a_screen", lambda _: desk.is_a_screen)
    return desk


SAMPLES = {
    "EV_weekly.sas7bdat",
    "ILI_NHI_all.sas7bdat",
    "ILI_RODS_all.sas7bdat",
    "visits_sample.sas7bdat",
}
