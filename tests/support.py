"""Paths and small builders that tests share."""

import html
import re
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
GOLDEN = ROOT / "tests" / "golden"
CASES = ROOT / "tests" / "cases"
# What the program's clock says in every test: a Wednesday, far from any holiday.
NOW = datetime(2027, 8, 18, 9, 30).astimezone()
TODAY = NOW.date()
SAMPLE = ROOT / "Data" / "ILI_RODS_all.sas7bdat"


def external(name):
    """Other people's files are kept beside the project, not in it."""
    path = ROOT.parent / "shared" / "data" / "external" / name
    if not path.exists():
        pytest.skip("third-party test files are not beside this checkout")
    return path


def english_in(text):
    """Everyday English words, outside quotes and options. Column names are not among them."""
    text = re.sub(r"NO MATCH|'[^']*'|「[^」]*」|\S*[-_/\\=]\S*", " ", text)
    words = "the is are was has have and not with for of to in on it this that no add use give days"
    return re.findall(rf"\b(?:{'|'.join(words.split())})\b", text, re.IGNORECASE | re.ASCII)


def bulletin_rows():
    """Those of the staff sheet: each lead's verdicts as one row, and then each group's."""
    sheet, rows = Path("Output/report_staff.html").read_text(encoding="utf-8"), []
    for table in re.findall("<table.*?</table>", sheet, re.S):
        is_a_leads = "<th></th>" in table
        rows += [table] if is_a_leads else re.findall('<th scope="row">.*?</tr>', table, re.S)
    return list(map(_words, rows))


def bulletin_text(name="report"):
    """The page, and then the staff sheet."""
    return f"{printed_text(name)} {staff_text(name)}"


def printed_text(name="report"):
    return _words(Path(f"Output/{name}.html").read_text(encoding="utf-8").partition("<body>")[2])


def staff_text(name="report"):
    return printed_text(f"{name}_staff")


def _words(markup):
    return " ".join(html.unescape(re.sub("<svg.*?</svg>|<.*?>", " ", markup, flags=re.S)).split())


def read_csv(path, **options):
    return pd.read_csv(path, float_precision="round_trip", **options)


def daily(values, start="2009-01-01", **others):
    days = pd.date_range(start, periods=len(values))
    return pd.DataFrame({"date": days, "n": values, **others})


def weekly(values, start="2012-01-01", **others):
    days = pd.date_range(start, periods=len(values), freq="7D")
    return pd.DataFrame({"date": days, "n": values, **others})
