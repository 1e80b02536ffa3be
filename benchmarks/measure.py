"""Timing whole commands and single calls. Peak memory needs Linux."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
# A small go-between, because a child's peak memory starts from its parent's.
_METER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True)
seconds = time.perf_counter() - start
if done.returncode:
    sys.exit(done.stderr.decode())
print(json.dumps([seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6]))
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def r0(source, options, folder):
    return [ROOT / "R0.py", "--source", source, *options.split(), "--output-dir", folder]


def costs(*commands, repeats):
    """Best time and peak memory of Python commands, run in turn so that drift hits all alike."""
    runs = [[] for _ in commands]
    for _ in range(repeats):
        for seen, command in zip(runs, commands, strict=True):
            meter = [sys.executable, "-c", _METER, sys.executable, *command]
            seen.append(json.loads(subprocess.check_output(meter)))
    return [Cost(min(s for s, _ in seen), max(m for _, m in seen)) for seen in runs]


def seconds(call, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def rscript(code, *arguments):
    """The numbers that some R code prints."""
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder) / "peer.R").write_text(code, encoding="utf-8")
        return [float(n) for n in subprocess.check_output(["Rscript", script, *arguments]).split()]


def verdict(what, value, *, at_most=None, at_least=None):
    """Print a figure beside its target, and say whether it is met."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    limits = {"at least": at_least, "at most": at_most}
    target = ", ".join(f"{words} {limit:g}" for words, limit in limits.items() if limit is not None)
    print(f"{what}: {value:.4g} ({target}) {'met' if met else 'MISSED'}")
    return met


def finish(*verdicts):
    sys.exit(0 if all(verdicts) else 1)
