"""The main command against importing its libraries, at 140,000 and 3.4 million cases."""

import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, costs, finish, r0, verdict
from gamma_macro import read_dataset, write_sas7bdat

SAMPLE = ROOT / "Data" / "ILI_RODS_all.sas7bdat"


def main(folder):
    frame = read_dataset(SAMPLE)
    frame["total"] = (frame["total"] * 3_400_000 / frame["total"].sum()).round()
    write_sas7bdat(frame, folder / "large.sas7bdat")
    imports, command, small, large = costs(
        ["-c", "import pandas, pyreadstat, click"],
        r0(SAMPLE, "--var taipei --lag 7 --smooth 7", folder / "out"),
        r0(SAMPLE, "--var total", folder / "out"),
        r0(folder / "large.sas7bdat", "--var total", folder / "out"),
        repeats=21,
    )
    print(f"imports: {imports}\nmain command: {command}")
    print(f"140,000 cases: {small}\n3.4 million cases: {large}")
    finish(
        verdict("command / imports", command.seconds / imports.seconds, at_most=1.35),
        verdict("peak MB", command.megabytes, at_most=150),
        verdict(
            "3.4 million / 140,000 (5% allows for noise)",
            large.seconds / small.seconds,
            at_most=1.05,
        ),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
