import numpy as np
import pytest
from scipy import stats

from benchmarks import interval as benchmark
from tests.support import daily

CASES = np.random.default_rng(0).negative_binomial(20, 0.1, 90)
BOUNDS = ["n_R_7_SmoothLow", "n_R_7_SmoothHigh"]


def margin_by_the_book(t, window):
    """The manual's formulas in plain loops."""
    g = dict(enumerate(stats.gamma.pdf(range(1, 8), (3.6 / 1.6) ** 2, scale=1.6**2 / 3.6), 1))
    g = {s: weight / sum(g.values()) for s, weight in g.items()}
    pressure = {u: sum(g[s] * CASES[u - s] for s in g) for u in range(7, len(CASES))}
    rho = {u: CASES[u] / pressure[u] for u in pressure}
    v = {u: np.mean([rho[w] for w in rho if abs(w - u) <= 3]) / pressure[u] for u in rho}
    phi = np.mean(
        [
            (rho[u] - rho[u - 1] - rho[u - 7] + rho[u - 8]) ** 2
            / (v[u] + v[u - 1] + v[u - 7] + v[u - 8])
            for u in range(t - 17, t + 18)
        ]
    )
    c = {u: np.mean([g.get(u - t + back, 0) for back in range(window)]) for u in v}
    return 1.96 * np.sqrt(max(phi, 1) * sum(c[u] ** 2 * v[u] for u in v))


@pytest.mark.parametrize("window", [7, 10])
def test_the_interval_follows_the_formula_and_changes_no_other_column(desk, window):
    desk.put("a.csv", daily(CASES))
    plain = desk.table(f"--source a --var n --smooth {window}")
    table = desk.table(f"--source a --var n --smooth {window} --interval --plot")
    assert table.drop(columns=BOUNDS).equals(plain)
    for t in (35, 50, 70):
        r, margin = plain.n_R_7_Smoothing[t], margin_by_the_book(t, window)
        assert list(table.loc[t, BOUNDS]) == pytest.approx([r - margin, r + margin])
    assert "({:.2f} to {:.2f})".format(*table[BOUNDS].dropna().iloc[-1]) in desk.last.out


def test_it_is_blank_where_r_is_unsettled_or_rests_on_too_little(desk):
    desk.put("a.csv", daily(np.where(np.arange(90) == 40, 0, CASES), few=1))
    table = desk.table("--source a --var n,few --interval")
    shown = set(table.n_R_7_SmoothLow.dropna().index)
    assert not shown & {*range(13), *range(40, 47), *range(83, 90)}
    assert shown >= {*range(13, 30), *range(55, 83)}
    assert table.few_R_7_SmoothLow.isna().all() and "no interval for few" in desk.last.err


def test_it_needs_a_week_of_smoothing(desk):
    desk.put("a.csv", daily(CASES))
    assert "--smooth" in desk.refused("--source a --var n --interval --smooth 6")


def test_it_covers_the_true_r_through_clusters_noise_and_weekdays():
    random, noise = np.random.default_rng(7), benchmark.NOISES["all three"]
    cases, truth = benchmark.simulated(random, 1000, *noise, runs=40)
    low, high = benchmark.bounds(cases)
    assert 0.92 < benchmark.covered(truth, low, high, ~np.isnan(low)).mean() < 0.99
