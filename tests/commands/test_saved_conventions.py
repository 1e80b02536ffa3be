"""verify --save. The "macro's results" here are worked out in plain loops, not by SAS."""

from pathlib import Path

import numpy as np
import pytest

from gamma_macro import gamma
from tests.commands.test_verify import CASES, by_the_book
from tests.support import daily

FLAGS = {"weights": "centred", "empty_day": "formula", "warmup": "partial"}
MAIN = "--source a --var N --lag 7 --smooth 7"
R = ["N_R_7", "N_R_7_Smoothing"]


def theirs(name, table):
    Path("sas").mkdir(exist_ok=True)
    table.to_csv(f"sas/{name}.csv", index=False)


def same(table, expected):
    return np.allclose(table[R], expected[R], equal_nan=True, atol=1e-6)


@pytest.fixture
def signed_off(desk):
    desk.put("a.csv", daily(CASES).rename(columns={"n": "N"}))
    theirs("one", by_the_book(**FLAGS))
    assert "add --save" in desk.run("verify sas").out and not Path("R0.ini").exists()
    desk.ok("verify sas --save")
    return desk


def test_the_macros_parameters_alone_reproduce_it_night_after_night(signed_off):
    desk = signed_off
    for _ in range(2):
        assert same(desk.table(MAIN), by_the_book(**FLAGS))
        assert "R0.ini" in desk.last.out.splitlines()[0]
    desk.ok("verify sas")
    lags = desk.table("sensitivity --source a --var N --lags 5,7")
    assert same(lags, by_the_book(**FLAGS))


def test_run_and_study_take_them(signed_off):
    desk = signed_off
    Path("a.sas").write_text(
        "%Gamma(Source=a,Date=date,Var=N,Mean=3.6,STD=1.6,lag=7,Smooth=7,outdata=b);"
    )
    Path("a.ini").write_text("[x]\nsource = a\nvar = N\noutdata = c\n")
    for command, name in (("run a.sas", "b"), ("study --plan a.ini", "c")):
        assert "R0.ini" in desk.ok(command, "--format", "csv").out.splitlines()[0]
        assert same(desk.result(name), by_the_book(**FLAGS))


def test_an_option_wins_and_python_reads_no_such_file(signed_off):
    table = signed_off.table(MAIN, "--weights", "density")
    assert same(table, by_the_book(**FLAGS | {"weights": "density"}))
    assert same(gamma(daily(CASES).rename(columns={"n": "N"}), var="N"), by_the_book())


def test_another_mean_belongs_in_each_call(desk):
    theirs("one", by_the_book(mean=3.5, std=1.5, warmup="partial"))
    assert "in each call that needs them: --mean 3.5 --std 1.5" in desk.ok("verify sas --save").out
    assert "3.5" not in Path("R0.ini").read_text()


def test_results_that_need_different_conventions_save_nothing(desk):
    theirs("one", by_the_book(weights="centred"))
    theirs("two", by_the_book(weights="interval"))
    assert desk.run("verify sas --save").status == 1 and not Path("R0.ini").exists()


def test_a_solved_list_is_used_for_its_own_interval_alone(desk):
    desk.put("a.csv", daily(np.random.default_rng(0).poisson(80, 90)).rename(columns={"n": "N"}))
    other_mean = desk.table(MAIN, "--mean", 3)
    odd = desk.table(MAIN, "--weights", "0.3,0.05,0.25,0.1,0.15,0.1,0.05")
    theirs("one", odd.round(dict.fromkeys(R, 9)))
    assert "list of weights" in desk.ok("verify sas --save").out
    assert same(desk.table(MAIN), odd)
    assert same(desk.table(MAIN, "--mean", 3), other_mean)
    desk.ok("verify sas")


@pytest.mark.parametrize(
    "text", ["weights", "[conventions]\nweights = no", "[conventions]\nlag = 3"]
)
def test_a_damaged_file_is_refused(desk, text):
    desk.put("a.csv", daily(CASES))
    Path("R0.ini").write_text(text)
    assert "R0.ini" in desk.refused(MAIN)


def test_a_later_sign_off_never_undoes_an_earlier_one(signed_off):
    theirs("one", by_the_book(**FLAGS | {"weights": "density"}))
    run = signed_off.run("verify sas --save")
    assert run.status == 1 and "earlier sign-off" in run.out
    assert same(signed_off.table(MAIN), by_the_book(**FLAGS))


def test_a_later_sign_off_settles_what_an_earlier_one_could_not_show(desk):
    desk.put("a.csv", daily(np.add(CASES, 1)).rename(columns={"n": "N"}))
    theirs("one", desk.table(MAIN, "--weights", "centred").round(dict.fromkeys(R, 9)))
    desk.ok("verify sas --save")
    theirs("one", expected := by_the_book(weights="centred", empty_day="formula"))
    assert "in each call" not in desk.ok("verify sas --save").out
    desk.put("a.csv", daily(CASES).rename(columns={"n": "N"}))
    assert same(desk.table(MAIN), expected)
