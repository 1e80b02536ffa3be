"""Ten-year weekly series against R's surveillance package, computation only."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import finish, rscript, seconds, verdict
from gamma_macro.published.detectors import METHODS
from gamma_macro.published.farrington import farrington

R_CODE = """
suppressMessages(library(surveillance))
counts <- sts(t(as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))))
timed <- function(call) cat(system.time(found <- call)[["elapsed"]], sum(alarms(found)), "")
for (method in c("C1", "C2", "C3")) timed(earsC(counts, list(method = method, alpha = 0.001)))
timed(farringtonFlexible(counts[, 1:10], list(
  range = 264:520, b = 5, w = 3, noPeriods = 10, pastWeeksNotIncluded = 26, weightsThreshold = 2.58,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin", alpha = 0.01
)))
"""
SERIES = {"ears-c1": 1000, "ears-c2": 1000, "ears-c3": 1000, "farrington": 10}
WEEKS = np.datetime64("2010-01-03") + 7 * np.arange(520)


def main(folder):
    season = 30 * np.exp(np.sin(2 * np.pi * np.arange(520) / 52))
    counts = np.random.default_rng(0).poisson(season, (1000, 520)).astype(float)
    np.savetxt(folder / "counts.csv", counts, "%d", ",")
    theirs = np.reshape(rscript(R_CODE, folder / "counts.csv"), (-1, 2))

    def detect(method):
        usable = np.ones(len(WEEKS), dtype=bool)
        if method == "farrington":
            return farrington(counts[: SERIES[method]], usable, years=5, alpha=0.01)
        rule = METHODS[method]
        return rule.detect(counts, usable, rule.k or 0, rule.h, rule.baseline)

    verdicts = []
    for method, (time, alarms) in zip(SERIES, theirs, strict=True):
        ours = seconds(lambda method=method: detect(method))
        print(f"{method}: R {time:.2f} s, ours {ours:.3f} s")
        verdicts.append(verdict("R / ours", time / ours, at_least=20))
        if method != "ears-c3":  # earsC's C3 is another statistic
            apart = abs(np.nansum(detect(method).alert) - alarms)
            verdicts.append(verdict(f"difference from its {alarms:.0f} alerts", apart, at_most=0))
    finish(*verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
