"""R does not depend on the unit, so a rate must give what its counts give."""

import numpy as np
import pytest

from gamma_macro import gamma
from tests.support import CASES, daily


def test_per_gives_the_r_of_the_counts(desk):
    source = CASES / "wrong" / "per_visits.csv"
    last = desk.table("--var ili,flat --per visits --realtime --cori --source", source).iloc[-1]
    assert [last.flat_Rt, last.flat_R_7_Now] == pytest.approx([1, 1], abs=0.005)
    assert [last.ili_Rt, last.ili_R_7_Now] == pytest.approx([1.17, 1.17], abs=0.015)
    assert np.isnan(last.flat_Rt_Low) and "no interval" in desk.last.err
    assert "too few" not in desk.last.out + desk.last.err and last.ili_Flag == "provisional"
    desk.ok("--var ili --per visits --outdata r --source", source)
    desk.ok("report r --lang en")
    assert b"too few" not in desk.files()["report.html"]


@pytest.mark.parametrize("unit", [1e-6, 1e-4, 1 / 77])
def test_a_column_of_rates_gives_the_r_of_its_counts(unit):
    counts = np.random.default_rng(0).poisson(3000 * 0.97 ** np.arange(60))
    whole, rate = (
        gamma(daily(values, "2009-06-01"), var="n", realtime=True, cori=True).iloc[-1]
        for values in (counts, counts * unit)
    )
    assert [rate.n_Rt, rate.n_R_7_Now] == pytest.approx([whole.n_Rt, whole.n_R_7_Now], abs=0.01)


def test_a_large_rate_of_few_cases_is_still_few_cases(desk):
    desk.put("a.csv", daily([1, 0, 0, 1, 0] * 8, "2009-06-01", people=0.001))
    assert "too few cases" in desk.ok("--source a --var n --per people").out
