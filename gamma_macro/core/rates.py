"""Telling a rate from a number of cases, by its values alone. Arrays are series x time."""

import numpy as np

from gamma_macro.core.arrays import Bools, Floats

_LARGE = 100
_PRINTED_DECIMALS = 3
_PLENTY = 1000  # cases a day: enough for chance to be a small part of the noise


def are_rates(values: Floats) -> Bools:
    """Mostly decimals. Large, unrounded ones pass as weighted or modelled counts.

    >>> are_rates(np.array([[0, 2, 3.5, 5], [0, 7.7, 15.4, 0]])).tolist()
    [False, True]
    """
    rates = np.zeros(len(values), dtype=bool)
    fractional = np.abs(values - np.rint(values)) > 1e-9
    for series in np.flatnonzero(2 * fractional.sum(axis=1) > (values > 0).sum(axis=1)):
        positive = values[series, values[series] > 0]
        rounded = np.allclose(positive, positive.round(_PRINTED_DECIMALS), rtol=1e-12, atol=0)
        rates[series] = rounded or np.median(positive) < _LARGE
    return rates


def cases_per_unit(rates: Floats) -> Floats:
    """A guess for each series: the smallest step between its values is one case."""
    steps = np.diff(np.sort(np.nan_to_num(rates), axis=1), axis=1, prepend=0)
    smallest = np.where(steps > 1e-12, steps, np.inf).min(axis=1)
    mean = np.nansum(rates, axis=1) / np.maximum((rates >= 0).sum(axis=1), 1)
    plenty = _PLENTY / np.where(mean > 0, mean, 1)
    # A rate that is never 0 has more cases behind it than one.
    return np.where((rates == 0).any(axis=1), np.minimum(1 / smallest, plenty), plenty)
