"""Reading options combined: against a plain reference, and under changes that must not matter.

For a longer search: pytest tests/reading/test_combined_options.py --hypothesis-profile thorough
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gamma_macro import InputError, alert, trend
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.commands.report.total import total_of
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import Selection
from gamma_macro.reading.columns.selection import wanted_by
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.opening.files import open_stack
from tests.reading.plain_reference import REASONS, REGIONS, Refused, expected

FIRST = pd.Timestamp("2018-12-10")  # so that tables cross New Year
PEOPLE = ["Ax", "Ay", "Bx", "By", "Cx", "Cy"]  # a place and a site


def day(number):
    return f"{FIRST + pd.Timedelta(days=number):%Y-%m-%d}"


@st.composite
def option_sets(draw):
    """Any combination that goes together."""
    kind = draw(st.sampled_from(["plain", "sum", "per", "line_list", "cumulative"]))
    choices = {
        "by": st.just("place"),
        "where": st.just("site=x"),
        "missing": st.sampled_from(["zero", "interpolate", "skip"]),
        "impute": st.integers(3, 40).map(day),
        "weekly": st.just(True),
        "start": st.integers(-2, 15).map(day),
        "end": st.integers(25, 60).map(day),
    }
    if kind in {"sum", "line_list"}:
        choices["id"] = st.just("case")
    if kind == "cumulative":
        choices["sum"] = st.just(True)
    else:
        columns = ["origin=abroad"] if kind == "line_list" else ["origin=abroad", "imports"]
        choices["imported"] = st.sampled_from(columns)
    options = {name: draw(choice) for name, choice in choices.items() if draw(st.booleans())}
    if "id" in options:
        options["keep"] = draw(st.sampled_from([None, "last", "any"]))
    options |= {"date": "date"} if kind == "line_list" else {"date": "date", "var": "n"}
    if kind != "plain":
        options[kind] = "visits" if kind == "per" else True
    return options


@st.composite
def tables_and_options(draw, constant=False):
    options = draw(option_sets())
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    adds_rows = any(map(options.get, ("sum", "per", "line_list")))
    places = "ABC"[: draw(st.integers(1, 3))] if adds_rows or "by" in options else "A"
    sites = "xy"[: draw(st.integers(1, 2))] if adds_rows or "where" in options else "x"
    troubles = [0, 0.03, 0.2, 0.6] if "missing" in options or "line_list" in options else [0, 0.005]
    absent, blank = draw(st.sampled_from(troubles)), draw(st.sampled_from(troubles[:3]))
    dates = pd.date_range(day(draw(st.integers(0, 6))), periods=draw(st.integers(30, 55)))

    parts, restarts = [], random.random() < 0.5
    for place in places:
        if "by" in options:  # totals that are added up must all restart, or none
            restarts = random.random() < 0.5
        for site in sites:
            n = np.full(len(dates), 20) if constant else random.integers(0, 40, len(dates))
            visits = n + (80 if constant else random.integers(0, 3, len(dates)) * 50)
            imports = np.full(len(dates), 7) if constant else random.integers(0, 9, len(dates))
            if "cumulative" in options:
                n = pd.Series(n).groupby(dates.year * restarts).cumsum()
                n += 5000 * ((dates.year < 2019) | (not restarts))
            own = pd.DataFrame(
                {"n": np.array(n), "visits": visits, "imports": imports}, dtype=float
            )
            origin = random.choice(["home", "abroad"], len(dates)) if not constant else "abroad"
            own = own.mask(random.random(own.shape) < blank)
            parts.append(own.assign(date=dates, place=place, site=site, origin=origin))
    table = pd.concat(parts, ignore_index=True)
    table = table[random.random(len(table)) >= absent]
    if "cumulative" in options and adds_rows:
        # A site that is lacking at either end looks like one that joins or stops, and is a doubt.
        table = table[table.n.notna()]
        group = ["date", "place"] if "by" in options else ["date"]
        sites_of_date = table.groupby(group).n.transform("size")
        is_whole = sites_of_date == sites_of_date.max()
        table = table[is_whole | table.date.between(day(17), day(19))]
    if "id" in options:
        cases = pd.Series(random.integers(0, 5 * len(table) + 1, len(table)), table.index)
        if random.random() < 0.5:  # rows of one date, as for the parts of one visit
            cases = table.date.dt.day_of_year * 10 + cases % 3
        table = table.assign(case=cases.mask(random.random(len(table)) < blank))
    if "line_list" in options:
        table = table.drop(columns=["n", "visits", "imports"])
    assume(set(table.site) >= {"x"} and table.date.nunique() > 10)
    return table, options


@st.composite
def regrouped_tables_and_options(draw):
    """The same tables, with their groups made by --lookup or --bands."""
    table, options = draw(tables_and_options())
    assume("cumulative" not in options and options.keys() & {"sum", "per", "line_list"})
    way = draw(st.sampled_from(["lookup", "age", "units", "unit column", "born"]))
    if way == "lookup":
        table = table.assign(place=table.place.map(dict(zip("ABC", REGIONS, strict=True))))
        return table, options | {"lookup": "place=regions", "by": "region"}
    options |= {"bands": "age=0-4,5-14", "by": "age", "accept": "no-band"}
    person = table.place + table.site
    if way == "age":
        ages = {"Ax": 4.5, "Ay": 15, "Bx": 5, "By": 0, "Cx": 14.9, "Cy": 70}
        return table.assign(age=person.map(ages)), options
    if way != "born" and "where" in options and draw(st.booleans()):
        options["where"] = "age<5"
    if way == "units":
        ages = ["4歲6個月", "15歲", "60個月", "20天", "10M", "70"]
        return table.assign(age=person.map(dict(zip(PEOPLE, ages, strict=True)))), options
    if way == "unit column":
        ages = dict(zip(PEOPLE, [59, 15, 60, 20, 5, 70], strict=True))
        units = dict(zip(PEOPLE, ["個月", "歲", "個月", "天", "歲", "歲"], strict=True))
        return table.assign(age=person.map(ages), age_unit=person.map(units)), options
    # Two of them pass into another band within the table's dates.
    births = {"Ax": "2015-03-01", "Ay": "2014-01-05", "Bx": "2010-06-01", "By": "2003-12-28"}
    born = pd.to_datetime(person.map(births).fillna("1970-01-01"))
    return table.assign(born=born), options | {"born": "born"}


@st.composite
def coded_tables_and_options(draw):
    """The same tables, whose rows are chosen by cells of several diagnoses."""
    table, options = draw(tables_and_options())
    assume(options.keys() & {"sum", "per", "line_list"} and "cumulative" not in options)
    cells = ["B08.4", "R50.9;B084", "J10.1, R05", "R50.9 J06.9", "B08.41、A09", "A09|J11|B08.4"]
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    where = draw(st.sampled_from(["icd=B08.4,J1*", "icd!=B08.4,J1*"]))
    return table.assign(icd=random.choice(cells, len(table))), options | {"where": where}


def observed_of(table, options):
    return read_and_observe(open_frame(table), checked_options(Selection, options))


def read(table, options):
    return as_frames(observed_of(table, options).counts, options)


def as_frames(counts, options):
    """Each place's arrays by date, as the reference gives them."""
    places = counts.groups.iloc[:, 0] if "by" in options else [""]
    return {
        place: pd.DataFrame(
            {name: values[series] for name, values in counts.arrays.items()}, counts.days
        )
        for series, place in enumerate(places)
    }


def read_if_accepted(table, options):
    try:
        return read(table, options)
    except InputError:
        return assume(False)


def assert_same(found, wanted):
    found, wanted = found.dropna(how="all"), wanted.dropna(how="all")
    assert list(map(pd.Timestamp, found.index)) == list(map(pd.Timestamp, wanted.index))
    np.testing.assert_allclose(found, wanted[found.columns], rtol=1e-12, atol=1e-9)
    assert set(found.columns) == set(wanted.columns)


@given(tables_and_options())
def test_any_combination_agrees_with_the_plain_reference(drawn):
    assert_agrees_with_the_reference(*drawn)


@given(regrouped_tables_and_options())
def test_bands_and_lookups_agree_with_the_plain_reference(drawn):
    assert_agrees_with_the_reference(*drawn)


@given(coded_tables_and_options())
def test_cells_of_several_codes_agree_with_the_plain_reference(drawn):
    assert_agrees_with_the_reference(*drawn)


def assert_agrees_with_the_reference(table, options):
    try:
        wanted = expected(table, options)
    except Refused as refusal:
        assume(not (str(refusal) == "fall" and "impute" in options))  # which may mend it
        with pytest.raises(InputError, match=REASONS):
            read(table, options)
        return
    found = read(table, options)
    assert found.keys() == wanted.keys()
    for place in wanted:
        assert_same(found[place], wanted[place])


@given(tables_and_options(), st.integers(0, 1000))
def test_the_order_of_rows_changes_nothing(drawn, seed):
    table, options = drawn
    options = options | {"id": None, "keep": None}  # which keeps the last row
    found = read_if_accepted(table, options)
    for place, shuffled in read(table.sample(frac=1, random_state=seed), options).items():
        assert_same(shuffled, found[place])


@given(tables_and_options())
def test_another_group_changes_no_groups_counts(drawn):
    table, options = drawn
    options |= {"by": "place", "id": None, "keep": None}
    # The file's first and last dates, and which dates have rows, are facts about all groups.
    alone = table[table.place == "A"]
    others = table[(table.place != "A") & table.date.isin(alone.date[alone.site == "x"])]
    assume(len(others))
    together = read_if_accepted(pd.concat([alone, others]), options)
    assert_same(read_if_accepted(alone, options)["A"], together["A"])


@given(tables_and_options())
def test_the_total_is_the_sum(drawn):
    table, options = drawn
    options |= {"by": "place"}
    places = read_if_accepted(table, options)
    assume(len(places) > 1)
    total = total_of(observed_of(table, options))
    found = pd.DataFrame({name: values[0] for name, values in total.arrays.items()}, total.days)
    assert_same(found, pd.concat(places.values()).groupby(level=0).sum(min_count=1))


@given(tables_and_options(constant=True))
def test_constant_counts_stay_constant_when_gaps_are_filled(drawn):
    table, options = drawn
    assume("line_list" not in options)
    options |= {"by": "place", "where": "site=x", "missing": "interpolate"}
    if "imports" in table:  # beside a known count, a blank means that none was imported
        table = table.assign(imports=table.imports.mask(table.n.notna(), 7))
    # A restart hides the cases of any days that were lost just before it.
    assume("cumulative" not in options or (table.n.dropna() > 5000).all())
    in_a_row = {"cases": 20, "denominators": 100, "imported": 7}
    if options.get("imported") != "imports":
        in_a_row["imported"] = 20
    days = 7 if "weekly" in options else 1
    for own in read_if_accepted(table, options).values():
        for name, values in own.items():
            np.testing.assert_allclose(values.dropna(), days * in_a_row[name])


@given(tables_and_options(), st.integers(0, 1000))
def test_splitting_a_file_by_date_and_naming_the_parts_in_any_order_changes_nothing(drawn, seed):
    table, options = drawn
    options = options | {"id": None, "keep": None}
    found = read_if_accepted(table, options)
    with tempfile.TemporaryDirectory() as folder:
        names = np.random.default_rng(seed).permutation(3)
        for name, part in table.groupby(names[table.date.dt.day_of_year // 10 % 3]):
            part.to_csv(Path(folder, f"{name}.csv"), index=False)
        selection = checked_options(Selection, options)
        paths = sorted(Path(folder).iterdir())
        stack = open_stack("parts", paths, None, None, wanted_by(selection), lambda _: None)
        stacked = read_and_observe(stack, selection).counts
    for place, own in as_frames(stacked, options).items():
        assert_same(own, found[place])


@given(tables_and_options(), st.sampled_from(["50%", "95%"]))
def test_a_stated_completeness_changes_no_count(drawn, share):
    table, options = drawn
    found = read_if_accepted(table, options)
    for place, own in read(table, options | {"complete": share}).items():
        assert_same(own, found[place])


def outbreak_in_a_quiet_county(seed, quiet=0.2):
    """A line list of 120 days, which ends in three weeks of growth."""
    random = np.random.default_rng(seed)
    mean = quiet + np.r_[np.zeros(99), 0.5 * 1.16 ** np.arange(21)]
    dates = pd.date_range("2018-05-01", periods=120).repeat(random.poisson(mean))
    sexes, ages = random.choice(["F", "M"], len(dates)), random.choice(list("abcdefgh"), len(dates))
    return pd.DataFrame({"date": dates, "sex": sexes, "age": ages})


@pytest.mark.parametrize("seed", range(12))
def test_a_line_list_and_its_tally_get_the_same_statuses(seed):
    cases = outbreak_in_a_quiet_county(seed, quiet=[0.05, 0.2, 1, 5][seed % 4])
    tally = cases.groupby(["date", "sex", "age"][: 2 + seed % 2]).size().reset_index(name="cases")
    options = [{}, {"weekly": True}, {"by": "sex", "start": "2018-05-20"}][seed % 3]
    for command in (trend, partial(alert, method="c1") if "weekly" in options else alert):
        of_list = command(cases, line_list=True, **options)
        of_tally = command(tally, var="cases", sum=True, missing="zero", **options)
        assert of_tally.attrs["status"] == of_list.attrs["status"]
        pd.testing.assert_frame_equal(of_tally, of_list)
