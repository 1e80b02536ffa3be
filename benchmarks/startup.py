"""The main command against importing its libraries, at 140,000 and 3.4 million cases."""

import io
import tempfile
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT, costs, finish, r0, seconds, verdict
from gamma_macro import read_dataset, write_sas7bdat
from gamma_macro.cli.main import main as run

SAMPLE = ROOT / "Data" / "ILI_RODS_all.sas7bdat"


def job(source, folder):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(SystemExit):
        run(list(map(str, r0(source, "--var total", folder / "out")[1:])))


def main(folder):
    frame = read_dataset(SAMPLE)
    frame["total"] = (frame["total"] * 3_400_000 / frame["total"].sum()).round()
    write_sas7bdat(frame, folder / "large.sas7bdat")
    imports, command = costs(
        ["-c", "import pandas, pyreadstat, click"],
        r0(SAMPLE, "--var taipei --lag 7 --smooth 7", folder / "out"),
        repeats=21,
    )
    # Within this process, since starting Python varies by more than the whole job takes.
    sources = (SAMPLE, folder / "large.sas7bdat")
    times = [[seconds(partial(job, source, folder), 1) for source in sources] for _ in range(30)]
    small, large = np.min(times, axis=0)
    print(f"imports: {imports}\nmain command: {command}")
    print(f"the job alone, 140,000 cases: {small:.3f} s; 3.4 million cases: {large:.3f} s")
    finish(
        verdict("command / imports", command.seconds / imports.seconds, at_most=1.35),
        verdict("peak MB", command.megabytes, at_most=150),
        verdict(
            "the command with 3.4 million cases / with 140,000",
            1 + (large - small) / command.seconds,
            at_most=1.05,
        ),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
