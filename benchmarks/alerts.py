"""1,000 ten-year weekly series against earsC from R's surveillance package, computation only."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import finish, rscript, seconds, verdict
from gamma_macro.jobs.alerts.alert import METHOD_NAMES, AlertSettings

R_CODE = """
suppressMessages(library(surveillance))
counts <- sts(t(as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))))
for (method in c("C1", "C2", "C3")) {
  time <- system.time(found <- earsC(counts, list(method = method, alpha = 0.001)))
  cat(time[["elapsed"]], sum(alarms(found)), "")
}
"""


def main(folder):
    season = 30 * np.exp(np.sin(2 * np.pi * np.arange(520) / 52))
    counts = np.random.default_rng(0).poisson(season, (1000, 520)).astype(float)
    np.savetxt(folder / "counts.csv", counts, "%d", ",")
    theirs = np.reshape(rscript(R_CODE, folder / "counts.csv"), (3, 2))
    ours = {m: seconds(lambda m=m: AlertSettings.of(m).detect(counts)) for m in METHOD_NAMES}
    print(", ".join(f"{method} {time * 1000:.0f} ms" for method, time in ours.items()))
    verdicts = []
    for method, (time, alarms) in zip(("ears-c1", "ears-c2", "ears-c3"), theirs, strict=True):
        print(f"earsC for {method}: {time:.2f} s")
        verdicts.append(verdict(f"earsC / {method}", time / ours[method], at_least=20))
        if method != "ears-c3":  # earsC's C3 is another statistic
            apart = abs(np.nansum(AlertSettings.of(method).detect(counts).alert) - alarms)
            verdicts.append(verdict(f"difference from its {alarms:.0f} alerts", apart, at_most=0))
    finish(*verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
