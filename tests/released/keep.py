"""Keep what a release writes, so that later releases can be held to opening it.

Run it in that release's checkout, with its number as the folder's name:

    python -m tests.released.keep tests/released/NUMBER
"""

import contextlib
import hashlib
import os
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import gamma_macro
from gamma_macro.cli.main import main

DAYS, WEEKS = "--source days --var 病例 --by 縣市", "--source weeks --var n"
RUNS = {
    "main": "--source ILI_RODS_all --var taipei --lag 7 --smooth 7 --format csv",
    "r": f"{DAYS} --cori --format csv,sas7bdat,xpt,xlsx",
    "conventions": f"{DAYS} --weights centred --empty-day missing --warmup padded --format csv",
    "realtime": f"{DAYS} --realtime --format csv",
    "sensitivity": f"sensitivity {DAYS} --lags 4,7 --format csv",
    "compare": "compare r --smoothed --settled --max-lag 3 --format csv",
    "summary": "summary r --format csv",
    "alert": f"alert {DAYS} --format csv",
    "long": f"alert {WEEKS} --method long-cusum --impute lunar-new-year --format csv",
    "tune": f"tune {WEEKS} --seasons 1-7 --validate-from 2015-W01 --format csv",
    "auto": f"forecast {WEEKS} --backtest 3 --format csv",
    "sarima": f"forecast {WEEKS} --diff 1 --ma 1 --log --outliers --covariate heat --backtest 3 "
    "--fit-to 2015-W30 --format csv",
    "farrington": f"alert {WEEKS} --method farrington --baseline 3 --threshold 150 --format csv",
    "limits": f"alert {WEEKS} --method auto --min-cases 50 --exclude 2013-W30:2013-W45 "
    "--format csv",
    "share": f"alert {WEEKS} --per heat --method ears-c2 --format csv",
    "trend": f"trend {DAYS} --format csv",
    "late": "trend --source cases --line-list --date onset --reported known --imported from=abroad "
    "--as-of 2009-07-10 --holidays none --format csv",
    "routine": f"report {WEEKS} --disease ev --format csv",
    "regions": "--source days --var 病例 --lookup 縣市=regions --by region --sum --format csv",
    "signed": "--source days --var 病例 --where 縣市=台北市 --format csv",
}
# Run for one week and then for the next, so that the archive holds two bulletins.
PLAN_RUNS = ["report --plan weekly.ini --to 2016-W19", "report --plan weekly.ini"]
PLAN = """\
[DEFAULT]
format = csv,docx

[類流感]
source = counties
var = 就診人次
per = 總人次
by = 縣市
threshold = 2%
outdata = ili

[腸病毒]
source = weeks
var = n
from = 2015-W01
disease = ev
outdata = ev
"""


def digest(table):
    """Of the numbers alone, for a result whose input may not be kept here."""
    return hashlib.sha256(table.iloc[:, 1:].fillna(-1).to_numpy("<f8").tobytes()).hexdigest()


def _write_inputs():
    random = np.random.default_rng(0)
    dates, wave = pd.date_range("2009-06-01", periods=45), 40 * 1.05 ** np.arange(45)
    days = pd.concat(
        pd.DataFrame({"日期": dates, "縣市": county, "病例": random.poisson(mean)})
        for county, mean in (("台北市", wave), ("高雄市", wave[::-1]))
    )
    t = np.arange(208)
    cases = random.poisson(80 * np.exp(np.sin(2 * np.pi * t / 52.18)) * (1 + 2 * (t == 90)))
    starts = pd.date_range("2012-01-01", periods=len(t), freq="7D")
    weeks = pd.DataFrame({"date": starts, "n": cases, "heat": random.integers(10, 30, len(t))})
    onsets = dates.repeat(random.poisson(wave / 10))
    cases = pd.DataFrame({"onset": onsets, "from": random.choice(["here", "abroad"], len(onsets))})
    cases["known"] = onsets + pd.to_timedelta(random.poisson(3, len(onsets)), unit="D")
    counties = pd.concat(
        pd.DataFrame({"date": starts[-30:] + pd.Timedelta(weeks=21), "縣市": county}).assign(
            就診人次=random.poisson(mean), 總人次=random.poisson(20_000, 30)
        )
        for county, mean in (("台北市", [300] * 27 + [380, 500, 700]), ("高雄市", [250] * 30))
    )
    Path("Data").mkdir()
    Path("Data", "weekly.ini").write_bytes(PLAN.encode("cp950"))
    tables = {"days": days, "weeks": weeks, "cases": cases, "counties": counties}
    for name, table in tables.items():
        text = "SYNTHETIC counts\n" + table.to_csv(index=False, lineterminator="\n")
        Path("Data", f"{name}.csv").write_bytes(text.encode())


def _write_a_result_to_be_replaced():
    """Without its record it is another program's, so the run that replaces it is signed off."""
    with contextlib.suppress(SystemExit):
        main(shlex.split(f"{RUNS['signed']} --outdata signed"))
    Path("Output", "signed.json").unlink()


def keep(folder):
    folder.mkdir()
    os.chdir(folder)
    _write_inputs()
    samples = Path(gamma_macro.__file__).parents[1] / "Data"
    sample = shutil.copy(samples / "ILI_RODS_all.sas7bdat", "Data")
    _write_a_result_to_be_replaced()
    for line in [*(f"{line} --outdata {name}" for name, line in RUNS.items()), *PLAN_RUNS]:
        with contextlib.suppress(SystemExit):
            main(shlex.split(line))
    Path(sample).unlink()


if __name__ == "__main__":
    keep(Path(sys.argv[1]))
