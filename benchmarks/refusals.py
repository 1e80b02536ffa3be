"""Which suspicions the real files raise: whole, place by place, and as they stood on 50 dates.

    python -m benchmarks.refusals EXTERNAL

EXTERNAL holds the real files of docs/benchmarks.md. Each suspicion is listed, to be looked at.
"""

import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.measure import finish, verdict
from gamma_macro import InputError, read_dataset
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import Selection
from gamma_macro.reading.columns.selection import wanted_by
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.to_counts import read_counts
from gamma_macro.words.suspicions import Suspicion

CUTS = 50
TALLY = {"sum": True, "missing": "zero"}
WEEKS = ["年", "週"]


class Reading(NamedTuple):
    file: str
    time: list[str]  # the columns by which the file is cut; none if its dates run across the top
    place: str | None
    options: dict


def nhi(file, count):
    options = {"var": count, "per": "健保就診總人次", "where": "就診類別=門診", "missing": "zero"}
    return Reading(file, WEEKS, "縣市", options)


def dengue(file):
    return [
        Reading(file, ["個案研判日"], "居住縣市", {"line_list": True, "date": "發病日"} | more)
        for more in ({}, {"reported": "個案研判日"}, {"imported": "是否境外移入=是"})
    ]


READINGS = [
    Reading("rods_ili_weekly.csv", WEEKS, "縣市", {"var": "類流感急診就診人次"} | TALLY),
    Reading("rods_ili_weekly_to_2023.csv", WEEKS, "縣市", {"var": "類流感急診就診人次"} | TALLY),
    Reading("rods_enterovirus_weekly.csv", WEEKS, "縣市", {"var": "腸病毒急診就診人次"} | TALLY),
    nhi("nhi_enterovirus_weekly_big5.csv", "腸病毒健保就診人次"),
    nhi("nhi_ili_weekly_big5.csv", "類流感健保就診人次"),
    Reading(
        "dengue_weekly_big5.csv", ["發病年份", "發病週別"], "縣市", {"var": "確定病例數"} | TALLY
    ),
    *dengue("dengue_line_list_2018.csv"),
    *dengue("dengue_line_list_big5.csv"),
    Reading("tainan_dengue_line_list_big5.csv", ["確診日"], "區別", {"line_list": True}),
    Reading("covid_daily_by_county.csv", ["個案研判日"], "縣市", {"var": "確定病例數"} | TALLY),
    Reading(
        "nyc_ili_daily.csv",
        ["ddate"],
        "borough",
        {"var": "ili", "where": "agec=5", "missing": "skip"},
    ),
    Reading(
        "nyc_respiratory_daily.csv",
        ["date"],
        None,
        {"var": "All age groups", "date": "date", "missing": "skip"},
    ),
    Reading(
        "taiwan_national_weekly.csv",
        ["week_start"],
        None,
        {"var": "ili_outpatient,enterovirus", "missing": "skip"},
    ),
    Reading("taiwan_national_weekly.csv", ["week_start"], None, {"var": "dengue"}),
    Reading("nidss_dengue_weeks_across.xls", [], "鄉鎮市別", {"sum": True}),
    Reading("nidss_enterovirus_years_across.csv", [], None, {}),
    Reading("covid_weekly.json", [], None, {"var": "確定病例數"} | TALLY),
    Reading("ilinet.csv", ["YEAR", "WEEK"], None, {"var": "% WEIGHTED ILI", "calendar": "mmwr"}),
    Reading(
        "ilinet.csv",
        ["YEAR", "WEEK"],
        None,
        {"var": "ILITOTAL", "per": "TOTAL PATIENTS", "calendar": "mmwr", "missing": "skip"},
    ),
    Reading("flunet.csv", ["SDATE"], None, {"var": "ALL_INF", "date": "SDATE", "missing": "skip"}),
    Reading(
        "jhu_cumulative_days_across.csv",
        [],
        "Country/Region",
        {"cumulative": True, "sum": True, "impute": "negative"},
    ),
    Reading(
        "singapore_bulletin.zip",
        ["epi_week"],
        "disease",
        {"var": "no._of_cases", "missing": "skip"},
    ),
    Reading("singapore_covid_ckan.json", ["pr_date"], None, {"var": "count_of_case", "sum": True}),
    *(
        Reading(f"{hub}/final.csv", ["date"], None, {"var": "_numeric_", "missing": "skip"})
        for hub in ("flusight", "flusight-2025", "covid-hub")
    ),
]


def counts_of(data, options):
    selection = checked_options(Selection, options | {"accept": ",".join(Suspicion)})
    is_a_file = isinstance(data, Path)
    source = open_file(data, wanted=wanted_by(selection)) if is_a_file else open_frame(data)
    return read_counts(source, selection)


def spread(values):
    """Fifty of the sorted values, from the tenth to the last."""
    return values[
        np.unique(np.linspace(min(9, len(values) - 1), len(values) - 1, CUTS).astype(int))
    ]


def ways_to_read(reading, path):
    """Yields a name, the data and the options. A cut file lacks its later rows altogether."""
    options = reading.options
    by_place = options | {"by": reading.place}
    yield "whole", path, by_place
    if reading.place and options.keys() & {"sum", "per", "line_list"}:
        yield "added up", path, options
    if not reading.time:
        whole = counts_of(path, by_place)
        for place in whole.groups.iloc[:, 0] if reading.place else ():
            if "," not in place:
                yield place, path, options | {"where": f"{reading.place}={place}"}
        for day in spread(whole.days):
            yield f"to {day}", path, by_place | {"end": str(day)}
        return
    table = read_dataset(path)
    when = table.groupby([_in_order(table[name]) for name in reading.time]).ngroup()
    cuts = spread(np.unique(when))
    for cut in cuts:
        yield f"cut {cut}", table[when <= cut], by_place
    for place, own in table.groupby(reading.place) if reading.place else ():
        yield place, own, options
        for cut in cuts[5::10]:
            if len(earlier := own[when[own.index] <= cut]):
                yield f"{place}, cut {cut}", earlier, options


def _in_order(column):
    is_date_text = column.astype(str).str.contains("/").any()
    return pd.to_datetime(column) if is_date_text else column


def main(folder):
    reads, suspected, others = 0, 0, Counter()
    for reading in READINGS:
        path = next(folder.rglob(reading.file))
        for way, data, options in ways_to_read(reading, path):
            reads += 1
            try:
                notes = [remark.text() for remark in counts_of(data, options).notes]
            except InputError as error:
                others[reading.file, re.sub(r"\d+", "9", str(error))[:100]] += 1
                continue
            for remark in (own for own in notes if "accepted " in own):
                suspected += 1
                print(f"{reading.file}, {way}: {remark}", flush=True)
    for (file, message), times in others.items():
        print(f"{file} was refused {times} times without a code: {message}")
    print(f"{reads:,} reads")
    finish(verdict("suspicions", suspected, at_most=0))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
