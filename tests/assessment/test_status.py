"""One status for each series, wherever it is shown."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gamma_macro import alert, gamma
from tests.support import bulletin_rows, daily

DAYS = np.arange(60)
SERIES = {  # counts; then direction, alert and doubts
    "up": (50 * 1.08**DAYS, "growing", True, []),
    "down": (9000 * 0.95**DAYS, "shrinking", False, []),
    "flat": (500 + 9 * (DAYS % 2), "unclear", False, []),
    "late": (np.r_[[1000] * 58, 300, 20], "unclear", False, ["under-reported"]),
    "few": (1 * (DAYS % 9 == 0), None, False, []),
}
FRAME = pd.concat(daily(np.round(v[0]), "2009-06-01", g=name) for name, v in SERIES.items())


def recorded(name):
    return json.loads(Path(f"Output/{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("record", ["whole", "as release 1.0.0 wrote it", "absent"])
def test_the_screen_the_record_the_api_and_the_bulletin_agree(desk, record):
    desk.put("g.csv", FRAME)
    screens = {
        name: desk.ok(f"{command} --source g --var n --by g --outdata {name}").out.splitlines()
        for name, command in (("r", "--realtime"), ("a", "alert --method c1"))
    }
    frames = {
        "r": gamma(FRAME, var="n", by="g", realtime=True),
        "a": alert(FRAME, var="n", by="g", method="c1"),
    }
    for name, frame in frames.items():
        content = recorded(name)
        assert (frame.attrs["status"], frame.attrs["findings"]) == (
            content["status"],
            content["findings"],
        )
        if record != "whole":
            old = {k: v for k, v in content.items() if k not in {"status", "columns", "messages"}}
            Path(f"Output/{name}.json").write_text(json.dumps(old if "1.0" in record else {}))
    desk.ok("report r a --lang en")
    for name, (_, direction, alerting, doubts) in SERIES.items():
        r, a = (next(s for s in f.attrs["status"] if s["series"] == name) for f in frames.values())
        assert (r["direction"], r["date"], r["alert"]) == (direction, "2009-07-30", None)
        assert (a["direction"], a["alert"]) == (None, alerting)
        assert r["doubts"] == a["doubts"] == doubts
        screen = " ".join(
            x for lines in screens.values() for x in lines if x.startswith(f"{name}:")
        )
        row = " ".join(row for row in bulletin_rows() if row.startswith(f"{name} "))
        for shown in (screen, row):
            said = [word for word in ("growing", "shrinking", "unclear") if word in shown]
            assert said == ([direction] if direction else [])
            assert ("ALERT" in shown, "under-reported" in shown) == (alerting, bool(doubts))
            assert (f"since {a['since']}" in shown) == alerting
            assert f"{r['r']['value']:.2f} (" in shown if direction else "too few cases" in shown


def test_a_count_named_like_a_result_column_is_still_a_count(desk):
    desk.put("a.csv", daily([50] * 40, flu_Alert=1))
    desk.ok("--source a --var n,flu_Alert --outdata r")
    assert (
        "n (350), flu_Alert (7)" in desk.ok("report r").out
        and "Alerting" not in desk.ok("report r").out
    )


@pytest.mark.parametrize(
    ("low", "high", "direction"),
    [
        (1.001, 1.3, "growing"),
        (0.999, 1.3, "unclear"),
        (0.7, 1.001, "unclear"),
        (0.7, 0.999, "shrinking"),
    ],
)
def test_a_direction_needs_the_whole_interval(desk, low, high, direction):
    now = {"n_R_7_Now": (low + high) / 2, "n_R_7_NowLow": low, "n_R_7_NowHigh": high}
    desk.put("a.csv", daily([80] * 60, "2009-06-01", n_R_7=1, n_R_7_Smoothing=1, **now))
    desk.ok("report a --lang en")
    assert f"Direction {direction} " in bulletin_rows()[0] + " "


def test_the_printed_numbers_are_those_of_the_result(desk):
    source = "--source ILI_RODS_all --var total --to 2009-09-09"
    table = desk.table(f"{source} --realtime --cori")
    for columns in (table.iloc[-1, 4:7], table.iloc[-1, 8:]):
        assert "{:.2f} ({:.2f} to {:.2f})".format(*columns) in desk.last.out
    assert table.total_Flag.str.contains("start").fillna(False).sum() == 7 + 6
    table = desk.table(f"forecast {source}")
    for row in (table.iloc[-4], table.iloc[-1]):
        shown = "{} {:,.0f} ({:,.0f} to {:,.0f})".format(*row.iloc[[0, 2, 4, 5]])
        assert shown in desk.last.out


def test_the_wrong_r_that_release_1_gave_a_rate_is_not_shown(desk):
    now = {"n_R_7_Now": 1.01, "n_R_7_NowLow": 1.01, "n_R_7_NowHigh": 80277}
    desk.put("a.csv", daily(2e-5 * 0.97**DAYS, "2009-06-01", n_R_7=0.9, n_R_7_Smoothing=0.9, **now))
    assert "Growing" not in desk.ok("report a --lang en").out and "1.01" not in bulletin_rows()[0]
