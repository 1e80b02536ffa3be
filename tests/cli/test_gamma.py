import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from gamma_macro import gamma, read_dataset
from tests.support import GOLDEN, ROOT, SAMPLE, daily, read_csv

MAIN = "--source ILI_RODS_all --var taipei --lag 7 --smooth 7"


def python(*arguments, **settings):
    return subprocess.run([sys.executable, *arguments], capture_output=True, **settings)


def test_the_main_command(desk):
    run = desk.ok(MAIN)
    assert set(desk.files()) == {f"ili_rods_all_r0.{x}" for x in ("sas7bdat", "csv", "json")}
    result = desk.result("ili_rods_all_r0")
    assert list(result) == ["admit_date", "taipei", "taipei_R_7", "taipei_R_7_Smoothing"]
    settled = result.iloc[-8]
    assert f"R {settled.iloc[2]:.2f} on 2009-12-24, smoothed {settled.iloc[3]:.2f}" in run.out
    assert "SYNTHETIC" in run.out
    assert "first 7 days" in run.err and "not the epidemic ending" in run.err
    assert desk.files()["ili_rods_all_r0.csv"].startswith(b"\xef\xbb\xbfadmit_date")


def test_every_format_reads_back_equal_to_the_csv(desk):
    desk.ok("--source ili_rods_all --var Taipei,east --outdata A --format csv,sas7bdat,xpt,xlsx")
    expected = desk.result("a", parse_dates=["admit_date"])
    assert list(expected)[1:5] == ["taipei", "Taipei_R_7", "Taipei_R_7_Smoothing", "east"]
    for other in (
        pyreadstat.read_sas7bdat("Output/a.sas7bdat")[0],
        pd.read_sas("Output/a.sas7bdat"),
        pyreadstat.read_xport("Output/a.xpt")[0],
    ):
        assert list(other) == list(expected)
        assert (pd.to_datetime(other["admit_date"]) == expected["admit_date"]).all()
        np.testing.assert_array_equal(other.iloc[:, 1:], expected.iloc[:, 1:])
    sheet = pd.read_excel("Output/a.xlsx", engine="calamine")
    assert (sheet["admit_date"] == expected["admit_date"]).all()
    np.testing.assert_allclose(sheet.iloc[:, 1:], expected.iloc[:, 1:], rtol=1e-15)


def test_the_run_record(desk):
    desk.ok("--SOURCE lib.ILI_RODS_all --Var taipei --disease ev --lag 10 --outdata a")
    record = json.loads(desk.files()["a.json"])
    assert record["format_version"] == 1
    assert record["inputs"][0]["sha256"] == hashlib.sha256(SAMPLE.read_bytes()).hexdigest()
    parameters = record["parameters"]
    assert (parameters["mean"], parameters["std"], parameters["lag"]) == (3.7, 2.6, 10)
    assert len(parameters["serial_interval_weights"]) == 10


def test_baltimore_1918(desk):
    path = GOLDEN / "wt" / "r0_td_raw_flu1918_ili.csv"
    ours = desk.table("--var count --source", path)
    np.testing.assert_allclose(ours["count_R_7"], read_csv(path)["R"], rtol=0, atol=1e-12)


def test_the_api_gives_the_commands_result(desk):
    frame = read_dataset("ILI_RODS_all")
    before = frame.copy()
    result = gamma(frame, date="admit_date", var="taipei", mean=3.6, std=1.6, lag=7, smooth=7)
    np.testing.assert_array_equal(result.iloc[:, 1:], desk.table(MAIN).iloc[:, 1:])
    assert "biased" in result.attrs["notes"][0]
    assert frame.equals(before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--var taipie", "has no column 'taipie'. Did you mean 'taipei'?"),
        ("--var taipei --date day", "no column 'day'"),
        ("--var admit_date", "used twice"),
        ("", "--var"),
        ("--var taipei --mean 0", "--mean must be"),
        ("--var taipei --std nan", "--std must be"),
        ("--var taipei --lag 0", "--lag must be"),
        ("--var taipei --lag 1.5", "not a valid integer"),
        ("--var taipei --smooth -1", "--smooth must be"),
        ("--var taipei --mean 100 --lag 7", "no weight on days 1 to 7"),
        ("--var taipei --format pdf", "--format cannot be 'pdf'"),
        ("--var taipei --outdata ../x", "plain name"),
        ("--var taipei --outdata NUL", "plain name"),
        ("--var taipei --output-dir Data/ILI_RODS_all.sas7bdat", "Cannot write"),
    ],
)
def test_refusals(desk, options, message):
    assert message in desk.refused(f"--source ILI_RODS_all {options}")


def test_the_input_is_never_overwritten(desk):
    path = desk.put("a.csv", daily([1, 2, 3]))
    before = path.read_bytes()
    assert "overwrite its input" in desk.refused("--source a --var n --outdata a --output-dir Data")
    assert path.read_bytes() == before


def test_a_missing_dependency_gives_the_install_command():
    run = python("-S", ROOT / "R0.py", text=True, errors="replace")
    assert run.returncode == 2
    assert "-m pip install" in run.stderr and "Traceback" not in run.stderr


def test_from_another_folder_on_a_cp950_console_without_heavy_imports(tmp_path):
    folder = tmp_path / "我的 資料"
    folder.mkdir()
    (folder / "a.csv").write_text("date,病例😀\n2009-01-01,1\n", encoding="utf-8")
    settings = {"cwd": folder, "env": os.environ | {"PYTHONIOENCODING": "cp950"}}
    run = python(ROOT / "R0.py", "--source=a.csv", "--var=病例😀", "--output-dir=.", **settings)
    assert run.returncode == 0 and "病例" in run.stdout.decode("cp950")
    run = python("-X", "importtime", ROOT / "R0.py", *MAIN.split(), "--output-dir=.", **settings)
    loaded = {line.split(b"|")[-1].strip() for line in run.stderr.splitlines()}
    assert run.returncode == 0 and b"pandas" in loaded
    assert not loaded & {b"scipy", b"matplotlib", b"holidays", b"jinja2", b"xlsxwriter"}


def test_the_samples_are_what_their_script_makes(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    python(ROOT / "Data" / "make_samples.py", tmp_path, env=environment, check=True)
    made = list(Path(tmp_path).iterdir())
    assert SAMPLE.name in [path.name for path in made]
    for path in made:
        assert read_dataset(path).equals(read_dataset(ROOT / "Data" / path.name))
        assert b"SYNTHETIC" in path.read_bytes()


def test_a_misspelt_source_gets_the_nearest_name(desk):
    assert "Did you mean 'ILI_RODS_all'?" in desk.refused("--source ILI_ROD_all --var taipei")
