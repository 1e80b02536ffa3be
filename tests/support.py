"""Paths and small builders that tests share."""

from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
GOLDEN = ROOT / "tests" / "golden"
CASES = ROOT / "tests" / "cases"
SAMPLE = ROOT / "Data" / "ILI_RODS_all.sas7bdat"


def external(name):
    """Other people's files are kept beside the project, not in it."""
    path = ROOT.parent / "shared" / "data" / "external" / name
    if not path.exists():
        pytest.skip("third-party test files are not beside this checkout")
    return path


def read_csv(path, **options):
    return pd.read_csv(path, float_precision="round_trip", **options)


def daily(values, start="2009-01-01", **others):
    days = pd.date_range(start, periods=len(values))
    return pd.DataFrame({"date": days, "n": values, **others})


def weekly(values, start="2012-01-01", **others):
    days = pd.date_range(start, periods=len(values), freq="7D")
    return pd.DataFrame({"date": days, "n": values, **others})
