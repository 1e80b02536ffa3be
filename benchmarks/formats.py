"""Each format at two sizes, and how quickly a file past the limits is refused."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks.measure import ROOT, costs, finish, verdict

REFUSED = """
import subprocess, sys
sys.exit(subprocess.run([sys.executable, *sys.argv[1:]]).returncode != 2)
"""
WRITERS = {
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "zip": lambda frame, path: frame.to_csv(
        path, index=False, compression={"method": "zip", "archive_name": "a.csv"}
    ),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
    "html": lambda frame, path: frame.to_html(path, index=False),
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "across.csv": lambda frame, path: frame.pivot(index="town", columns="date", values="n").to_csv(
        path
    ),
}


def table(towns):
    days = pd.date_range("2019-01-01", periods=365).strftime("%Y-%m-%d")
    frame = pd.MultiIndex.from_product(
        [[f"t{n}" for n in range(towns)], days], names=["town", "date"]
    ).to_frame(index=False)
    return frame.assign(n=np.random.default_rng(0).poisson(20, len(frame)))


def main(folder):
    def command(path):
        return [
            ROOT / "R0.py",
            "--source",
            path,
            "--var",
            "n",
            "--sum",
            "--output-dir",
            folder / "out",
        ]

    for files in (50, 500):
        for day, rows in enumerate(np.array_split(np.arange(files * 3), files)):
            dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(rows, "D")
            pd.DataFrame({"date": dates, "n": 5}).to_csv(
                folder / f"of{files}_{day}.csv", index=False
            )
    small, large = costs(*(command(folder / f"of{n}_*.csv") for n in (50, 500)), repeats=1)
    verdicts = [verdict(f"500 files ({large}) / 50", large.seconds / small.seconds, at_most=12)]
    for ending, write in WRITERS.items():
        for towns in (50, 500):
            write(table(towns), folder / f"{towns}.{ending}")
        small, large = costs(*(command(folder / f"{n}.{ending}") for n in (50, 500)), repeats=1)
        verdicts.append(
            verdict(
                f"{ending} ({large}) / a tenth of it", large.seconds / small.seconds, at_most=12
            )
        )
    too_large = {
        "huge.gz": gzip.compress(b"0" * 10**7) * 500,
        "spans.html": b"<table>" + b"<tr><td rowspan=999 colspan=999>a" * 10**5,
        "nested.html": b"<table><td>" * 10**6,
        "tags.html": b"<table><td>" + b"<a " * 10**7,
        "nested.json": b'[{"a":' * 10**7,
    }
    for name, content in too_large.items():
        (folder / name).write_bytes(content)
        plain, cost = costs(
            command(folder / "50.zip"), ["-c", REFUSED, *command(folder / name)], repeats=1
        )
        verdicts.append(
            verdict(f"refusing {name} / a small run", cost.seconds / plain.seconds, at_most=8)
        )
        verdicts.append(verdict("  megabytes", cost.megabytes, at_most=1000))
    finish(*verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
