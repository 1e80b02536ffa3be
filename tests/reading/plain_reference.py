"""What docs/input.md says that the reading options do, in ordinary pandas.

It shares no code with the package. A table has the columns date, place, site, n, visits, imports,
origin, icd and case, and `expected` gives each place's cases, denominators and imports by date.
"""

import re

import numpy as np
import pandas as pd

DAY = pd.Timedelta(days=1)
# A table may have several faults, and the package may name any of them.
REASONS = (
    "no row is within|more than once|add --missing zero|no whole day or week|cases but no"
    "|running total|outside the data|no neighbour to impute|lies in --bands|disagree in"
)
REGIONS = {"臺北市": "台北區", "宜蘭縣": "台北區", "花蓮縣": "東區"}


class Refused(Exception):
    pass


def expected(table, options):
    table = table.assign(passes=_passes(table, options.get("where")))
    if options.get("id"):
        table = _each_case_once(table, options.get("keep"))
    zeros = options.get("line_list") or options.get("missing") == "zero"
    first, last = (pd.Timestamp(options.get(end)) for end in ("start", "end"))
    if options.get("cumulative"):
        first -= DAY
    in_period = ~(table.date < first) & ~(table.date > last)
    rows = table[in_period & table.passes]
    if options.get("lookup"):
        rows = rows.assign(place=rows.place.map(REGIONS))
    if options.get("bands"):
        rows = rows.assign(place=_age_bands(rows)).dropna(subset="place")
    if rows.empty:
        raise Refused("no row")

    days = pd.date_range(rows.date.min(), rows.date.max())
    if zeros:
        days = pd.date_range(table.date.min(), table.date.max())
        days = days[~(days < first) & ~(days > last)]
    places = rows.groupby("place") if options.get("by") else [("", rows)]
    adds_rows = options.get("line_list") or options.get("sum") or options.get("per")
    if not adds_rows and any(own.date.duplicated().any() for _, own in places):
        raise Refused("more than once")

    found = {place: _daily(own, days, options) for place, own in places}
    if options.get("weekly"):
        has_rows = days.isin(table.date[in_period])
        sparse = zeros and not options.get("cumulative")
        zero_before = sparse and pd.isna(first) and has_rows[:14].mean() < 0.5
        zero_after = sparse and pd.isna(last) and has_rows[-14:].mean() < 0.5
        found = {place: _weekly(own, zero_before, zero_after) for place, own in found.items()}
    if options.get("per"):
        found = {place: _without_nobody(own, options) for place, own in found.items()}
    found = {place: _imputed(own, options) for place, own in found.items()}
    if all(own.cases.isna().all() for own in found.values()):
        raise Refused("no whole day or week")
    return found


def _passes(table, where):
    if where in {None, "site=x"}:
        return table.site.eq("x") | (where is None)
    if where == "age<5":
        return _years(table) < 5
    is_named = table.icd.map(
        lambda cell: any(code == "B084" or code.startswith("J1") for code in _codes(cell))
    )
    return {"icd=B08.4,J1*": is_named, "icd!=B08.4,J1*": ~is_named}[where]


def _codes(cell):
    return re.findall(r"[A-Z]\d+", cell.replace(".", ""))


def _years(rows):
    """Of cells such as 1歲6個月, or of a number and the unit beside it."""
    in_a_year = {"歲": 1, "個月": 12, "M": 12, "天": 365.25, "": 1}
    cells = rows.age.astype(str) + (rows.age_unit if "age_unit" in rows else "")
    parts = cells.map(re.compile(r"([\d.]+)(\D*)").findall)
    return parts.map(lambda own: sum(float(number) / in_a_year[unit] for number, unit in own))


def _each_case_once(table, keep):
    nobody = table.case.isna()
    if keep == "any":
        passing = table[table.passes & ~nobody].sort_values("date", kind="stable")
        again = table.index.isin(passing.index[passing.case.duplicated()])
        return table.assign(passes=table.passes & ~again)
    if keep is None:
        known = table[~nobody]
        last = known.groupby("case")[["date", "passes"]].transform("last")
        disagree = (known.date != last.date) | (known.passes != last.passes)
        lost = known.case[known.passes & ~last.passes].nunique()
        if disagree.sum() > 0.02 * len(table) or lost > max(0.1 * table.passes.sum(), 2):
            raise Refused("disagree")
    return table[nobody | ~table.case.duplicated(keep="last")]


def _age_bands(rows):
    """0-4 and 5-14, from an age or a birth date. Older people are in no band."""
    if "born" in rows:
        before_birthday = rows.date.dt.strftime("%m%d") < rows.born.dt.strftime("%m%d")
        rows = rows.assign(age=rows.date.dt.year - rows.born.dt.year - before_birthday)
    return pd.cut(_years(rows), [0, 5, 15], right=False, labels=["0-4", "5-14"]).astype(object)


def _daily(rows, days, options):
    if options.get("line_list"):
        rows = rows.assign(n=1.0)
    columns = {"cases": rows.n}
    if options.get("per"):
        columns["denominators"] = rows.visits
    cells = pd.DataFrame(columns).groupby(rows.date)
    sums = cells.sum().reindex(days)
    blank = cells.agg(lambda values: values.isna().any()).reindex(days, fill_value=False)
    absent = ~days.isin(rows.date)
    missing = "zero" if options.get("line_list") else options.get("missing", "error")
    if options.get("cumulative"):
        return _differences(sums.mask(blank), rows, absent, missing, options)

    found = sums.mask(blank & (sums == 0) if missing == "zero" else blank)
    if options.get("imported") == "imports":
        imports = rows.imports.groupby(rows.date).sum().reindex(days)
        unknown = rows.imports.isna().groupby(rows.date).any().reindex(days, fill_value=True)
        found["imported"] = imports.mask(unknown & found.cases.isna())
    elif options.get("imported"):
        imports = rows.n.where(rows.origin == "abroad", 0).groupby(rows.date).sum()
        found["imported"] = imports.reindex(days).mask(found.cases.isna())
    return _gaps_filled(found, absent, missing, _named(days, options))


def _gaps_filled(found, absent, missing, to_impute):
    known = found.notna().all(axis=1)
    begun, not_ended = known.cummax(), known[::-1].cummax()[::-1]
    if missing == "zero":
        # Dates before the first row are zeros, unless that row is blank. Likewise at the end.
        with_rows = known[~absent]
        inside = (begun | with_rows.iloc[0]) & (not_ended | with_rows.iloc[-1])
        return found.fillna(0).where(inside, axis=0)
    gaps = begun & not_ended & ~known & ~to_impute
    if missing == "error" and gaps.any():
        raise Refused("--missing")
    if missing == "interpolate":
        return found.interpolate(limit_area="inside").where(known | gaps, axis=0)
    return found.where(known, axis=0)


def _differences(totals, rows, absent, missing, options):
    """Each place's total is of all its sites, and may start again on January 1."""
    sites = rows.n.groupby(rows.date).count().reindex(totals.index, fill_value=0)
    lacks_a_site = sites < np.minimum(sites.cummax(), sites[::-1].cummax()[::-1])
    known = totals.cases.mask(lacks_a_site).dropna()
    for new_year in known.index[1:][np.diff(known.index.year) > 0]:
        last_year = known[: new_year - DAY].iloc[-1]
        if known[new_year] < last_year / 2:
            known[new_year:] += last_year
    unbroken = known.reindex(totals.index).to_frame("cases")

    filled = _gaps_filled(unbroken, absent, missing, to_impute=np.False_)
    level = filled if missing == "interpolate" else unbroken.ffill()
    if missing == "zero" and not options.get("start"):
        level = level.fillna(filled)
    new = level.diff().where(filled.notna()).iloc[1:]
    if (new.cases < 0).any():
        raise Refused("fall")
    return new


def _sunday_of(days):
    return days - pd.to_timedelta((days.day_of_week + 1) % 7, "D")


def _weekly(daily, zero_before, zero_after):
    sundays = _sunday_of(daily.index)
    whole = daily.reindex(pd.date_range(sundays[0], sundays[-1] + 6 * DAY))
    if zero_before:
        whole[whole.index < daily.index[0]] = 0
    if zero_after:
        whole[whole.index > daily.index[-1]] = 0
    return whole.groupby(_sunday_of(whole.index)).sum(min_count=7)


def _without_nobody(found, options):
    nobody, missing = found.denominators == 0, options.get("missing", "error")
    if (nobody & (found.cases > 0)).any():
        raise Refused("cases but no")
    if missing == "zero" or not nobody.any():
        return found
    left_out = found.cases.isna() | _named(found.index, options)
    return _gaps_filled(found.mask(nobody, axis=0), None, missing, left_out)


def _named(days, options):
    """Which rows --impute names. Under --weekly it names a whole week."""
    if not options.get("impute"):
        return np.zeros(len(days), dtype=bool)
    day = pd.DatetimeIndex([options["impute"]])
    if options.get("weekly"):
        days, day = _sunday_of(days), _sunday_of(day)
    if not days.isin(day).any():
        raise Refused("outside the data")
    return days.isin(day)


def _imputed(found, options):
    named = _named(found.index, options)
    others = found.mask(pd.Series(named, found.index), axis=0)
    mean = (others.ffill() + others.bfill()) / 2
    found = found.copy()
    replaced = named & mean.cases.notna()
    found[replaced] = mean[replaced]
    return found
