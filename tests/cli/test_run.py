import random
import re
import shutil
from pathlib import Path

import pyreadstat
import pytest

from gamma_macro import InputError
from gamma_macro.reading.program.calls import parse_program
from tests.support import ROOT, SAMPLE, daily

CALL = (
    "%Gamma(Source=ILI_RODS_all, Date=admit_date, Var=Taipei, Mean=3.6, STD=1.6, lag=7, "
    "Smooth=7, outdata= ILI_RODS_R0)"
)
MESSY = """/* 許功蓋's; %Gamma(Source=no, Var=no) */
OPTIONS nodate obs=max;  title "每日; &sysdate"
%LET Root = D:\\R0;  %let n=1; %let n=&n.0;
LibName in "&root.\\Data"
libname out v9 'D:\\R0\\Output';
%inc "&ROOT\\gamma.SAS" / source2;
* %Gamma(Source=no, Var=no);  %* it's off;
%gamma( outdata=out.a&n , VAR=north /* 北區 */, lag=&n, smooth=3, STD=2.6,
        mean=3.7, date=ADMIT_DATE, source=in.ili_rods_all )
%GAMMA(Source=ILI_RODS_all,Var='east'n,outdata=b)
proc sgplot data=out.a10; series x=admit_date y=north_R_10; run; quit;
"""


def test_the_appendix_call(desk):
    desk.put("p.sas", CALL)
    desk.ok("run Data/p.sas")
    columns = ["admit_date", "taipei", "Taipei_R_7", "Taipei_R_7_Smoothing"]
    assert list(pyreadstat.read_sas7bdat("Output/ili_rods_r0.sas7bdat")[0]) == columns
    assert desk.result("ili_rods_r0").equals(desk.table("--source ILI_RODS_all --var Taipei"))


def test_the_example(desk):
    assert "proc print" in desk.ok("run", ROOT / "examples" / "R0.sas").err
    assert {"ili_rods_r0.csv", "ili_rods_total.csv"} < set(desk.files())


def test_a_messy_big5_program(desk):
    desk.put("p.sas", MESSY.replace("\n", "\r\n"), "cp950")
    run = desk.ok("run Data/p.sas --format csv")
    assert set(desk.files()) == {"a10.csv", "a10.json", "b.csv", "b.json"}
    assert r"(D:\R0\Data) is not here, so Data is used" in run.err
    assert "title (line 2), proc sgplot (line 11)" in run.err
    same = "--source ILI_RODS_all --var north --disease ev --lag 10 --smooth 3"
    assert desk.result("a10").equals(desk.table(same))


def test_libraries_that_exist_are_used(desk):
    for name in ("raw", "results"):
        Path(name).mkdir()
    shutil.move("Data/" + SAMPLE.name, "raw")
    desk.put("p.sas", f"libname a 'raw'; libname b 'results';\n{CALL}")
    desk.ok("run Data/p.sas")
    assert Path("results/ili_rods_r0.csv").exists() and not desk.files()


def test_options_apply_to_every_call_and_a_dataset_is_read_once(desk, monkeypatch):
    pyreadstat.write_xport(daily([1, None, 3], m=[2, None, 4]), "Data/a.xpt")
    reads, read = [], pyreadstat.read_xport
    monkeypatch.setattr(pyreadstat, "read_xport", lambda *a, **k: reads.append(1) or read(*a, **k))
    desk.put("p.sas", "%Gamma(Source=a, Var=n, outdata=x)")
    desk.ok("run Data/p.sas --missing zero")
    for_one_call = len(reads)
    desk.put("p.sas", "%Gamma(Source=a, Var=n, outdata=x) %Gamma(Source=A, Var=m, outdata=y)")
    desk.ok("run Data/p.sas --missing interpolate")
    assert len(reads) == 2 * for_one_call
    assert (desk.result("x")["n"][1], desk.result("y")["m"][1]) == (2, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data x; set y; run;", "DATA step"),
        ("%macro loop; %do i=1 %to 3; %end; %mend;", "only SAS can run it"),
        ("proc sql; delete from x;", "only SAS"),
        ("proc means data=x; output out=x;", "only SAS"),
        ("proc print; x 'del *.*';", "only SAS"),
        ("options obs=10;", "only SAS"),
        ("%let o=firstobs=5; options &o;", "only SAS"),
        ("%include 'clean.sas';", "not Gamma.sas"),
        ("%let a=&a;", "'&a' has no value"),
        ("%let a=xx;" + "%let a=&a&a;" * 40, "too long"),
        ("%let a=%sysfunc(today());", "macro code"),
        ("title 'x' %Gamma(Source=a, Var=b);", "inside another statement"),
        (f"title it's;\n{CALL}\ntitle it's;", "quotation"),
        ("/* open", "never closed"),
        (CALL[:-1], "bracket"),
        (CALL.replace("lag", "lags"), "Did you mean 'lag'?"),
        (CALL.replace("3.6", "abc"), "must be a number"),
        (CALL.replace("lag=7", "lag=0"), "--lag must be"),
        (CALL.replace("Taipei", "Taipie"), "Did you mean 'taipei'?"),
        (CALL.replace("_all", "_all(obs=5)"), "library.name"),
    ],
)
def test_refusals_give_the_line_and_write_nothing(desk, text, message):
    desk.put("p.sas", f"{CALL}\n\n{text}")
    error = desk.refused("run Data/p.sas")
    assert "p.sas: line 3: " in error and message in error


def test_fuzzed_programs_give_calls_or_clear_refusals():
    chance = random.Random(0)
    pieces = [*re.findall(r"\w+|\W", MESSY), "%let a=&a&a;", "&&", "%do", "\0", "*/", "'", "\ufffd"]
    outcomes = set()
    for _ in range(2000):
        tokens = re.findall(r"\w+|\W", MESSY)
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(tokens))
            tokens[at : at + chance.randint(0, 3)] = chance.choices(pieces, k=chance.randint(0, 2))
        try:
            outcomes.add(bool(parse_program("".join(tokens))[0]))
        except InputError as error:
            assert re.match(r"line \d+: \S|it has no %Gamma", str(error))
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
