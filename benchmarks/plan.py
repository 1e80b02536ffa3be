"""A weekly plan of three diseases by county, on real files, against the README's main command.

    python -m benchmarks.plan FOLDER

FOLDER holds the real files of docs/benchmarks.md.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, costs, finish, r0, verdict

PLAN = """
[DEFAULT]
by = 縣市
sum = yes
missing = zero
to = 2016-W30

[類流感]
source = rods_ili_weekly_to_2023.csv
var = 類流感急診就診人次

[腸病毒]
source = nhi_enterovirus_weekly_big5.csv
var = 腸病毒健保就診人次
where = 就診類別=門診
disease = ev

[登革熱]
source = dengue_weekly_big5.csv
var = 確定病例數
imported = 是否為境外移入=是
disease = dengue
"""


def main(files, folder):
    (plan := folder / "weekly.ini").write_text(PLAN, encoding="utf-8")
    sample = ROOT / "Data" / "ILI_RODS_all.sas7bdat"
    routine = [ROOT / "R0.py", "report", "--plan", plan, "--data-dir", files]
    plain, planned = costs(
        r0(sample, "--var taipei --lag 7 --smooth 7", folder),
        [*routine, "--output-dir", folder],
        repeats=3,
    )
    print(f"main command: {plain}; the plan: {planned}")
    finish(
        verdict("plan / main command", planned.seconds / plain.seconds, at_most=25),
        verdict("plan, in MB", planned.megabytes, at_most=1000),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(sys.argv[1]).resolve(), Path(name))
