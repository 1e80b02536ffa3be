import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import GOLDEN, daily, read_csv

CASES = [3, 5, 0, 9, 14, 11, 0, 20, 26, 19, 30, 22, 0, 17, 12, 15, 8, 6, 7, 0, 3, 2, 4, 1]


def by_the_book(mean=3.6, std=1.6, weights="density", empty_day="zero", warmup="missing", smooth=7):
    """The report's formula in plain loops, sharing no code with the package."""
    interval, n = stats.gamma((mean / std) ** 2, scale=std**2 / mean), len(CASES)
    g = {
        "density": lambda s: interval.pdf(s),
        "interval": lambda s: interval.cdf(s) - interval.cdf(s - 1),
        "centred": lambda s: interval.cdf(s + 0.5) - interval.cdf(s - 0.5),
    }[weights]
    w = {s: g(s) for s in range(1, 8)}
    pressure = [sum(w[s] * CASES[u - s] for s in w if s <= u) for u in range(n)]
    r = [sum(w[s] * CASES[t + s] / pressure[t + s] for s in w if t + s < n) for t in range(n)]
    if empty_day != "formula":
        r = np.where(CASES, r, 0 if empty_day == "zero" else np.nan)
    window = pd.Series(r).rolling(smooth, min_periods=1)
    smoothed = window.mean()
    if warmup != "partial":
        smoothed[: smooth - 1] = window.sum()[: smooth - 1] / smooth if warmup == "padded" else None
    return daily(CASES, N_R_7=r, N_R_7_Smoothing=smoothed)


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("wt/r0_td_raw_*")), ids=lambda p: p.stem)
def test_accepts_the_r0_package(desk, path):
    disease = path.stem.split("_")[-1]
    desk.put(
        "a.csv", read_csv(path).rename(columns={"R": f"count_R_{7 if disease == 'ili' else 15}"})
    )
    assert "\nMATCH" in desk.ok("verify Data/a.csv --disease", disease).out


@pytest.mark.parametrize(
    "flags",
    [
        {"weights": "interval"},
        {"weights": "centred"},
        {"empty_day": "formula"},
        {"empty_day": "missing"},
        {"warmup": "partial"},
        {"warmup": "padded"},
        {"mean": 3.5, "std": 1.5},
        {"smooth": 5},
        {"mean": 3.7, "std": 2.6, "weights": "centred", "empty_day": "formula", "warmup": "padded"},
    ],
    ids=str,
)
def test_identifies_each_convention(desk, flags):
    desk.put("a.csv", by_the_book(**flags).round({"N_R_7": 5, "N_R_7_Smoothing": 5}))
    spelled = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in flags.items())
    run = desk.run("verify Data/a.csv")
    assert run.status == 1 and f"reproduce the file: {spelled}\n" in run.out
    desk.ok(f"verify Data/a.csv {spelled}")


def test_identifies_rows_taken_as_consecutive(desk):
    table = by_the_book()
    table.loc[10:, "date"] += pd.Timedelta(days=2)
    desk.put("a.csv", table)
    run = desk.run("verify Data/a.csv")
    assert run.status == 1 and "reproduce the file: --missing skip\n" in run.out
    desk.ok("verify Data/a.csv --missing skip")


@pytest.mark.parametrize("digits", ["%.3f", "%.6f", "%.5g", "%.11g", "%.17g"])
@pytest.mark.parametrize("column", ["N_R_7", "N_R_7_Smoothing"])
def test_accepts_rounding_but_not_one_value_off_by_a_thousandth(desk, digits, column):
    table = by_the_book()
    desk.put("a.csv", table.to_csv(index=False, float_format=digits, na_rep="."))
    desk.ok("verify Data/a.csv")
    table.loc[10, column] += 0.001
    desk.put("a.csv", table.to_csv(index=False, float_format=digits))
    run = desk.run("verify Data/a.csv")
    assert run.status == 1 and "2009-01-11" in run.out and "These flags" not in run.out
    desk.ok("verify Data/a.csv --tolerance 0.002")


@pytest.mark.parametrize("kind", ["sas7bdat", "csv", "xpt", "xlsx"])
def test_our_own_result_by_group_with_chinese_names(desk, kind):
    parts = [daily(CASES, 縣市="=台北"), daily(CASES[::-1], 縣市="高雄")[3:]]
    desk.put("a.csv", pd.concat(parts).rename(columns={"n": "病例"}))
    desk.ok("--source a --var 病例 --by 縣市 --format", kind)
    assert "病例_R_7: 0 of 45 values differ" in desk.ok("verify a_r0").out


def test_a_file_that_is_no_result(desk):
    assert "no column named like" in desk.refused("verify ILI_RODS_all")
