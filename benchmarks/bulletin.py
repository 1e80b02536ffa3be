"""report on three stored ten-year results, against release 1.0.0 on the same ones.

python -m benchmarks.bulletin CHECKOUT_OF_1.0.0
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import ROOT, costs, finish, verdict
from benchmarks.townships import write


def main(folder, release):
    verdicts = []
    for series in (22, 368):
        source = write(folder / "ten.csv", series, 3650)
        for name, command in {"r": ["--realtime"], "a": ["alert"], "f": ["forecast"]}.items():
            made = [sys.executable, release / "R0.py", *command, *source, "--outdata", name]
            subprocess.run(made, check=True, capture_output=True)
        report = ["report", "r", "a", "f", "--output-dir", folder / "out"]
        ours, theirs = costs(*([home / "R0.py", *report] for home in (ROOT, release)), repeats=2)
        ratio = ours.seconds / theirs.seconds
        verdicts.append(
            verdict(f"{series} series ({ours}) / release ({theirs})", ratio, at_most=0.5)
        )
    finish(*verdicts)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), Path(sys.argv[1]))
