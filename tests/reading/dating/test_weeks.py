"""Weekly rows, calendars, --weekly, --per and --impute."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from gamma_macro import InputError
from gamma_macro.core.calendars import week_of, week_start
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import Selection
from gamma_macro.reading.formats.frame import open_frame
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.to_counts import read_counts
from tests.support import daily, external, weekly


def read(frame, **options):
    return read_counts(
        open_frame(pd.DataFrame(frame)), checked_options(Selection, {"var": "n"} | options)
    )


def by_week(counts, series=0):
    return {counts.when(row): value for row, value in enumerate(counts.values[series])}


@pytest.mark.parametrize(
    "time",
    [
        {"year": [2009, 2009, 2010], "week": [52, 53, 1]},
        {"年": ["2009", "2009", "2010"], "週": ["52", "53", "01"]},
        {"w": ["2009-W52", "2009-W53", "2010-W01"]},
        {"w": [200952, 200953, 201001]},
        {"w": ["2009年第52週", "2009年第53週", "2010年第1週"]},
        {"w": ["2009-12-20", "2009-12-27", "2010-01-03"]},
        {"w": ["2009-12-26", "2010-01-02", "2010-01-09"]},
    ],
)
def test_ways_of_writing_weeks(time):
    counts = read(time | {"n": [1, 2, 3]})
    assert by_week(counts) == {"2009-W52": 1, "2009-W53": 2, "2010-W01": 3}
    assert str(counts.days[0]) == "2009-12-20"


def test_a_stub_week_joins_the_next_year():
    counts = read({"year": [2008, 2008, 2009], "week": [52, 53, 1], "n": [7, 4, 3]})
    assert by_week(counts) == {"2008-W52": 7, "2009-W01": 7}


def test_a_week_that_does_not_exist():
    frame = {"year": [2015, 2015, 2016], "week": [52, 53, 1], "n": 1}
    with pytest.raises(InputError, match=r"2015-W53 exists only in another.*--calendar iso"):
        read(frame)
    assert str(read(frame, calendar="iso").days[1]) == "2015-12-28"


def test_an_absent_week_53_is_a_gap():
    with pytest.raises(InputError, match=r"2014-W53.*give that week a row"):
        read({"year": [2014, 2015], "week": [52, 1], "n": 1})


def test_a_line_list_keeps_an_empty_iso_week_53():
    cases = {"onset": ["2020-12-22", "2021-01-05"]}
    counts = read(cases, line_list=True, weekly=True, calendar="iso")
    assert by_week(counts) == {"2020-W52": 1, "2020-W53": 0, "2021-W01": 1}


def test_weekly_leaves_out_partial_weeks():
    counts = read(daily(range(1, 21)), weekly=True)  # from a Thursday
    known = {week: n for week, n in by_week(counts).items() if not np.isnan(n)}
    assert known == {"2009-W02": sum(range(4, 11)), "2009-W03": sum(range(11, 18))}
    assert "only some days" in str(counts.notes[0])


def test_per_divides_the_sums():
    rows = pd.concat([weekly([10] * 3, visits=10), weekly([10] * 3, visits=70)])
    assert read(rows, per="visits").values.tolist() == [[0.25] * 3]


def test_impute_finds_lunar_new_year_as_it_moves():
    # Its first day was 2012-01-23 and 2013-02-10.
    counts = read(
        weekly(np.arange(60.0) ** 2), impute=("lunar-new-year", "2012-W10"), accept="running-total"
    )
    changed = np.flatnonzero(counts.values[0] != np.arange(60) ** 2)
    assert [counts.when(row) for row in changed] == ["2012-W04", "2012-W10", "2013-W07"]
    assert counts.values[0, 3] == (4 + 16) / 2


def test_week_starts_agree_with_taiwans_table():
    table = pd.read_csv(external("surveillance/taiwan_cdc_weeks.csv"))
    assert len(table) > 1250
    for year, week, first, _, days in table.itertuples(index=False):
        first, start = date.fromisoformat(first), week_start(year, week, "taiwan")
        assert start <= first < start + timedelta(days=7)
        if days == 7:
            assert (start, week_of(first, "taiwan")) == (first, (year, week))


def real(name, var, **options):
    source = open_file(external(f"surveillance/{name}.csv"))
    return read_counts(source, checked_options(Selection, {"var": var} | options))


def test_the_real_weekly_files():
    ili = real("rods_ili_weekly", "類流感急診就診人次", sum=True)
    assert (len(ili.days), ili.values.sum(), by_week(ili)["2009-W05"]) == (470, 5_742_863, 45_519)
    taipei = real("rods_ili_weekly", "類流感急診就診人次", sum=True, where=("縣市=臺北市",))
    assert taipei.values[0, taipei.days == np.datetime64("2009-09-06")] == [6469]
    counties = {"sum": True, "by": ("縣市",), "missing": "zero"}
    ev = real("rods_enterovirus_weekly", "腸病毒急診就診人次", **counties)
    assert (ev.values.sum(), by_week(ev, ev.names.index("高雄市"))["2015-W27"]) == (374_772, 93)
    nhi = real("nhi_ili_weekly_big5", "類流感健保就診人次", where=("就診類別=門診",), **counties)
    assert nhi.values.sum() == 9_063_144
    assert by_week(nhi, nhi.names.index("台北市"))["2016-W08"] == 14_088
    warm = real("taichung_weekly_temperature", "臺中市氣溫_週平均")
    assert by_week(warm)["2020-W53"] == pytest.approx(16.79, abs=0.005)
