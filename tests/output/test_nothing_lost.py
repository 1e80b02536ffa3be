"""A result is only ever replaced by a newer answer to its own question."""

import hashlib
import json
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gamma_macro import read_dataset
from tests.support import daily, weekly

TAIPEI = "--source ILI_RODS_all --var taipei"


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def is_whole_in(folder, record):
    return all(
        (folder / file).is_file() and digest(folder / file) == sha
        for file, sha in record["files"].items()
    )


def can_be_found(record):
    folders = [Path("Output"), *Path("Output/replaced").glob("*")]
    return any(is_whole_in(folder, record) for folder in folders)


def record_of(name):
    return json.loads(Path(f"Output/{name}.json").read_bytes())


def copies():
    return sorted(Path("Output").glob("**/replaced/*/*"))


def put_counts(desk, name, days, seed=0):
    n, m = np.random.default_rng(seed).poisson(60, (2, days))
    desk.put(f"{name}.csv", daily(n, "2019-06-01", m=m))


def test_a_second_variable_moves_the_first_result_and_says_where(desk):
    desk.ok(TAIPEI)
    first = desk.files()
    said = desk.ok("--source ILI_RODS_all --var north").err
    folder = Path("Output/replaced/2027-08-18_093000")
    assert str(folder) in said and {p.name: p.read_bytes() for p in folder.iterdir()} == first
    assert "north" in desk.result("ili_rods_all_r0")


@pytest.mark.parametrize(
    "same",
    [
        "--source ili_rods_all --var TAIPEI --lag 7 --mean 3.6",
        "--source Data/ILI_RODS_all.sas7bdat --var taipei --to 2009-10-01",
        f"{TAIPEI} --format xlsx --lang en --title Flu",
    ],
)
def test_the_end_of_the_period_and_the_presentation_make_no_other_question(desk, same):
    desk.ok(TAIPEI)
    desk.ok(same)
    assert not copies()


@pytest.mark.parametrize("other", ["--from 2009-02-01", "--smooth 0", "--where total>0", "--cori"])
def test_any_other_option_does(desk, other):
    desk.ok(TAIPEI)
    desk.ok(f"{TAIPEI} {other}")
    assert len(copies()) == 3


def test_a_file_of_the_same_name_in_another_folder_is_another_source(desk):
    put_counts(desk, "a", 30)
    Path("old").mkdir()
    daily([9] * 30).to_csv("old/a.csv", index=False)
    desk.ok("--source a --var n")
    desk.ok("--source old/a.csv --var n")
    assert len(copies()) == 3


def test_a_pattern_that_gains_a_file_is_the_same_source(desk):
    for month in (6, 7):
        desk.put(f"m_{month}.csv", daily([5] * 30, f"2019-0{month}-01"))
        desk.ok("--source m_*.csv --var n")
    assert len(desk.result("m_r0")) == 60 and not copies()


def test_a_refused_run_leaves_no_copy(desk):
    desk.ok(TAIPEI)
    Path("Output/ili_rods_all_r0.xpt").mkdir()
    assert "is a folder" in desk.refused("--source ILI_RODS_all --var north --format xpt")
    assert not Path("Output/replaced").exists()


QUESTIONS = [
    "--source a --var n",
    "--source a --var m",
    "--source b --var n",
    "--source a --var n --lag 5",
    "sensitivity --source a --var n --lags 4,7",
    "alert --source a --var n --method c1",
    "alert --source a --var n --method c2",
    "summary a --var n",
    "summary b --var n",
    "forecast --source a --var n --diff 1",
]
# The last two are also the names of further tables of `x`.
NAMES = ["x", "x", "x", "x_peaks", "x_model"]


@pytest.mark.parametrize("seed", range(3))
def test_random_commands_into_one_folder(desk, seed):
    dice, latest, days = random.Random(seed), {}, 40
    for _ in range(14):
        question, name = dice.choice(QUESTIONS), dice.choice(NAMES)
        for night in range(dice.choice([1, 2])):
            days += 1
            put_counts(desk, "a", days)
            put_counts(desk, "b", days, seed=1)
            before = copies()
            formats = dice.choice(["csv", "csv,xpt", "sas7bdat"])
            desk.ok(question, "--outdata", name, "--format", formats)
            assert not night or copies() == before
            latest[question, name] = record_of(name)
        assert all(map(can_be_found, latest.values()))


def put_weeks(desk, name, weeks=30):
    desk.put(f"{name}.csv", weekly(np.random.default_rng(1).poisson(90, weeks), "2018-03-04"))


def test_a_bulletin_of_a_second_disease_keeps_the_first_ones_pages(desk):
    for name in ("flu", "ev"):
        put_weeks(desk, name)
    desk.ok("report --source flu --var n --format docx")
    first = record_of("report")
    assert "replaced" in desk.ok("report --source ev --var n").err
    assert can_be_found(first) and "report.docx" not in desk.files()
    archived = {digest(path) for path in Path("Output/archive/replaced").glob("*/*")}
    assert archived == {first["files"][name] for name in ("report.html", "report.docx")}

    before = copies()
    desk.ok("report --source ev --var n")
    put_weeks(desk, "ev", 31)
    desk.ok("report --source ev --var n --note Calm")
    assert copies() == before


def test_a_plan_that_gains_a_chapter_loses_nothing(desk):
    put_weeks(desk, "flu")
    one = "[flu]\nsource = flu\nvar = n\n"
    for plan in (one, one + "[again]\nsource = flu\nvar = n\noutdata = again"):
        Path("p.ini").write_text(plan)
        desk.ok("report --plan p.ini")
    assert not copies()


def test_a_part_that_is_left_out_does_not_stand_beside_the_new_ones(desk):
    put_weeks(desk, "flu")
    desk.ok("report --source flu --var n")
    alerts = record_of("flu_alert")
    assert "alert is left out" in desk.ok("report --source flu --var n --to 2018-W21").err
    assert not list(Path("Output").glob("flu_alert*")) and can_be_found(alerts)


def test_labels_that_excel_would_change_are_marked_and_read_back(desk):
    changed = ["5-14", "09020", "1/2", "1E5", "487.0", "074.3", "1234567890123", "5%", "(1)", "'7"]
    changed += ["Mar-1", "5月9日", "true", "10:30", "1,200", ".5"]
    kept = ["65+", "2024", "487.1", "B08.4", "may", "北區"]
    frames = [daily([1, 2], g=label) for label in changed + kept]
    desk.put("a.csv", pd.concat(frames).replace("'7", "''7"))
    desk.table("--source a --var n --by g")
    written = set(pd.read_csv("Output/t.csv", dtype=str).g)
    assert written == {f"'{label}" for label in changed} | set(kept)
    assert set(read_dataset("Output/t.csv").g) == {*changed, *kept}
    assert "[5-14]" in desk.ok("summary t --all-days").out
