"""How often --interval holds the true smoothed R, in simulated epidemics, beside EpiEstim's.

    python -m benchmarks.interval

EpiEstim's figures need R with that package, and are left out without it.
"""

import shutil
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.measure import finish, rscript, verdict
from gamma_macro import gamma

DAYS, RUNS, PEER_RUNS = 200, 200, 5
SIZES = (10, 100, 1000, 5000)  # reported cases a day
PEER_SIZES = (10, 100)  # EpiEstim draws an infector for every case, which takes hours beyond these
NOISES = {  # the dispersion k of a case's offspring, the SD of the log of reporting, and weekdays
    "plain": (np.inf, 0, False),
    "clusters": (0.5, 0, False),
    "noisy reports": (np.inf, 0.1, False),
    "weekdays": (np.inf, 0, True),
    "all three": (0.5, 0.1, True),
}
CLINIC_WEEK = np.array([1.3, 1.1, 1, 1, 1.1, 1, 0.5])
G = stats.gamma.pdf(np.arange(1, 8), (3.6 / 1.6) ** 2, scale=1.6**2 / 3.6)
G /= G.sum()
R_CODE = """
library(EpiEstim)
set.seed(1)
g <- dgamma(1:7, shape = (3.6 / 1.6)^2, scale = 1.6^2 / 3.6)
for (cases in read.csv(commandArgs(TRUE)[1])) {
  ends <- 8:length(cases)
  config <- list(t_start = ends - 6, t_end = ends, si_distr = c(0, g / sum(g)), n_sim = 100)
  found <- wallinga_teunis(cases, "non_parametric_si", config)$R
  for (bound in c("Quantile.0.025(R)", "Quantile.0.975(R)")) {
    by_day <- found[[bound]][match(seq_along(cases), found$t_end)]
    cat(ifelse(is.na(by_day), NaN, by_day), "")
  }
}
"""


def simulated(random, size, k, report_sd, has_weekdays, runs=RUNS):
    """The reported cases and the true smoothed R, each as day x run. Half of all cases report."""
    infections, r = np.full((DAYS + 7, runs), 2.0 * size), np.ones((DAYS + 7, runs))
    period, phase = random.uniform(50, 120, runs), random.uniform(0, 2 * np.pi, runs)
    for day in range(7, DAYS + 7):
        pressure = G[::-1] @ infections[day - 7 : day] + 0.01
        # Waves of R, with a slight pull toward the usual size so that none dies out or explodes.
        r[day] = (
            np.exp(0.15 * np.sin(2 * np.pi * day / period + phase)) * (2 * size / pressure) ** 0.05
        )
        spread = 1 if np.isinf(k) else random.gamma(k * pressure, 1 / (k * pressure))
        infections[day] = random.poisson(r[day] * pressure * spread)
    week = CLINIC_WEEK[np.arange(DAYS) % 7, None] if has_weekdays else 1
    chance = np.minimum(0.5 * week * random.lognormal(0, report_sd, (DAYS, runs)), 1)
    cases = random.binomial(infections[7:].astype(int), chance)
    r = pd.DataFrame(r[7:])
    of_a_case = sum(weight * r.shift(-delay) for delay, weight in enumerate(G, 1))
    return cases, of_a_case.rolling(7).mean().to_numpy()


def bounds(cases):
    frame = pd.DataFrame(cases, pd.date_range("2019-01-07", periods=DAYS)).add_prefix("s")
    found = gamma(frame, var="_numeric_", interval=True, accept="running-total")
    return (found.filter(like=end).to_numpy() for end in ("SmoothLow", "SmoothHigh"))


def covered(truth, low, high, shown):
    return ((low <= truth) & (truth <= high))[shown & ~np.isnan(truth)]


def epiestims_bounds(cases):
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(cases).to_csv(path := Path(folder) / "cases.csv", index=False)
        found = np.reshape(rscript(R_CODE, path), (cases.shape[1], 2, DAYS))
    return found.transpose(1, 2, 0)


def main():
    random, rows, every = np.random.default_rng(0), {}, []
    for size, (name, noise) in product(SIZES, NOISES.items()):
        cases, truth = simulated(random, size, *noise)
        low, high = bounds(cases)
        every.append(covered(truth, low, high, shown := ~np.isnan(low)))
        rows[size, name] = {"ours": every[-1].mean(), "width": np.nanmean(high - low)}
        if shutil.which("Rscript") and size in PEER_SIZES and name in {"plain", "all three"}:
            few = slice(None), slice(PEER_RUNS)
            theirs = covered(truth[few], *epiestims_bounds(cases[few]), shown[few])
            rows[size, name]["EpiEstim"] = theirs.mean()
    table = pd.DataFrame(rows).T
    print(table.round(3).to_string())
    finish(
        verdict("the lowest coverage", table.ours.min(), at_least=0.92),
        verdict("coverage over all", np.concatenate(every).mean(), at_most=0.98),
    )


if __name__ == "__main__":
    main()
