import re

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gamma_macro import InputError, write_sas7bdat
from gamma_macro.output.sas_file import sas_names
from tests.support import daily


@pytest.mark.parametrize("rows", [1, 1500, 6000])
def test_other_readers_get_every_kind_of_column_back(tmp_path, rows):
    frame = daily(np.arange(rows) / 3, county="臺北市", blank=np.nan)
    frame["moment"] = frame["date"] + pd.Timedelta(hours=5)
    write_sas7bdat(frame, tmp_path / "a.sas7bdat")
    for back in (
        pd.read_sas(tmp_path / "a.sas7bdat", encoding="utf-8"),
        pyreadstat.read_sas7bdat(tmp_path / "a.sas7bdat", dates_as_pandas_datetime=True)[0],
    ):
        pd.testing.assert_frame_equal(back, frame, check_dtype=False, check_exact=True)


def test_an_infinity_is_refused_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="infinity"):
        write_sas7bdat(daily([np.inf]), tmp_path / "a.sas7bdat")
    assert not list(tmp_path.iterdir())


@given(st.lists(st.text("aAV1_ 台北-", max_size=40) | st.just("V1"), max_size=12))
def test_names_come_out_valid_and_unique(names):
    short = sas_names(names)
    assert all(re.fullmatch(r"[A-Za-z_]\w{0,31}", name, re.ASCII) for name in short)
    assert len({name.lower() for name in short}) == len(names)


def test_chinese_long_and_colliding_names_get_labels(desk):
    names = ["台北", "高雄", "x" * 31 + "a", "x" * 31 + "b", "a b", "a-b"]
    desk.put("a.csv", daily([1, 2, 3], **dict.fromkeys(names, 1)).drop(columns="n"))
    run = desk.ok("--source a --var _numeric_ --format csv,sas7bdat,xpt")
    assert "台北 is V1" in run.err
    for read, kind in ((pyreadstat.read_sas7bdat, "sas7bdat"), (pyreadstat.read_xport, "xpt")):
        _, about = read(f"Output/a_r0.{kind}")
        labels = about.column_names_to_labels
        assert [label or name for name, label in labels.items()] == list(desk.result("a_r0"))
        assert list(labels)[1:4] == ["V1", "V1_R_7", "V1_R_7_Smoothing"]


def test_one_midnight_among_times_of_day_does_not_make_them_dates(tmp_path):
    moments = pd.to_datetime(["2009-01-01 00:00", "2009-01-02 13:30"])
    write_sas7bdat(pd.DataFrame({"moment": moments}), tmp_path / "a.sas7bdat")
    back, about = pyreadstat.read_sas7bdat(tmp_path / "a.sas7bdat")
    assert about.original_variable_types["moment"].startswith("DATETIME")
    assert back["moment"].tolist() == moments.tolist()


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_missing_text_is_blank_in_sas(tmp_path, missing, kind):
    frame = pd.DataFrame({"county": pd.Series(["north", missing, "south"], dtype=kind), "n": 1})
    write_sas7bdat(frame, tmp_path / "a.sas7bdat")
    back, _ = pyreadstat.read_sas7bdat(tmp_path / "a.sas7bdat")
    assert back["county"].tolist() == ["north", "", "south"]


def test_a_column_for_each_township(desk):
    desk.put("a.csv", daily([1, 2, 3], **{f"town{i}": i for i in range(368)}))
    desk.ok("--source a --var _numeric_")
    back, _ = pyreadstat.read_sas7bdat("Output/a_r0.sas7bdat")
    assert back.shape == (3, 1 + 3 * 369) and back["town367"].tolist() == [367] * 3


@pytest.mark.parametrize("kind", ["sas7bdat", "xpt"])
@pytest.mark.parametrize("lost_bytes", [1, 80, 4000])
def test_a_file_that_the_library_leaves_short_without_a_word(desk, monkeypatch, kind, lost_bytes):
    name = {"sas7bdat": "write_sas7bdat", "xpt": "write_xport"}[kind]
    write = getattr(pyreadstat, name)

    def onto_a_full_disk(table, path, **options):
        write(table, path, **options)
        path.write_bytes(path.read_bytes()[:-lost_bytes])

    line = f"--source ILI_RODS_all --var taipei --format {kind}"
    desk.ok(line, "--to", "2009-06-30")
    monkeypatch.setattr(pyreadstat, name, onto_a_full_disk)
    assert "Cannot write" in desk.refused(line)
