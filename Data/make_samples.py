"""Make the SYNTHETIC sample datasets in this folder: python Data/make_samples.py

Nothing here is real surveillance data. The shapes imitate Taiwan's 2009: a weekday pattern,
a Lunar New Year spike and an autumn wave.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from gamma_macro import write_sas7bdat

LABEL = "SYNTHETIC sample made by Data/make_samples.py. Not real surveillance data."
DAYS = pd.date_range("2009-01-01", "2009-12-31")
# Each region's share of visits, and the days by which its autumn wave follows Taipei's.
REGIONS = {
    "taipei": (0.32, 0),
    "north": (0.15, 2),
    "central": (0.20, 4),
    "south": (0.14, 7),
    "kaoping": (0.15, 9),
    "east": (0.04, 5),
}


def bump(time: np.ndarray, centre: float, width: float) -> np.ndarray:
    shape: np.ndarray = np.exp(-0.5 * ((time - centre) / width) ** 2)
    return shape


def daily_system(
    seed: int, visits: int, week: list[float], new_year: float, delay: int
) -> pd.DataFrame:
    """`week` runs from Monday; `new_year` is the relative change over the holiday."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"admit_date": DAYS})
    day = np.arange(len(DAYS))
    # Both systems watch the same epidemic, so they share its short-term swings.
    swings = np.convolve(np.random.default_rng(1).normal(0, 0.03, 400), np.hanning(9), "same")
    for region, (share, later) in REGIONS.items():
        time = day - later - delay
        level = 1 + 0.5 * bump(time, 20, 25) + 1.6 * bump(time, 250, 14) + 2.4 * bump(time, 315, 22)
        level *= np.exp(swings[day - delay + 10]) * np.array(week)[DAYS.day_of_week]
        level *= 1 + new_year * bump(day, 26.5, 2)
        frame[region] = random.poisson(level / level.sum() * visits * share)
    frame["total"] = frame[list(REGIONS)].sum(axis=1)
    return frame


def samples() -> dict[str, pd.DataFrame]:
    return {
        "ILI_RODS_all": daily_system(2009, 140_000, [1.05, 0.93, 0.9, 0.9, 0.92, 1.05, 1.3], 2, 0),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, table in samples().items():
        write_sas7bdat(table, folder / f"{name}.sas7bdat", label=LABEL)
