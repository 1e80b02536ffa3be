import numpy as np
import pytest

from gamma_macro.core.calendars import lunar_new_year


@pytest.mark.parametrize("first_day", ["2009-01-26", "2015-02-19", "2026-02-17"])
def test_lunar_new_year_runs_from_its_eve_to_its_fourth_day(first_day):
    offsets = np.arange(-30, 30)
    days = np.datetime64(first_day) + offsets.astype("m8[D]")
    assert offsets[lunar_new_year(days, weekly=False)].tolist() == [-1, 0, 1, 2, 3]
