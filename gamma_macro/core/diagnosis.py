"""Diagnosis: what a forecast's fit left unexplained, for its summary line and its figure."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from gamma_macro.core.arrays import Floats
from gamma_macro.words.messages import Message


class Diagnosis(NamedTuple):
    acf: Floats  # the residuals' autocorrelation, from lag 1; empty for a perfect fit
    rows: int  # how many residuals there are
    p: float  # of the Ljung-Box test
    ljung_box: Message  # that test, in words
    counts_acf: Floats  # the autocorrelation of the counts themselves, on the scale of the fit
    outliers: list[np.datetime64]
    covariate: Floats | None = None  # of --covariate, on the rows of the series and its forecast

    def saved(self) -> dict[str, Any]:
        """Returns what a figure needs of it, as plain values."""
        return {
            "acf": self.acf.tolist(),
            "rows": self.rows,
            "counts_acf": self.counts_acf.tolist(),
            "outliers": list(map(str, self.outliers)),
            "covariate": None if self.covariate is None else self.covariate.tolist(),
        }

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> Self:
        covariate = None if saved["covariate"] is None else np.array(saved["covariate"], float)
        acf, counts_acf = np.array(saved["acf"]), np.array(saved["counts_acf"])
        outliers = list(map(np.datetime64, saved["outliers"]))
        return cls(acf, saved["rows"], np.nan, Message(""), counts_acf, outliers, covariate)
