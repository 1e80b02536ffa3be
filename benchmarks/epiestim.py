"""EpiEstim's wallinga_teunis beside ours on a year of days, computation only."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import ROOT, finish, rscript, seconds, verdict
from gamma_macro import gamma, read_dataset

# With n_sim = 0 it skips its simulated intervals, which we do not compute either.
R_CODE = """
library(EpiEstim)
cases <- scan(commandArgs(TRUE)[1], quiet = TRUE)
g <- dgamma(1:7, shape = (3.6 / 1.6)^2, scale = 1.6^2 / 3.6)
days <- 2:length(cases)
config <- list(t_start = days, t_end = days, si_distr = c(0, g / sum(g)), n_sim = 0)
time <- system.time(found <- wallinga_teunis(cases, "non_parametric_si", config))
cat(time[["elapsed"]], sprintf("%.17g", found$R[["Mean(R)"]]))
"""


def main(folder):
    frame, verdicts = read_dataset(ROOT / "Data" / "ILI_RODS_all.sas7bdat"), []
    for cases in (140_000, 3_400_000):
        frame["total"] = (frame["total"] * cases / frame["total"].sum()).round()
        np.savetxt(folder / "cases.txt", frame["total"], "%d")
        theirs, *r = rscript(R_CODE, folder / "cases.txt")
        ours = seconds(lambda: gamma(frame, var="total"))
        print(f"{cases:,} cases: gamma() {ours * 1000:.1f} ms, EpiEstim {theirs:.2f} s")
        apart = np.abs(gamma(frame, var="total")["total_R_7"][1:] - r).max()
        verdicts += [
            verdict("EpiEstim / ours", theirs / ours, at_least=1),
            verdict("largest difference in R", apart, at_most=1e-12),
        ]
    finish(*verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
