import random
import re
import shutil
from pathlib import Path

import pyreadstat
import pytest

from gamma_macro import InputError
from gamma_macro.sas_programs.program import parse_program
from tests.support import SAMPLE, daily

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
WITH_MACROS = """%let areas=taipei north; %let day=%sysfunc(today(), yymmddn8.);
proc datasets lib=work kill; quit; proc sort data=a; by b; run;
%macro one(v, lag=7) / des='one'; %local n; %let n=%eval((&lag + 1) / 2);
  %Gamma(Source=a, Var=&v, lag=&lag, Smooth=&n, outdata=&v._&day)
%mend one;
%macro all; %do i=1 %to %sysfunc(countw(&areas)) %by 1;
  %one(%scan(&areas, &i, %str( )), lag=10)
%end; %mend;
%all; data b; set a; run;
"""


def test_the_appendix_call(desk):
    desk.put("p.sas", CALL)
    desk.ok("run Data/p.sas")
    columns = ["admit_date", "taipei", "Taipei_R_7", "Taipei_R_7_Smoothing"]
    assert list(pyreadstat.read_sas7bdat("Output/ili_rods_r0.sas7bdat")[0]) == columns
    assert desk.result("ili_rods_r0").equals(desk.table("--source ILI_RODS_all --var Taipei"))


def test_the_example(desk):
    desk.add_examples()
    assert "proc print" in desk.ok("run examples/R0.sas").err
    assert {"ili_rods_r0.csv", "ili_rods_total.csv"} < set(desk.files())


def test_a_messy_big5_program(desk):
    desk.put("p.sas", MESSY.replace("\n", "\r\n"), "cp950")
    run = desk.ok("run Data/p.sas --format csv --data-dir Data --output-dir Output")
    assert set(desk.files()) == {"a10.csv", "a10.json", "b.csv", "b.json"}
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
        ("proc sort data=x nodupkey; by a;", "only SAS"),
        ("proc sort data=x out=y; by a;", "only SAS"),
        ("proc sort data=x(obs=5); by a;", "only SAS"),
        ("proc sort data=x; by a; where a > 1;", "only SAS"),
        ("proc format cntlout=x;", "only SAS"),
        ("proc datasets lib=work kill;", "only SAS"),
        ("proc sql; delete from x;", "only SAS"),
        ("proc means data=x; output out=x;", "only SAS"),
        ("proc print; x 'del *.*';", "only SAS"),
        ("options obs=10;", "only SAS"),
        ("%let o=firstobs=5; options &o;", "only SAS"),
        ("%include 'clean.sas';", "not Gamma.sas"),
        ("%let a=&a; %Gamma(Source=ILI_RODS_all, Var=&b)", "'&b' has no value"),
        ("%let a=xx;" + "%let a=&a&a;" * 40 + "%Gamma(Source=&a, Var=n)", "too long"),
        ("%let a=%sysfunc(today()); %Gamma(Source=x&a, Var=n)", "macro code"),
        ("%let a=%mine(1); options &a;", "macro code"),
        ("%let a=%mine(1); proc means &a;", "macro code"),
        ("%let rc=%sysfunc(libname(x, elsewhere));", "macro code"),
        ("%let a=%Gamma(Source=a, Var=b);", "macro code"),
        ("title %mine;", "macro code"),
        ("options %str(obs=5);", "only SAS"),
        ('title "Daily %let v=m; R";', "macro code"),
        ('title "%sysfunc(libname(a, b))";', "macro code"),
        ("filename f 'b.csv'; proc export outfile=f; %Gamma(Source=b, Var=n)", "export above"),
        ("libname x xlsx 'a.xlsx';", "only SAS"),
        ("filename g 'clean.sas'; %include g;", "not Gamma.sas"),
        ("filename g pipe 'Gamma.sas'; %include g;", "not Gamma.sas"),
        ("dm log 'clear' 'submit';", "only SAS"),
        ("proc corr outp=x;", "only SAS"),
        ("proc export data=a outfile='Data/b.csv'; run; %Gamma(Source=b, Var=n)", "export above"),
        ("proc export data=a outfile='a.csv'; run; data b;", "DATA step"),
        ("%macro Gamma(Source=); data x;", "never closed"),
        ("%macro Gamma; %mend; data x;", "DATA step"),
        ("%Gamma2;", "only SAS"),
        ("%let a=%str(x;", "never closed"),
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
    desk.put("p.sas", f"{CALL}\n\n{text};\n{CALL}")
    error = desk.refused("run Data/p.sas")
    assert "p.sas: line 3: " in error and message in error


@pytest.mark.parametrize("program", [MESSY, WITH_MACROS], ids=["messy", "macros"])
def test_fuzzed_programs_give_calls_or_clear_refusals(program):
    chance = random.Random(0)
    odd = ["%let a=&a&a;", "&&", "%do", "%end;", "%mend;", "%eval(", "\0", "*/", "'", "\ufffd", "²"]
    pieces = [*re.findall(r"%?\w+|\W", MESSY + WITH_MACROS), *odd]
    outcomes = set()
    for _ in range(2000):
        tokens = re.findall(r"%?\w+|\W", program)
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(tokens))
            tokens[at : at + chance.randint(0, 3)] = chance.choices(pieces, k=chance.randint(0, 2))
        try:
            outcomes.add(bool(parse_program("".join(tokens))[0]))
        except InputError as error:
            assert re.match(r"line \d+: \S|it has no %Gamma", str(error))
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


@pytest.mark.parametrize(
    "text",
    [
        "%macro Gamma(Source, Var); data x; * it's; %macro in; %mend in; /* %mend */ %mend Gamma;",
        '%let day=&sysdate9; title "R on &day"; footnote &sysdate9;',
        "title Made %sysfunc(today(), date9.);",
        "%let a=%sysfunc(today()); %let c=%nrstr(%do; it%'s);",
        "%let a=xx;" + "%let a=&a&a;" * 40,
        "comment it's the daily job;",
        "%global a b;",
        "%macro unused; data x; %if 1 %then %do; %end; %mend;",
        "proc format; value area 1='North' other='Rest'; run;",
        "proc sort data = lib.a out=lib.a force; by descending admit_date; run;",
        "filename g 'Gamma.sas'; %include g; filename g clear;",
        'proc printto log="D:\\&sysdate9..log" new; run; proc printto; run;',
        "dm log 'clear'; dm 'log; clear; output; clear;' continue;",
        "ods graphics / outputfmt=png; proc sgplot; band x=a / outlineattrs=(color=red); run;",
    ],
)
def test_harmless_statements_change_nothing(desk, text):
    desk.put("p.sas", f"{text}\n{CALL.replace('Taipei', '%str(Taipei)')}\n{text}")
    desk.ok("run Data/p.sas")
    assert desk.result("ili_rods_r0").equals(desk.table("--source ILI_RODS_all --var Taipei"))


def test_a_pasted_macros_defaults_hold(desk):
    macro = "%macro Gamma(Source=, Var=, Mean=3.5, STD=1.5, lag=9); %mend;"
    desk.put("p.sas", f"{macro} %Gamma(Source=ILI_RODS_all, Var=east, lag=6, outdata=a)")
    assert "was not run" in desk.ok("run Data/p.sas").err
    same = "--source ILI_RODS_all --var east --mean 3.5 --std 1.5 --lag 6"
    assert desk.result("a").equals(desk.table(same))


def test_an_export_is_skipped_and_nothing_follows_endsas(desk):
    export = "proc export data=a outfile='a.xlsx' dbms=xlsx replace; sheet='R'; run;"
    desk.put("p.sas", f"{CALL} {export} endsas; data x; %Gamma(Source=ILI_RODS_all, Var=east)")
    assert "--format" in desk.ok("run Data/p.sas --format csv").err
    assert set(desk.files()) == {"ili_rods_r0.csv", "ili_rods_r0.json"}
    desk.put("p.sas", f"{export} {CALL}")
    assert "only SAS" in desk.refused("run Data/p.sas")
