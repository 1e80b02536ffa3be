"""One period-52 fit on six years, against statsmodels' SARIMAX."""

import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from benchmarks.measure import ROOT, finish, seconds, verdict
from gamma_macro.published.sarima import Model, fit


def main():
    warnings.simplefilter("ignore")
    y = np.log(pd.read_csv(ROOT / "tests/golden/series/campy.csv")["cases"].to_numpy()[:312])
    verdicts = []
    for name, lags in {"airline model": (1,), "2005 enterovirus model": (1, 2, 5)}.items():
        model = Model(ma=lags, sma=1, diff=1, seasonal_diff=1)
        ours = seconds(lambda model=model: fit(model, y, np.zeros((0, 312))).standard_errors())
        peer = SARIMAX(y, order=(0, 1, list(lags)), seasonal_order=(0, 1, 1, 52))
        theirs = seconds(lambda peer=peer: peer.fit(disp=False).bse, repeats=1)
        print(f"{name}, with standard errors: {ours * 1000:.1f} ms; SARIMAX {theirs:.1f} s")
        verdicts.append(verdict("SARIMAX / ours", theirs / ours, at_least=50))
    finish(*verdicts)


if __name__ == "__main__":
    main()
