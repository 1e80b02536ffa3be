import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gamma_macro import gamma
from tests.support import GOLDEN, daily, read_csv

REFERENCES = [*GOLDEN.glob("wt/epiestim_wt_*"), *GOLDEN.glob("wt/r0_td_raw_*")]
counts = st.lists(st.integers(0, 6), min_size=1, max_size=25)


def estimate(values, **options):
    return gamma(daily(values), var="n", **options).iloc[:, 2:].to_numpy().T


@pytest.mark.parametrize("path", sorted(REFERENCES), ids=lambda path: path.stem)
def test_equals_epiestim_and_r0(path):
    expected = read_csv(path)
    ours = gamma(expected, var="count", disease=path.stem.split("_")[-1]).iloc[:, 2]
    known = expected["R"].notna()
    assert known.sum() > 20
    np.testing.assert_allclose(ours[known], expected["R"][known], rtol=0, atol=1e-12)


@given(counts, st.floats(1, 6), st.floats(0.8, 4), st.integers(1, 15))
def test_equals_the_papers_case_by_case_sum(values, mean, std, lag):
    lag = max(lag, int(mean))
    onset = np.repeat(np.arange(len(values)), values)
    apart = onset[:, None] - onset[None, :]
    density = stats.gamma.pdf(np.maximum(apart, 1), (mean / std) ** 2, scale=std**2 / mean)
    g = np.where((apart >= 1) & (apart <= lag), density, 0)
    p = np.array([row / row.sum() if row.any() else row for row in g]).reshape(g.shape)
    per_case = p.sum(axis=0)
    expected = [per_case[onset == day].mean() if n else 0 for day, n in enumerate(values)]
    ours, _ = estimate(values, mean=mean, std=std, lag=lag)
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-12)


@given(counts, st.floats(0.01, 1e6))
def test_scaling_the_counts_changes_nothing(values, factor):
    np.testing.assert_allclose(estimate(np.array(values) * factor), estimate(values), rtol=1e-12)


@given(counts, st.integers(2, 9))
def test_smoothing_is_a_trailing_mean(values, smooth):
    result = gamma(daily(values), var="n", smooth=smooth)
    expected = result["n_R_7"].rolling(smooth).mean()
    np.testing.assert_allclose(result["n_R_7_Smoothing"], expected, atol=1e-12)


def test_no_smoothing_repeats_r():
    r, smoothed = estimate([3, 1, 4, 1, 5], smooth=0)
    assert r.tolist() == smoothed.tolist()


@pytest.mark.parametrize(
    ("options", "r", "smoothed"),
    [  # With lag 1, R is tomorrow's count over today's.
        ({}, [2, 0, 0, 3, 0], [np.nan, np.nan, 2 / 3, 1, 1]),
        ({"warmup": "partial"}, [2, 0, 0, 3, 0], [2, 1, 2 / 3, 1, 1]),
        ({"warmup": "padded"}, [2, 0, 0, 3, 0], [2 / 3, 2 / 3, 2 / 3, 1, 1]),
        ({"empty_day": "missing"}, [2, 0, np.nan, 3, 0], [np.nan, np.nan, 1, 1.5, 1.5]),
    ],
)
def test_conventions_by_hand(options, r, smoothed):
    ours = estimate([1, 2, 0, 1, 3], lag=1, smooth=3, **options)
    np.testing.assert_allclose(ours, [r, smoothed])
