"""Seeded series of many sizes, weekday patterns and dates, each with one reporting fault."""

import numpy as np
import pandas as pd

WEEKLY_KINDS = [
    "batch",
    "spike",
    "no-reports",
    "under-reported",
    "sites-changed",
    "rate",
    "stale",
]
KINDS = ["closed-days", *WEEKLY_KINDS]
PATTERNS = np.array(  # Monday first
    [
        [1] * 7,
        [1.3, 1.1, 1, 1, 1.1, 0.9, 0.4],
        [0.95, 0.9, 0.9, 0.9, 0.9, 1.1, 1.4],
        [1.5, 1.2, 1.1, 1.1, 1.1, 0.5, 0.3],
    ]
)


def noisy(random, mean, variation):
    return random.poisson(mean * random.gamma(1 / variation**2, variation**2, np.shape(mean)))


def planted(kind, seed, weekly=False):
    """A table, the arguments that read it, and the true direction of its first series."""
    random = np.random.default_rng([seed, weekly, [*KINDS, "running-total"].index(kind)])
    rows, step = int(random.integers(60, 200)), 7 if weekly else 1
    start = pd.Timestamp("2015-01-04") + pd.Timedelta(days=step * random.integers(2800 // step))
    days = pd.date_range(start, periods=rows, freq=f"{step}D")
    truth, growth = [("growing", 0.04), ("shrinking", -0.04), ("unclear", 0)][seed % 3]
    mean = np.exp(random.uniform(np.log(30), np.log(5000)))
    mean = mean * np.exp(growth * np.maximum(np.arange(rows) - rows + 21, 0))
    if not weekly:
        mean *= PATTERNS[random.integers(len(PATTERNS))][days.day_of_week]
    variation = random.uniform(0.01, 0.1)
    n, options = noisy(random, mean, variation) * 1.0, {"var": "n"}
    back = int(random.integers(1, 4 if weekly else 11))  # the fault's row, from the end
    others = []
    if kind == "closed-days":
        n[~np.isin(days.day_of_week, [range(6), range(5), [0, 3], [4]][random.integers(4)])] = 0
    elif kind == "batch":
        held = slice(rows - back - int(random.integers(1, 3 if weekly else 6)), rows - back)
        n[-back] += n[held].sum()
        n[held] = 0
    elif kind == "spike":
        n[-back] += mean[-back - 3 :].mean() * random.uniform(3, 9)
    elif kind == "no-reports":
        n[-back - random.integers(10) :] = 0
    elif kind == "under-reported":
        shares = [[0.3], [0.15], [0.6, 0.2], [0.3, 0.3]][random.integers(4)]
        n[-len(shares) :] = np.maximum(random.binomial(n[-len(shares) :].astype(int), shares), 1)
    elif kind == "sites-changed":
        site = pd.DataFrame(
            {"date": days, "n": noisy(random, mean * random.uniform(0.2, 1), variation)}
        )
        others, options["sum"] = [site[-back:] if random.integers(2) else site[:-back]], True
    elif kind == "running-total":  # this one is refused
        n = n.cumsum() + random.choice([0, 100]) * mean[0]
    elif kind == "rate":
        n = (n / mean[0] * random.uniform(0.05, 200)).round(2)
    elif kind == "stale":
        others, options["by"] = [pd.DataFrame({"date": days, "n": n, "site": "b"})], "site"
        days, n = days[: -back - 7], n[: -back - 7]
    frame = pd.concat([pd.DataFrame({"date": days, "n": n, "site": "a"}), *others])
    return frame, options, truth


def faded(seed):
    """Daily counts of an outbreak that dies out within two weeks of its peak, and then nothing."""
    random = np.random.default_rng([seed, len(KINDS)])
    peak = np.exp(random.uniform(np.log(15), np.log(300)))
    rise = np.geomspace(2, peak, random.integers(14, 35))
    # A measure such as closing a school may cut the cases at once.
    fall = np.geomspace(peak * random.choice([1, 0.6, 0.3]), 0.4, random.integers(7, 15))
    mean = np.r_[rise, fall, np.full(random.integers(5, 35), random.choice([0, 0.1]))]
    return _daily(random, noisy(random, mean, random.uniform(0.01, 0.2)))


def dead_feed(seed):
    """Daily counts of 5 to 40 that stop at once: on the rise, on the level, or past their peak."""
    random = np.random.default_rng([seed, len(KINDS) + 1])
    last, growth = np.exp(random.uniform(np.log(5), np.log(40))), [0.04, 0, -0.04][seed % 3]
    mean = last * np.exp(growth * np.maximum(np.arange(-60, 0), -28))
    counts = noisy(random, mean, random.uniform(0.01, 0.2))
    return _daily(random, np.r_[counts, np.zeros(random.integers(5, 35))])


def _daily(random, counts):
    start = pd.Timestamp("2015-01-04") + pd.Timedelta(days=random.integers(2800))
    return pd.DataFrame({"date": pd.date_range(start, periods=len(counts)), "n": counts})


def is_found(kind, status):
    """A site that stops makes the sum incomplete, which is more than a doubt."""
    return kind in status["doubts"] or (kind == "sites-changed" and status["incomplete"])
