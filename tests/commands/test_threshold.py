"""--threshold in per cent, against counts, fractions and percentages."""

import numpy as np
import pytest

from gamma_macro import InputError, alert
from tests.support import CASES, weekly


@pytest.mark.parametrize("command", ["alert", "report"])
def test_a_per_cent_is_refused_for_counts_however_small(desk, command):
    source = CASES / "bulletin" / "no_denominator.csv"
    assert "Add --per" in desk.refused(f"{command} --var cases --threshold 11% --source", source)


def test_one_column_of_counts_among_rates_is_enough_to_refuse():
    table = weekly(np.linspace(9.1, 12.3, 20), cases=range(20))
    with pytest.raises(InputError, match="but cases holds counts"):
        alert(table, var=["n", "cases"], threshold="11%")


@pytest.mark.parametrize(("highest", "reached"), [(9.5, 0), (14.2, 1), (142.5, 1)])
def test_a_column_of_rates_is_taken_as_per_cent(highest, reached):
    result = alert(weekly(np.linspace(highest / 2, highest, 20)), var="n", threshold="11%")
    assert result.n_Epidemic.iloc[-1] == reached
    assert result.attrs["parameters"]["threshold"] == "11%"
