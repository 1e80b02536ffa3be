"""A thousand series of a year each, with and without --realtime."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import costs, finish, r0, seconds, verdict
from gamma_macro import gamma


def main(folder):
    index = pd.MultiIndex.from_product(
        [[f"town{n}" for n in range(1000)], pd.date_range("2023-01-01", periods=365)],
        names=["town", "date"],
    )
    frame = pd.DataFrame(
        {"n": np.random.default_rng(0).poisson(50, len(index))}, index
    ).reset_index()
    frame.to_csv(folder / "a.csv", index=False)
    plain, realtime = costs(
        r0(folder / "a.csv", "--var n --by town --outdata plain", folder),
        r0(folder / "a.csv", "--var n --by town --realtime", folder),
        repeats=3,
    )
    call, realtime_call = (
        seconds(lambda on=on: gamma(frame, var="n", by="town", realtime=on)) for on in (False, True)
    )
    print(f"command: {plain}; with --realtime: {realtime}")
    print(f"Python call: {call:.2f} s; with realtime: {realtime_call:.2f} s")
    finish(
        verdict("command, with / without", realtime.seconds / plain.seconds, at_most=5),
        verdict("Python call, with / without", realtime_call / call, at_most=5),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
