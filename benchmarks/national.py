"""368 townships by ten years of days, CSV in, SAS and CSV out, against plain pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import costs, finish, r0, seconds, verdict


def write(path, townships):
    days = pd.date_range("2010-01-01", "2019-12-31")
    rng = np.random.default_rng(0)
    season = np.exp(np.sin(2 * np.pi * np.arange(len(days)) / 365.25))
    cases = rng.poisson(season[:, None] * rng.lognormal(2.5, 1, townships))
    names = [f"鄉鎮{number:03}" for number in range(townships)]
    table = {"date": days.repeat(townships), "town": names * len(days), "cases": cases.ravel()}
    pd.DataFrame(table).to_csv(path, index=False)
    return r0(path, "--var cases --by town", path.parent / "out")


def main(folder):
    tenth, whole = costs(write(folder / "tenth.csv", 37), write(folder / "all.csv", 368), repeats=3)
    result = pd.read_csv(folder / "out" / "all_r0.csv")
    # In this process, so that pandas is not charged for starting Python as we are.
    plain = seconds(lambda: pd.read_csv(folder / "all.csv"), 3)
    plain += seconds(lambda: result.to_csv(folder / "plain.csv", index=False), 3)
    print(f"{len(result):,} rows: {whole}; a tenth: {tenth}; pandas alone: {plain:.2f} s")
    finish(
        verdict("time / pandas", whole.seconds / plain, at_most=1.7),
        verdict("time / a tenth's", whole.seconds / tenth.seconds, at_most=12),
        verdict("MB", whole.megabytes, at_most=1000),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
