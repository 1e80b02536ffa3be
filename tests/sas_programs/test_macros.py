"""Macros that a program defines. The rules are those of SAS's Macro Language Reference."""

from pathlib import Path

import pytest

from gamma_macro import InputError
from gamma_macro.sas_programs.program import parse_program
from tests.support import TODAY

AREAS = ["taipei", "north", "central", "south", "kaoping", "east"]
OPENING = 'libname data "D:\\R0\\Data"; %include "D:\\R0\\Gamma.sas";\n'


def call(var="taipei", outdata="r", source="ILI_RODS_all"):
    return f"%Gamma(Source={source}, Var={var}, outdata={outdata});"


def variables_of(program):
    return [one.var for one in parse_program(program)[0]]


@pytest.mark.parametrize(
    ("program", "areas"),
    [
        (
            f"%let list={' '.join(AREAS)};\n%macro each;\n%do n=1 %to %sysfunc(countw(&list));\n"
            f"%let one=%scan(&list,&n);\n{call('&one', 'R_&one')}\n%end;\n%mend each;\n%each;",
            AREAS,
        ),
        (f"%macro r(v);\n{call('&v', 'R_&v')}\n%mend;\n%r(east) %r(north)", ["east", "north"]),
    ],
    ids=["loop", "wrapper"],
)
def test_each_result_equals_the_main_commands(desk, program, areas):
    desk.put("p.sas", OPENING + program)
    desk.ok("run Data/p.sas --format csv --data-dir Data --output-dir Output")
    assert {file for file in desk.files() if ".csv" in file} == {f"r_{a}.csv" for a in areas}
    for area in areas:
        assert desk.result(f"r_{area}").equals(desk.table("--source ILI_RODS_all --var", area))


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("%scan(a b  c, 3)", "c"),
        ("%scan(a.b-c/d, 2 + 1)", "c"),
        ("%scan(a b c, -1)", "c"),
        ("x%scan(a b, 3)", "x"),
        ("%scan(a_b c, 1)", "a_b"),
        ("%scan(a_b c_d, 3, _)", "d"),
        ("%scan(a.b c, 2, %str( ))", "c"),
        ("%scan(%str(a,b), 2, %str(,))", "b"),
        ("x%eval(2 + 3 * 4)", "x14"),
        ("x%eval(7 / 2)", "x3"),
        ("x%eval(10 + (1 - 8) / 2)", "x7"),
        ("x%sysfunc(countw(a b.c))", "x3"),
        ("x%sysfunc(countw(a b.c, %str( )))", "x2"),
        ("%scan(a b c, %eval(%sysfunc(countw(a b c)) - 1))", "b"),
    ],
)
def test_functions(code, value):
    assert variables_of(call(code)) == [value]
    assert variables_of(f"%let v={code}; {call('&v')}") == [value]


@pytest.mark.parametrize(
    ("program", "values"),
    [
        (
            "%macro m(a, b, c=z); X(&a&b&c) %mend; %m(p) %m(p, q) %m(p, c=r) %m(b=s, a=t)",
            "pz pqz pr tsz",
        ),
        ("%macro m; %do i=2 %to 6 %by 2; X(v&i) %end; X(v&i) %mend; %m", "v2 v4 v6 v8"),
        (
            "%macro m; %do i=2 %to 1 %by -1; X(v&i) %end; %do i=2 %to 1; X(no) %end; %mend; %m",
            "v2 v1",
        ),
        ("%macro m; %do i=1 %to 2; %do j=&i %to 2; X(v&i&j) %end; %end; %mend; %m", "v11 v12 v22"),
        ("%let v=a; %macro m; %let v=b; %mend; %m X(&v)", "b"),
        ("%let v=a; %macro m; %local v; %let v=b; X(&v) %mend; %m X(&v)", "b a"),
        ("%let v=a; %macro m(v); X(&v) %mend; %m(b) X(&v)", "b a"),
        ("%macro m; %global v; %let v=b; %mend; %m X(&v)", "b"),
        ("%macro i; X(&v) %mend; %macro o(v); %i %mend; %o(a) %O(b)", "a b"),
        # The inner loop shares the outer one's counter, and so ends it: a well-known trap.
        (
            "%macro i; %do n=1 %to 3; %end; %mend; "
            "%macro o; %do n=1 %to 3; X(v&n) %i %end; %mend; %o",
            "v1",
        ),
        ("%let a=x; %macro m(c=&b.z, a=, b=&a.y); X(&b) %mend; %m(a=p)", "py"),
        ("%macro m(v, t, k=a); X(&v&k) %mend; %m(p, %str(k=b))", "pa"),
        ("%macro m(v, t=); title &t; X(&v) %mend; %m(p, t=R&D at &systime)", "p"),
        ("%macro m; * 95%CI; filename f 'd/*.csv'; X(a) %mend m /* done */; %m", "a"),
        ("%macro m; X(a) data b; set %do i=1 %to 2; r&i %end;; run; %mend; %m", "a"),
        ("X(a) data b_%sysfunc(today(), yymmddn8.); input n $; datalines;\nO'Brien\n; run;", "a"),
        ("proc datasets library=work memtype=all kill; X(a)", "a"),
        ("%macro m; %* X(no); /* X(no) */ X(a) %mend; %m", "a"),
    ],
)
def test_parameters_loops_and_scopes(program, values):
    assert variables_of(program.replace("X(", "%Gamma(Source=s, Var=")) == values.split()


@pytest.mark.parametrize(
    ("program", "cause"),
    [
        ("%macro m; %m %mend; %m", "%m calls itself"),
        ("%macro a; %b %mend; %macro b; %a %mend; %a", "%a calls itself"),
        ("%macro m; %do i=1 %to 999999999; %end; %mend; %m", "the limit is 20,000"),
        ("%macro m; %do i=1 %to 2 %by 0; %end; %mend; %m", "the limit is 20,000"),
        ("%macro m; %do i=1 %to 1001; X(a) %end; %mend; %m", "the limit is 1,000"),
        ("%macro m;" + "%do i=1 %to 1;" * 11 + "%end;" * 11 + "%mend; %m", "the limit is 10"),
        ("X(" + "%eval(" * 2000 + "1" + ")" * 2001, "the limit is 10"),
        ("%macro m; %let v=a; %mend; %m X(&v)", "'&v' has no value"),
        ("%do i=1 %to 2; X(a) %end;", "only within a %macro"),
        ("%macro m; %do %while(1); X(a) %end; %mend; %m", "in the form %do i"),
        ("%macro m; %do i=1 %to 2; X(a) %mend; %m", "%do is never closed"),
        ("%macro m; %if 1 %then %do; X(a) %end; %mend; %m", "only SAS can run"),
        ("%macro m; * X(a); %mend; %m", "comment that starts with *"),
        ("%macro m(a); %mend; %m(1, 2)", "no place for '2'"),
        ("%macro m(a, b=); %mend; %m(b=1, 2)", "no place for '2'"),
        ("%macro m(area); %mend; %m(areas=1)", "Did you mean 'area'?"),
        ('%macro m; %let v=b; %mend; title "%m"; X(a)', "stands inside"),
        ("%macro m(v=&v); X(&v) %mend; %let v=a; %m", "refers to itself"),
        ("%let r1=a; %let i=1; X(&&r&i)", "only SAS can run"),
        ("%macro m / parmbuff; %mend; %m", "not understood"),
        ("X(v%eval(1.5 + 1))", "whole numbers"),
        ("X(v%eval(1 / 0))", "whole numbers"),
        ("X(v%eval(2 ** 3))", "whole numbers"),
        ("%let lags=4,7; X(v%scan(&lags, 1))", "holds a comma"),
        ("X(v%sysfunc(today(), weekv5.))", "only SAS can run"),
        ("X(a) data _null_; call execute('%more'); run;", "calls of its own"),
        ("X(a) data b; run; %more;", "calls of its own"),
        ("%macro m; %do i=1 %to 2; X(a) data b; run; %end; %mend; %m", "a DATA step"),
        ("proc datasets lib=data kill; X(a)", "only SAS"),
        ("proc datasets lib=work; copy in=a out=work; X(a)", "only SAS"),
    ],
)
def test_refusals(program, cause):
    with pytest.raises(InputError, match=r"^line 1: ") as refusal:
        parse_program(program.replace("X(", "%Gamma(Source=s, Var="))
    assert cause in str(refusal.value)


def test_a_fault_within_a_macro_is_cited_by_its_own_line():
    with pytest.raises(InputError, match=r"^line 4: %Gamma has no 'Lags'"):
        parse_program("\n%macro m(v);\n\n%Gamma(Source=a, Var=&v, Lags=7);\n%mend;\n%m(a)")


def test_a_comment_that_swallows_a_call_is_warned_of():
    calls, notes = parse_program(f"%macro m(v); {call('&v')} %mend;\n* first\n%m(a);\n%m(b);")
    assert [one.var for one in calls] == ["b"] and "comment on line 2 runs on" in str(notes[0])


def test_listed_weights_cannot_serve_two_diseases(desk):
    one = "%Gamma(Source=ILI_RODS_all, Var=east, Mean={0}, lag=3, outdata=r{0});"
    desk.put("p.sas", one.format(2) + one.format(3))
    assert "differ in Mean or STD" in desk.refused("run Data/p.sas --weights 1,2,1")


def test_todays_date_in_a_name(desk):
    dated = call(outdata="a_&day") + call(outdata="b_&sysdate9")
    desk.put("p.sas", f"%let day=%sysfunc(today(),yymmddn8.); {dated}")
    desk.ok("run Data/p.sas --format csv")
    names = {f"a_{TODAY:%Y%m%d}.csv", f"b_{TODAY:%d%b%Y}.csv".lower()}
    assert names < set(desk.files())


def test_work_may_be_cleared_before_the_first_call(desk):
    desk.put("p.sas", f"proc datasets library=work nolist kill; delete a; quit; {call()}")
    assert "proc datasets (line 1)" in desk.ok("run Data/p.sas").err


def test_steps_after_the_last_call_are_named_and_not_run(desk):
    after = "data both; merge a b; by admit_date; run;\nproc sql; drop table a; quit;\nproc print;"
    desk.put("p.sas", f"{call(outdata='a')}\n{call(outdata='b')}\n{after}")
    run = desk.ok("run Data/p.sas --format csv")
    assert "not run: a DATA step (line 3), 'proc sql' (line 4)." in run.err
    assert {"a.csv", "b.csv"} < set(desk.files())


def test_a_step_before_a_call_points_to_the_options_that_replace_it(desk):
    desk.put("p.sas", f"data young; set visits; if age<=5; run; {call()}")
    error = desk.refused("run Data/p.sas")
    assert "line 1: a DATA step" in error and "--born" in error and "--where" in error


TWO_YEARS = 'libname y09 "E:\\2009"; libname y10 "E:\\2010";'


@pytest.mark.parametrize(
    "program",
    [
        TWO_YEARS + call(source="y09.ILI_RODS_all") + call("east", "b", "y10.ILI_RODS_all"),
        f'libname a "E:\\2009"; {call()} libname a "E:\\2010"; {call(outdata="b")}',
        'libname y09 "E:\\2009"; libname y10 ".";'
        + call(source="y09.ILI_RODS_all")
        + call("east", "b", "y10.ILI_RODS_all"),
        TWO_YEARS + call(outdata="y09.r") + call("east", "y10.r"),
    ],
)
def test_the_folder_options_never_make_one_file_of_two_libraries(desk, program):
    desk.put("p.sas", program)
    error = desk.refused("run Data/p.sas --data-dir Data --output-dir Output")
    assert "two libraries" in error and "E:\\2009" in error


def test_two_absent_libraries_may_hold_different_datasets_and_one_may_have_two_names(desk):
    calls = [call(source="y09.ILI_RODS_all"), call("taipei", "b", "y10.ILI_NHI_all")]
    again = 'libname same "e:/2010/../2009/";' + call("east", "c", "same.ILI_RODS_all")
    desk.put("p.sas", TWO_YEARS + "".join(calls) + again)
    desk.ok("run Data/p.sas --data-dir Data --output-dir Output")
    assert Path("Output/c.csv").exists()
