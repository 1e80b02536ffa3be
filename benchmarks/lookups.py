"""A lookup table of 2,000 patterns, against an exact table of the same 50,000 visits' codes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import costs, finish, r0, verdict


def main(folder):
    random = np.random.default_rng(0)
    categories = [f"{letter}{n:02}" for letter in "ABCDEFGHIJKLMNOPQRST" for n in range(100)]
    codes = [f"{category}.{digit}" for category in categories for digit in range(10)]
    visits = {
        "date": random.choice(pd.date_range("2024-01-01", periods=365), 50_000),
        "icd": random.choice(codes, 50_000),
    }
    pd.DataFrame(visits).to_csv(folder / "visits.csv", index=False)
    for name, keys in (("exact", codes), ("patterns", [f"{own}*" for own in categories])):
        table = pd.DataFrame({"icd": keys, "chapter": [key[0] for key in keys]})
        table.to_csv(folder / f"{name}.csv", index=False)
    options = "--line-list --by chapter --lookup icd="
    exact, patterns = costs(
        r0(folder / "visits.csv", f"{options}{folder / 'exact.csv'}", folder / "one"),
        r0(folder / "visits.csv", f"{options}{folder / 'patterns.csv'}", folder / "two"),
        repeats=3,
    )
    print(f"exact: {exact}; patterns: {patterns}")
    finish(verdict("patterns / exact", patterns.seconds / exact.seconds, at_most=3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
