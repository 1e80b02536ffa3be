"""Which dataset a SAS program reads, and where its result goes."""

import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import CASES, daily, read_csv

CALL = "%Gamma(Source=ili, Var=n, outdata=r)"


@pytest.fixture(autouse=True)
def an_old_copy_in_data(desk):
    desk.put("ili.csv", daily([1] * 20))


def run(desk, program, holding=(), empty=()):
    """The count that was read, and the folder that was written to."""
    for folder in (*holding, *empty):
        Path(folder).mkdir()
    for folder in holding:
        daily([7] * 20).to_csv(Path(folder) / "ili.csv", index=False)
    Path("p.sas").write_text(program, encoding="utf-8")
    desk.last = desk.ok("run p.sas")
    (result,) = Path().glob("*/r.csv")
    return read_csv(result).n[0], result.parent.name


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        ("nhi", "outpatient"),
        ("a", "Outbreak"),
        ("outp", "opd"),
        ("out", "out_patient"),
        ("a", "results_lab"),
    ],
)
def test_a_library_of_data_is_not_taken_for_results(desk, name, folder):
    assert run(desk, f"libname {name} '{folder}'; {CALL}", [folder]) == (7, "Output")
    assert str(Path(folder, "ili.csv").resolve()) in desk.last.out


@pytest.mark.parametrize(
    ("name", "folder", "written"),
    [
        ("a", "Output_flu", True),
        ("outlib", "x", True),
        ("a", "outpatient", False),
        ("outbreak", "x", False),
    ],
)
def test_which_libraries_take_results(desk, name, folder, written):
    found = run(desk, f"libname d 'Data'; libname {name} '{folder}'; {CALL}", empty=[folder])
    assert found == (1, folder if written else "Output")


def test_the_user_library_takes_one_level_names(desk):
    program = f"libname a 'other'; libname USER 'mine'; libname out 'results'; {CALL}"
    assert run(desk, program, ["mine"], ["other", "results"]) == (7, "mine")


@pytest.mark.parametrize(
    ("program", "folder"),
    [
        ("libname a 'x' inencoding=big5;", "x"),
        ("libname a cvp 'x' cvpmultiplier=1.5 inencoding='utf-8';", "x"),
        ("libname a 'O''Brien';", "O'Brien"),
        ('libname a "R&D";', "R&D"),
        ("libname a 'R&D%x';", "R&D%x"),
        ('%let p=%nrstr(R&D); libname a "&p";', "R&D"),
        ('%let p=%str(a;b%\'c); libname a "&p";', "a;b'c"),
        ('%global p; libname a "x&p"; libname a list;', "x"),
    ],
)
def test_ways_to_write_a_library(desk, program, folder):
    assert run(desk, program + CALL, [folder]) == (7, "Output")


def test_clearing_all_libraries(desk):
    assert run(desk, f"libname a 'x'; libname _all_ clear; {CALL}", ["x"]) == (1, "Output")


# ---- No guess at a path


@pytest.fixture
def programs(desk):
    """The folder of tests/cases/programs, in which 2026/ili.csv and Data/ili.csv differ."""
    shutil.copytree(CASES / "programs", Path(), dirs_exist_ok=True)
    return {name: read_csv(Path(name, "ili.csv")).taipei.tolist() for name in ("2026", "Data")}


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("function_in_path", "holds '%substr'"),
        ("set_later", "holds '&year'"),
        ("default_follows_lag", "was '7' when its macro began, and is '15' here"),
        ("quotes_in_comment", "on these lines: 3."),
        ("read_only", "is read-only"),
    ],
)
def test_what_is_not_understood_is_refused(desk, programs, program, cause):
    assert cause in desk.refused(f"run {program}.sas")
    assert [path.name for path in Path("2026").iterdir()] == ["ili.csv"]


@pytest.mark.parametrize(
    "line",
    [
        "masked_path.sas",
        "function_in_path.sas --data-dir 2026",
        "set_later.sas --data-dir 2026",
        "read_only.sas --output-dir Output",
    ],
)
def test_a_path_is_worked_out_or_replaced_by_an_option(desk, programs, line):
    desk.ok(f"run {line}")
    assert desk.result("r").taipei.tolist() == programs["2026"]


@pytest.mark.parametrize("path", ['"&sysuserid"', '"&p"', '"&&p"'])
def test_a_path_that_an_option_replaces_need_not_be_understood(desk, path):
    program = f"%let p=%sysget(X); libname out {path}; %Gamma(Source=ili, Var=n, outdata=out.r)"
    Path("p.sas").write_text(program, encoding="utf-8")
    assert "--output-dir" in desk.refused("run p.sas")
    desk.ok("run p.sas --output-dir Output")


CODE = ["&unset", "&later", "%substr(ab,1,1)", "%upcase(x)", "%own", "&&known", "&masked", "%x(&y)"]
CODE += ["&sysuserid", "&copied"]
TEXT = ["", "D:\\", "/", "a b", "&known.", "資料", "\\", "."]


@given(
    st.lists(st.sampled_from(TEXT), max_size=2),
    st.sampled_from(CODE),
    st.lists(st.sampled_from(TEXT), max_size=2),
    st.sampled_from(
        ['libname d "{}";', '%let p={}; libname d "&p";', '%let p="{}"; libname d &p;']
    ),
    st.sampled_from(["Source=d.ili", "Source=ili", "Source=work.ili, outdata=d.r"]),
)
def test_a_path_with_macro_code_is_refused(desk, before, code, after, form, datasets):
    path = "".join(["x", *before, code, "-", *after])
    settings = "%let known=k; %let later=&year; %let year=2026; %let masked=%nrbquote(&unset);"
    settings += "%let called=%upcase(1); %let copied=&called;"
    program = f"{settings} {form.format(path)} %Gamma({datasets}, Var=n)"
    Path("p.sas").write_text(program, encoding="utf-8")
    desk.refused("run p.sas")


@pytest.mark.parametrize(
    "program",
    [
        "%* don't change this;",
        "%* don't change this; %* it's right;",
        '%macro m(lag=7, smooth=&lag); title "&smooth"; %mend; %m(lag=15)',
    ],
)
def test_what_has_only_one_reading_still_runs(desk, program):
    assert run(desk, program + CALL) == (1, "Output")


@pytest.mark.parametrize(
    ("libraries", "datasets", "cause"),
    [
        ("libname data 'E:/R0/Data';", "Source=data.ili", "'data' (E:/R0/Data) is not on this"),
        ("libname data 'E:/R0/Data';", "Source=ili", "'data' (E:/R0/Data) is not on this"),
        ("libname a 'Data'; libname b 'E:/new';", "Source=ili", "'b' (E:/new) is not on this"),
        ("libname s '//nas/flu';", "Source=s.ili", "cannot be reached"),
        ("libname out 'E:/R0/Output';", "Source=ili", "'out' (E:/R0/Output) is not on this"),
        ("", "Source=data.ili", "no libname sets library 'data'"),
        ("", "Source=ili, outdata=mine.r", "no libname sets library 'mine'"),
    ],
)
def test_no_folder_stands_in_for_a_library(desk, monkeypatch, libraries, datasets, cause):
    is_dir = Path.is_dir  # so that no computer is looked for
    monkeypatch.setattr(Path, "is_dir", lambda p: p.as_posix()[:2] != "//" and is_dir(p))
    Path("p.sas").write_text(f"{libraries} %Gamma({datasets}, Var=n)", encoding="utf-8")
    said = desk.refused("run p.sas")
    assert cause in said and "--data-dir" in said and "--output-dir" in said
    desk.ok("run p.sas --data-dir Data --output-dir Output")


def test_a_library_that_lacks_the_dataset_does_not_send_the_run_to_data(desk):
    Path("mine").mkdir()
    daily([7] * 20).to_csv("ili.csv", index=False)
    Path("p.sas").write_text(f"libname a 'mine'; {CALL}", encoding="utf-8")
    assert "no dataset in mine" in desk.refused("run p.sas")


@pytest.mark.parametrize(
    ("program", "is_refused"),
    [
        ("%let home = E:\\R0;", True),
        ("%include 'E:\\R0\\Gamma.sas';", True),
        ("%let day = 2024/01/02;", False),
        ("%let home = E:\\R0; libname data 'Data';", False),
    ],
)
def test_the_sample_is_not_read_for_a_program_that_works_elsewhere(desk, program, is_refused):
    Path("p.sas").write_text(program + "%Gamma(Source=ILI_RODS_all, Var=total)", encoding="utf-8")
    run = desk.run("run p.sas")
    assert (run.status, "our SYNTHETIC sample" in run.err) == (2 * is_refused, is_refused)


def test_an_unknown_macro_in_a_let_is_refused(desk):
    Path("p.sas").write_text(f"%let n=%prepare(ili); {CALL}", encoding="utf-8")
    assert "'%prepare' stands inside" in desk.refused("run p.sas")


@pytest.mark.parametrize(
    ("step", "advice"),
    [
        ("data a; set b; run;", "--line-list"),
        ("proc sort data=a out=b; by d; run;", "If it only sorts"),
        ("proc import datafile='a.csv' out=a; run;", "Put the file in Data"),
        ("proc transpose data=a out=b; run;", "Run it in SAS beforehand"),
    ],
)
def test_the_advice_fits_the_step(desk, step, advice):
    Path("p.sas").write_text(step + CALL, encoding="utf-8")
    said = desk.refused("run p.sas")
    assert advice in said and ("--born" in said) == step.startswith("data")


def test_a_default_of_a_pasted_gamma_follows_the_calls_own_lag(desk):
    program = "%let lag=7; %macro Gamma(Source=, Var=, lag=7, Smooth=&lag, outdata=); %mend;"
    run(desk, program + "%Gamma(Source=ili, Var=n, lag=5, outdata=r)")
    assert json.loads(desk.files()["r.json"])["parameters"]["smooth"] == 5
