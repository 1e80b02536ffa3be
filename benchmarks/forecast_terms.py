"""--model auto without each of its terms in turn, on the data that it was chosen on.

    python -m benchmarks.forecast_terms FOLDER

A term earns its place if some error is 0.005 larger without it.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.forecast_groups import CONTESTS, contest, county_errors, tainan
from benchmarks.measure import finish, verdict
from gamma_macro.models.forecast import auto


def errors(folder):
    chosen_on = {name: CONTESTS[name][:3] for name in ("FluSight 2023-24", "FluSight 2024-25")}
    chosen_on["COVID-19, first half"] = ("covid-hub", "2025-01", "2025-09-21")
    found = {
        name: contest(folder / own, first, last, every=3).error["ours"]
        for name, (own, first, last) in chosen_on.items()
    }
    return found | county_errors(folder / "surveillance", every=7) | {"Tainan": tainan(folder)[0]}


def without(term):
    """Its coefficient is held at 0."""
    place, usual = list(auto.terms.PRIORS).index(term), auto._robust_ridge

    def ridge(x, y, weights, worth, mean, sd):
        mean[place], sd[place] = 0, 1e-9
        return usual(x, y, weights, worth, mean, sd)

    return patch.object(auto, "_robust_ridge", ridge)


def main(folder):
    whole, losses = pd.Series(errors(folder)), {}
    for term in auto.terms.PRIORS:
        with without(term):
            losses[term] = pd.Series(errors(folder)) - whole
    print(pd.DataFrame(losses).T.round(3).to_string())
    finish(
        *(
            verdict(f"{term}: largest loss", own.max(), at_least=0.005)
            for term, own in losses.items()
        )
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
