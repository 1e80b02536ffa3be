"""What alert was asked for, and the detector that this defines."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from gamma_macro.arrays import Bools, Days, Floats
from gamma_macro.calendars import calendar_effects
from gamma_macro.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.methods.alerts.baselines import LEAST_YEARS, YEAR
from gamma_macro.methods.alerts.detectors import METHODS, Detection

MODELS = ("auto", "farrington")  # which give a limit in counts, from --alpha
METHOD_NAMES = (*METHODS, *MODELS)


@dataclass(frozen=True)
class AlertSettings:
    method: str
    k: float | None
    h: float | None
    baseline: int
    alpha: float | None = None
    min_cases: float | None = None
    threshold: float | None = None

    @classmethod
    def of(
        cls,
        method: str = "c1",
        k: float | None = None,
        h: float | None = None,
        baseline: int | None = None,
        alpha: float | None = None,
        min_cases: float | None = None,
        threshold: float | None = None,
    ) -> Self:
        """The method's published settings, overridden by those given."""
        check_choice("method", method, METHOD_NAMES)
        ranges = {"k": (k, 0, 100), "h": (h, 0.001, 1000), "alpha": (alpha, 1e-6, 0.5)}
        ranges |= {"min_cases": (min_cases, 0, 1e15), "threshold": (threshold, 0, 1e15)}
        for name, (value, low, high) in ranges.items():
            if value is not None:
                check_number(name, value, low, high)
        if method in MODELS:
            if k is not None or h is not None:
                raise InputError(
                    "--method {method} has no k or h. Leave them out; --alpha sets its limit."
                ).fill(method=method)
            check_whole("baseline", 5 if baseline is None else baseline, 2, 50)
            return cls(method, None, None, baseline or 5, alpha or 0.01, min_cases, threshold)
        usual = METHODS[method]
        if alpha is not None:
            raise InputError(
                "--alpha is for the methods auto and farrington. Otherwise alert's --h sets "
                "the limit."
            )
        if k is not None and usual.k is None:
            raise InputError("--method {method} has no k. Leave out --k; --h sets its limit.").fill(
                method=method
            )
        if baseline is not None:
            least, most = (LEAST_YEARS, 50) if usual.yearly else (2, 365)
            check_whole("baseline", baseline, least, most)
        k, h = usual.k if k is None else k, h or usual.h
        return cls(method, k, h, baseline or usual.baseline, None, min_cases, threshold)

    @property
    def learns_seasons(self) -> bool:
        return self.method in MODELS or METHODS[self.method].yearly

    def recorded(self) -> dict[str, Any]:
        return {n: value for n, value in asdict(self).items() if value is not None or n == "k"}

    def rows_needed(self, step: int) -> int:
        if self.method in METHODS:
            return METHODS[self.method].rows_needed(self.baseline)
        from gamma_macro.methods.alerts import auto, farrington  # these load scipy

        if self.method == "auto":
            return auto.PACES[step].first_verdict + 1
        return YEAR * self.baseline + farrington.HALF_WINDOW + 1

    def detect(self, values: Floats, days: Days, usable: Bools, step: int) -> Detection:
        if self.method in METHODS:
            return METHODS[self.method].detect(
                values, usable, self.k or 0, self.h or 0, self.baseline
            )
        from gamma_macro.methods.alerts import auto, farrington

        if self.method == "farrington":
            return farrington.farrington(values, usable, self.baseline, self.alpha or 0)
        years = (days - days[0]).astype(np.int64) / 365.25
        effects = calendar_effects(days, weekly=step > 1)
        return auto.auto(
            values, years, effects, usable, auto.PACES[step], self.baseline, self.alpha or 0
        )
