"""Make the SYNTHETIC sample datasets in this folder: python Data/make_samples.py

Nothing here is real surveillance data. The shapes imitate Taiwan's 2009: a weekday pattern,
a Lunar New Year spike and an autumn wave. The clinic system runs two days behind the emergency one.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from epiweeks import Week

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
COUNTIES = ["台北市", "桃園市", "台中市", "台南市", "高雄市", "花蓮縣"]  # one in each region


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


def weekly_system(seed: int) -> pd.DataFrame:
    """Seven years of enterovirus-like visits, with a large spring wave and a small autumn one."""
    random = np.random.default_rng(seed)
    starts = pd.date_range("2012-01-01", "2018-12-23", freq="7D")
    weeks = [Week.fromdate(start.date()) for start in starts]
    year, week = (np.array(part) for part in zip(*(w.weektuple() for w in weeks), strict=True))
    warm_spell = np.convolve(random.normal(0, 0.7, len(starts)), np.ones(3), "same")
    temperature = 23.5 - 6 * np.cos(2 * np.pi * (week - 3) / 52.2) + warm_spell
    level = np.ones(len(starts))
    for each in np.unique(year):
        time = np.arange(len(starts)) - np.argmax(year == each)
        level += random.uniform(5, 10) * bump(time, random.normal(21, 1.5), 4)
        level += random.uniform(1.5, 3.5) * bump(time, random.normal(41, 1.5), 3.5)
    level *= np.exp(0.03 * np.roll(warm_spell, 1) + random.normal(0, 0.05, len(starts)))
    frame = pd.DataFrame({"year": year, "week": week})
    frame["north"], frame["south"] = random.poisson(np.outer([60, 40], level))
    frame["total"] = frame["north"] + frame["south"]
    frame["temperature"] = temperature.round(1)
    return frame


def visits(seed: int) -> pd.DataFrame:
    """Four months of single visits, with a wave of enterovirus and a later one of influenza."""
    random, days, tables = np.random.default_rng(seed), DAYS[120:243], []
    time = np.arange(len(days))
    diseases = [
        (["B08.4", "B08.5"], 18 + 50 * bump(time, 40, 16), 9),  # its codes, visits and mean age
        (["J10.1", "J11.1"], 12 + 45 * bump(time, 95, 18), 30),
    ]
    for codes, level, age in diseases:
        dates = days.repeat(random.poisson(level))
        size = len(dates)
        ages = np.minimum(random.exponential(age, size), 95)
        diagnoses = np.array([random.choice(codes, size), ["R50.9"] * size, [""] * size]).T
        swapped = random.random(size) < 0.3  # the fever is the first diagnosis
        diagnoses[swapped, :2] = diagnoses[swapped, 1::-1]
        diagnoses[random.random(size) < 0.1, 2] = "R05"
        table = pd.DataFrame(diagnoses, columns=["icd1", "icd2", "icd3"])
        table.insert(0, "admit_time", dates + pd.to_timedelta(random.integers(0, 1440, size), "m"))
        table.insert(1, "birthday", dates - pd.to_timedelta((365.25 * ages).round(), "D"))
        table["county"] = random.choice(COUNTIES, size, p=[share for share, _ in REGIONS.values()])
        table["care"] = random.choice(["門診", "急診", "住院"], size, p=[0.6, 0.3, 0.1])
        tables.append(table)
    return pd.concat(tables).sort_values("admit_time", kind="stable", ignore_index=True)


def samples() -> dict[str, pd.DataFrame]:
    emergency_week, clinic_week = (
        [1.05, 0.93, 0.9, 0.9, 0.92, 1.05, 1.3],
        [1.3, 1.1, 1, 1, 1.1, 1, 0.5],
    )
    return {
        "ILI_RODS_all": daily_system(2009, 140_000, emergency_week, new_year=2, delay=0),
        "ILI_NHI_all": daily_system(2010, 3_400_000, clinic_week, new_year=-0.5, delay=2),
        "EV_weekly": weekly_system(2005),
        "visits_sample": visits(2013),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, table in samples().items():
        write_sas7bdat(table, folder / f"{name}.sas7bdat", label=LABEL)
