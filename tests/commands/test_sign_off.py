"""Signing off a migration. The macro's results are stand-ins, worked out here pair by pair."""

import hashlib
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gamma_macro import InputError, gamma, sensitivity, trend, verify, write_sas7bdat
from tests.support import CASES, daily, read_csv

INTERVAL = stats.gamma((3.6 / 1.6) ** 2, scale=1.6**2 / 3.6)
DAYS = np.arange(1, 8)
WEIGHTS = {
    "density": INTERVAL.pdf(DAYS),
    "F(s+1) - F(s)": INTERVAL.cdf(DAYS + 1) - INTERVAL.cdf(DAYS),
    "no last day": INTERVAL.pdf(DAYS) * (DAYS < 7),
    "tail in the last day": np.diff([*INTERVAL.cdf(DAYS - 1), 1]),
}
WAVE = 1 + np.sin(np.arange(365) / 25) ** 2
BUSY, SPARSE = (np.random.default_rng(3).poisson(size * WAVE) for size in (150, 0.25))


def stand_in(cases=BUSY, weights=WEIGHTS["density"], smooth=7, empty_days=False):
    """Wallinga and Teunis's p(i, j), for every pair of days."""
    apart = np.subtract.outer(range(len(cases)), range(len(cases)))
    within = (apart >= 1) & (apart <= len(weights))
    likelihood = np.where(within, weights[np.clip(apart, 1, len(weights)) - 1], 0)
    all_infectors = likelihood @ cases
    p = likelihood / np.where(all_infectors > 0, all_infectors, np.inf)[:, None]
    r, name = pd.Series((cases @ p) * ((cases > 0) | empty_days)), f"N_R_{len(weights)}"
    return daily(cases, **{name: r, f"{name}_Smoothing": r.rolling(smooth).mean()})


def flags_in(text):
    return re.search("These flags reproduce the file: (.*)", text)[1]


@pytest.mark.parametrize("name", list(WEIGHTS)[1:])
@pytest.mark.parametrize(("cases", "digits"), [(BUSY, "%.17g"), (BUSY, "%.4f"), (SPARSE, "%.6g")])
def test_unforeseen_weights_are_solved_for(desk, name, cases, digits):
    table = stand_in(cases, WEIGHTS[name], smooth=5)
    desk.put("a.csv", table.to_csv(index=False, float_format=digits))
    run = desk.run("verify Data/a.csv")
    flags = flags_in(run.out)
    assert run.status == 1 and flags.startswith("--smooth 5 --weights 0.")
    found = np.array(flags.split()[-1].split(","), dtype=float)
    np.testing.assert_allclose(found, WEIGHTS[name] / WEIGHTS[name].sum(), atol=1e-4)
    desk.ok(f"verify Data/a.csv {flags}")
    ours = desk.table(f"--source a --var n {flags}")
    np.testing.assert_allclose(ours["n_R_7"], table["N_R_7"], atol=1e-4)


def test_weights_are_solved_for_from_python():
    table = stand_in(weights=WEIGHTS["no last day"])
    changes = verify(table).attrs["changes"]
    assert list(changes) == ["weights"] and changes["weights"][-1] == 0
    assert verify(table, **changes).attrs["match"]


def edited(weights, column, row):
    table = stand_in(weights=WEIGHTS[weights]).round(4)
    table.loc[row, column] += 0.001
    return table


def by_coris_method():
    past = np.convolve(BUSY, [0, *WEIGHTS["density"]])[: len(BUSY)]
    return daily(BUSY, N_R_7=BUSY / np.where(past > 0, past, np.nan))


@pytest.mark.filterwarnings("ignore:obj.round")
@pytest.mark.parametrize(
    "made",
    [
        lambda: edited("density", "N_R_7", 100),
        lambda: edited("F(s+1) - F(s)", "N_R_7", 100),
        lambda: edited("F(s+1) - F(s)", "N_R_7_Smoothing", 200),
        by_coris_method,
        lambda: stand_in(BUSY[:20], WEIGHTS["F(s+1) - F(s)"]),  # too short to prove any weights
    ],
)
def test_an_edited_file_or_another_method_never_matches(desk, made):
    desk.put("a.csv", made())
    run = desk.run("verify Data/a.csv")
    assert run.status == 1 and "These flags" not in run.out and "not settled" not in run.out


def test_a_file_that_differs_only_at_its_ends(desk):
    table = stand_in()
    table.loc[[*range(7), *range(358, 365)], "N_R_7"] = np.nan
    table["N_R_7_Smoothing"] = table["N_R_7"].rolling(7).mean()
    desk.put("a.csv", table)
    run = desk.run("verify Data/a.csv")
    assert run.status == 1 and "differs only in rows that are not settled" in run.out
    assert "N_R_7: 0 of 351 values" in desk.ok("verify Data/a.csv --settled").out
    table.loc[7, "N_R_7"] += 0.01
    desk.put("a.csv", table)
    assert desk.run("verify Data/a.csv --settled").status == 1
    desk.put("a.csv", stand_in(BUSY[:14]))
    assert "too short" in desk.refused("verify Data/a.csv --settled")


def test_listed_weights():
    listed = [14, 26, 26, 18, 10, 4, 2]
    ours = gamma(daily(BUSY), var="n", weights=listed)
    np.testing.assert_allclose(ours["n_R_7"], stand_in(weights=np.array(listed))["N_R_7"])
    assert "3.04 days" in trend(daily(BUSY[:60]), var="n", weights=listed).attrs["findings"][0]
    with pytest.raises(InputError, match="7 numbers, but the lag is 15"):
        gamma(daily(BUSY), var="n", weights=listed, disease="ev")
    with pytest.raises(InputError, match="fits one lag"):
        sensitivity(daily(BUSY), var="n", weights=listed)


@pytest.mark.parametrize("given", ["0,0,0", "1,-1,1", "1,nan,1", "1,,1", "densty", ""])
def test_weights_that_are_refused(desk, given):
    line = "--source ILI_RODS_all --var taipei --lag 3 --weights"
    assert "--weights cannot be" in desk.refused(line, given)


MAIN = "--source a --var N --outdata old"
OURS = "says nothing about the SAS macro"


@pytest.fixture
def old(desk):
    """Where the macro's result is, in a folder with its data and its program."""
    desk.put("a.csv", daily(BUSY))
    desk.put("p.sas", "%Gamma(Source=a, Date=date, Var=N, lag=7, Smooth=7, outdata=OLD);")
    Path("Output").mkdir()
    return Path("Output/old.sas7bdat")


@pytest.mark.parametrize("command", [MAIN, "run Data/p.sas"])
def test_the_first_run_in_the_old_folder_is_the_test(desk, old, command):
    write_sas7bdat(stand_in(), old)
    before, run = old.read_bytes(), desk.ok(command)
    (kept,) = re.findall(r"^MATCH: .* now kept as (.*)$", run.out, re.M)
    assert Path(kept).read_bytes() == before and "old.sas7bdat: " not in run.err
    assert OURS not in desk.ok("verify", kept).err
    assert "MATCH" not in desk.ok(command).out


@pytest.mark.parametrize(
    "table",
    [
        stand_in(weights=WEIGHTS["tail in the last day"]),
        stand_in(smooth=3),
        stand_in(weights=INTERVAL.pdf(np.arange(1, 11))),
    ],
    ids=["weights", "smooth", "lag"],
)
def test_no_match_comes_with_the_options_that_give_one(desk, old, table):
    write_sas7bdat(table, old)
    said = desk.refused(MAIN)
    assert "NO MATCH: " in said and not Path("Output/replaced").exists()
    assert "\nNO MATCH: " in desk.ok(f"{MAIN} --accept other-conventions").out
    write_sas7bdat(table, old)
    again = desk.ok(f"{MAIN} {re.search(r'the file: (.*?)[.] Add', said)[1]}")
    assert "\nMATCH: " in again.out and OURS not in again.err


def test_a_replaced_file_that_cannot_be_matched_or_read_stops_nothing(desk, old):
    write_sas7bdat(by_coris_method(), old)
    assert "No known convention" in desk.ok(MAIN).out
    write_sas7bdat(stand_in().drop(columns="n"), old)
    assert "could not be verified" in desk.ok(MAIN).err
    for content in (b"damaged", Path("Data/ILI_RODS_all.sas7bdat").read_bytes()):
        old.write_bytes(content)
        run = desk.ok(MAIN)
        assert "Kept as" in run.err and "MATCH" not in run.out


@pytest.mark.parametrize("kind", ["sas7bdat", "xpt", "xlsx", "csv"])
def test_a_file_of_ours_never_passes_as_the_macros(desk, old, kind):
    command = f"{MAIN} --format {kind}"
    desk.ok(command)
    assert OURS in desk.ok(f"verify Output/old.{kind}").err
    shutil.copy(f"Output/old.{kind}", f"alone.{kind}")
    assert OURS in desk.ok(f"verify alone.{kind}").err
    Path("Output/old.json").unlink()
    run = desk.ok(command)
    assert OURS in run.err if kind == "csv" else "MATCH" not in run.out


def test_nor_does_our_csv_after_excel_has_saved_it(desk, old):
    desk.ok(MAIN)
    read_csv("Output/old.csv").to_csv("Output/old.csv", index=False, float_format="%.10g")
    assert OURS in desk.ok("verify Output/old.csv").err
    assert OURS in desk.ok(MAIN).err


def test_nor_does_a_frame_of_ours():
    assert OURS in " ".join(verify(gamma(daily(BUSY[:12]), var="n")).attrs["notes"])
    assert not verify(stand_in()).attrs["notes"]


def test_the_main_command_does_not_call_its_r_stale(desk):
    line = "--source ILI_RODS_all --var taipei"
    assert "are of that time" in desk.ok(f"{line} --realtime").err
    assert "are of that time" not in desk.ok(line).err


def test_a_dataset_that_run_cannot_find_points_to_data_dir(desk):
    desk.put("p.sas", "libname data 'D:/R0/Data'; %Gamma(Source=mine, Var=n);")
    assert "--data-dir" in desk.refused("run Data/p.sas")


def test_weights_are_solved_for_where_days_without_cases_have_an_r():
    weights = [0.14, 0.26, 0.26, 0.18, 0.1, 0.04, 0.02]
    table = stand_in(SPARSE, np.array(weights), empty_days=True)
    found = verify(table.round({"N_R_7": 6, "N_R_7_Smoothing": 6})).attrs["changes"]
    assert found == {"weights": weights, "empty_day": "formula"}


def test_a_match_that_proves_little_says_so(desk, old):
    write_sas7bdat(stand_in(BUSY * 0), old)
    assert "any settings would match" in desk.ok("verify", old).err
    write_sas7bdat(stand_in(BUSY + (np.arange(365) < 9)), old)
    assert "differ from this run's on 9 of the 365 days" in desk.ok(MAIN).err
    write_sas7bdat(stand_in(), old)
    assert (
        "but this run is of east" in desk.ok("--source ILI_RODS_all --var east --outdata old").err
    )


# ---- One verdict, which is kept


def replace_case(desk, name):
    """Runs the main command over a copy of that stand-in, on the stand-in's own counts."""
    case = CASES / "sign_off" / name
    desk.put("a.csv", read_csv(case).iloc[:, :2])
    Path("Output").mkdir(exist_ok=True)
    shutil.copy(case, "Output/old.csv")
    return desk.ok("--source a --var taipei --outdata old"), desk.run("verify", case)


def test_a_file_that_matches_on_its_settled_days_is_told_so_by_the_run_too(desk):
    run, alone = replace_case(desk, "zeros_at_start.csv")
    assert "\nMATCH on the settled days" in run.out and "NO MATCH" not in run.out
    assert all("differ are 2026-01-01 to 2026-01-06." in said.out for said in (run, alone))
    assert desk.run("verify --settled", CASES / "sign_off" / "zeros_at_start.csv").status == 0


def test_a_file_whose_daily_r_alone_agrees_is_told_so_by_the_run_too(desk):
    assert all("R agrees with these" in said.out for said in replace_case(desk, "centred.csv"))


def test_a_transport_file_of_four_byte_numbers_matches(desk):
    desk.ok("verify", CASES / "sign_off" / "four_bytes.xpt")


@pytest.mark.parametrize("length", [3, 4, 5, 6])
def test_numbers_that_sas_cut_short_match_and_a_wrong_one_does_not(length):
    def cut(values):
        kept = ~np.uint64(256 ** (8 - length) - 1)
        return (values.to_numpy().view(np.uint64) & kept).view(np.float64)

    table = stand_in()
    table["N_R_7"] = cut(table["N_R_7"])
    table["N_R_7_Smoothing"] = cut(table["N_R_7"].rolling(7).mean())
    assert verify(table).attrs["match"]
    table["N_R_7"] = cut(table["N_R_7"] * (1 + 2.0 ** max(15 - 8 * length, -25)))
    assert not verify(table).attrs["match"]


def test_the_verdict_is_kept_while_the_variable_and_parameters_stay(desk, old):
    def sign_off(options=""):
        desk.ok(f"{MAIN} {options}")
        return json.loads(desk.files()["old.json"]).get("sign_off")

    for change in ("--smooth 5", "--var M"):
        desk.put("a.csv", daily(BUSY, M=1))
        write_sas7bdat(stand_in(), old)
        digest = hashlib.sha256(old.read_bytes()).hexdigest()
        (entry,) = sign_off()
        assert (entry["verdict"], entry["sha256"]) == ("match", digest)
        desk.put("a.csv", daily([*BUSY, 200], M=1))
        assert sign_off("--cori") == sign_off() == [entry]
        assert sign_off(change) is None and sign_off() is None


def test_a_folder_or_a_pattern_is_checked_file_by_file(desk, old):
    desk.ok(f"{MAIN} --format csv,sas7bdat")
    assert desk.run("verify Output").status == 1
    write_sas7bdat(stand_in(), "Output/ili_1.sas7bdat")
    stand_in(SPARSE).round({"N_R_7": 4}).to_csv("Output/ili_2.csv", index=False)
    daily(BUSY).to_csv("Output/counts.csv", index=False)
    before, lines = desk.files(), desk.ok("verify Output").out.splitlines()
    assert lines == [
        "counts.csv: not a result of the macro, so not counted.",
        "ili_1.sas7bdat: MATCH",
        "ili_2.csv: MATCH",
        "old.csv: written by gamma_macro, so not counted.",
        "old.sas7bdat: written by gamma_macro, so not counted.",
        "2 of 2 results match.",
    ]
    assert desk.files() == before

    Path("Output/notes.txt").write_text("See the log.", encoding="utf-8")
    stand_in(smooth=2).to_csv("Output/exported.txt", sep="\t", index=False)
    assert desk.run("verify Output").out.endswith("2 of 3 results match.\n")
    write_sas7bdat(stand_in(smooth=3), "Output/other.sas7bdat")
    Path("Output/torn.sas7bdat").write_bytes(b"damaged")
    run = desk.run("verify Output/*.sas7bdat")
    assert "other.sas7bdat: NO MATCH. These flags reproduce the file: --smooth 3" in run.out
    assert "torn.sas7bdat: NOT CHECKED" in run.out
    assert run.status == 1 and run.out.endswith("1 of 3 results matches.\n")
    assert "1 of 1" in desk.ok("verify oth* --smooth 3").out
    assert "No file fits" in desk.refused("verify Output/none*")


def test_a_program_saves_nothing_if_a_later_call_does_not_match(desk, old):
    write_sas7bdat(stand_in(smooth=3), old)
    calls = [f"%Gamma(Source=ILI_RODS_all, Var=taipei, outdata={name})" for name in ("new", "old")]
    Path("p.sas").write_text("".join(calls))
    assert "--smooth 3" in desk.refused("run p.sas")


def test_verify_looks_in_subfolders(desk):
    Path("old/2009").mkdir(parents=True)
    write_sas7bdat(stand_in(), "old/a.sas7bdat")
    write_sas7bdat(stand_in(smooth=3), "old/2009/a.sas7bdat")
    run = desk.run("verify old")
    assert f"{Path('2009/a.sas7bdat')}: NO MATCH" in run.out and "1 of 2 results" in run.out
