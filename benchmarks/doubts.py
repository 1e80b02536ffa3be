"""Screening: the planted faults that it finds, and how often it cries wolf.

    python -m benchmarks.doubts FOLDER

FOLDER holds the real files of docs/benchmarks.md. Without it, only the simulations run.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.faults import KINDS, WEEKLY_KINDS, dead_feed, faded, is_found, noisy, planted
from benchmarks.measure import finish, verdict
from gamma_macro import InputError, alert, gamma
from gamma_macro.observation.days_off import DaysOff
from gamma_macro.observation.doubts import read_doubts
from gamma_macro.observation.observed import observe
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import Selection
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.to_counts import read_counts

RUNS = 200


def find_planted(kind, weekly):
    """The shares that are found, and that still get a firm direction which is wrong."""
    found = wrong = 0
    for seed in range(RUNS):
        frame, options, truth = planted(kind, seed, weekly)
        result = alert(frame, **options) if weekly else gamma(frame, realtime=True, **options)
        status = result.attrs["status"][0]
        found += is_found(kind, status)
        wrong += status["direction"] in {"growing", "shrinking"} - {truth}
    return found / RUNS, wrong / RUNS


def refused_as_running_totals(weekly):
    refused = 0
    for seed in range(RUNS):
        frame, options, _ = planted("running-total", seed, weekly)
        try:
            alert(frame, **options)
        except InputError as error:
            refused += "running total" in str(error)
    return refused / RUNS


def said_to_have_stopped(make):
    statuses = (
        alert(make(seed), var="n", method="c1").attrs["status"][0] for seed in range(3 * RUNS)
    )
    return np.mean(["no-reports" in status["doubts"] for status in statuses])


def replay(name, counts, country="TW", first=28, only=None):
    """The share of cuts with a doubt other than holiday."""
    kinds, doubted, cuts = Counter(), 0, 0
    for rows in range(first, len(counts.days) + 1):
        observed = observe(counts.with_rows(rows), DaysOff((country,)))
        for series, doubts in enumerate(read_doubts(observed)):
            if only is None or only[series, rows - 1]:
                own = set(map(str, doubts)) - {"holiday"}
                kinds.update(own)
                doubted, cuts = doubted + bool(own), cuts + 1
    print(f"{name}: {cuts:,} cuts; {dict(kinds)}")
    return doubted / cuts


def as_counts(values, weekly=False):
    days = pd.date_range("2019-03-03", periods=len(values[0]), freq="7D" if weekly else "D")
    frame = pd.DataFrame(np.transpose(values), index=days).add_prefix("s")
    return read_counts(open_frame(frame), checked_options(Selection, {"var": "_numeric_"}))


def simulated():
    random = np.random.default_rng(0)
    for weekly, unit in ((False, "daily"), (True, "weekly")):
        means = np.repeat([0.05, 0.2, 0.5, 1, 2, 4], 10)[:, None] * np.ones(120)
        sparse = noisy(random, means, random.choice([0.01, 0.5, 1], (60, 1)))
        yield f"sparse, {unit}", replay(f"sparse, {unit}", as_counts(sparse, weekly)), 0.03
        rates = np.log(2) / random.uniform(*((0.6, 2) if weekly else (1.5, 5)), (100, 1))
        means = 0.2 * np.exp(np.clip(rates * (np.arange(110) - 50), 0, 14))
        outbreaks, growing = (
            as_counts(noisy(random, means, 0.1), weekly),
            (means > 1) & (means < 3000),
        )
        yield (
            f"fast outbreaks, {unit}",
            replay(f"outbreaks, {unit}", outbreaks, only=growing),
            0.05,
        )


def real(folder):
    def read(name, **options):
        return read_counts(open_file(folder / f"{name}.csv"), checked_options(Selection, options))

    visits = read(
        "nyc_ili_daily", var=("ili",), by=("borough",), where=("agec=5",), end="2019-07-30"
    )
    yield "New York ILI", replay("New York ILI", visits, "US"), 0.03
    dengue = read("tainan_dengue_line_list_big5", line_list=True)
    print(f"  {replay('Tainan dengue, all cuts', dengue):.1%} are doubted")
    # Two real faults: 2 cases on August 3 and 46 the next day, and none as Typhoon Soudelor struck.
    real_faults = (dengue.days >= np.datetime64("2015-08-03")) & (
        dengue.days <= np.datetime64("2015-08-18")
    )
    yield "Tainan dengue", replay("Tainan dengue, the rest", dengue, only=~real_faults[None]), 0.03
    for name, column in (("ili", "類流感急診就診人次"), ("enterovirus", "腸病毒急診就診人次")):
        weeks = read(f"rods_{name}_weekly", var=(column,), by=("縣市",), sum=True, missing="zero")
        yield f"RODS {name}", replay(f"RODS {name}", weeks), 0.03


def main():
    verdicts = []
    for weekly, kinds in ((False, KINDS), (True, WEEKLY_KINDS)):
        for kind in kinds:
            found, wrong = find_planted(kind, weekly)
            name = f"{kind}, {'weekly' if weekly else 'daily'}"
            verdicts.append(verdict(f"{name}: found", found, at_least=0.9))
            if not weekly:
                verdicts.append(verdict(f"{name}: wrong direction", wrong, at_most=0.05))
        name = f"running totals, {'weekly' if weekly else 'daily'}: refused"
        verdicts.append(verdict(name, refused_as_running_totals(weekly), at_least=0.9))
    verdicts += [
        verdict("faded outbreaks: said to have stopped", said_to_have_stopped(faded), at_most=0.1),
        verdict("small dead feeds: found", said_to_have_stopped(dead_feed), at_least=0.9),
    ]
    replays = [*simulated(), *(real(Path(sys.argv[1])) if len(sys.argv) > 1 else [])]
    finish(
        *verdicts,
        *(verdict(f"{name}: doubted", share, at_most=most) for name, share, most in replays),
    )


if __name__ == "__main__":
    main()
