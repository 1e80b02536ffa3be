"""What forecast was asked for, checked before any data is read."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from gamma_macro.published.sarima import Model
from gamma_macro.words.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.words.messages import Message, option_named

MODELS = ("auto", "sarima")
LONGEST = 400  # rows, of a lag or a horizon
_MOST_TERMS = 40
_ORDERS = ("sar", "sma", "diff", "seasonal_diff")
_TERMS = ("ar", "ma", *_ORDERS, "constant")
_SARIMA_ONLY = (*_TERMS, "period", "log", "outliers", "step", "covariate")
_ENTEROVIRUS_2005: dict[str, Any] = {"diff": 1, "seasonal_diff": 1, "ma": (1, 2, 5), "sma": 1}


@dataclass(frozen=True)
class ForecastSettings:
    model: str | None = None
    horizon: int | None = None
    ar: Sequence[int] | None = None
    ma: Sequence[int] | None = None
    sar: int | None = None
    sma: int | None = None
    diff: int | None = None
    seasonal_diff: int | None = None
    period: int | None = None
    log: bool = False
    constant: bool = False
    outliers: bool = False
    critical: float | None = None
    step: Sequence[np.datetime64] = field(default_factory=tuple)
    covariate: str | None = None
    covariate_lags: Sequence[int] | None = None
    fit_to: np.datetime64 | None = None
    align: bool = False
    backtest: int | None = None

    def __post_init__(self) -> None:
        if self.model is not None:
            check_choice("model", self.model, MODELS)
        if self.model == "auto" and self.sarima_options:
            raise InputError("{option} needs --model sarima, not auto.").fill(
                option=self.sarima_options[0]
            )
        ranges = {"horizon": (1, LONGEST), "period": (2, LONGEST), "backtest": (1, 5000)}
        for name, (low, high) in (ranges | dict.fromkeys(_ORDERS, (0, 3))).items():
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), low, high)
        for name, low in (("ar", 1), ("ma", 1), ("covariate_lags", 0)):
            lags = getattr(self, name) or ()
            for lag in lags:
                check_whole(name, lag, low, LONGEST)
            if len(set(lags)) > _MOST_TERMS:
                raise InputError("{option} takes at most {most} lags. Name fewer.").fill(
                    option=option_named(name), most=_MOST_TERMS
                )
        if self.critical is not None:
            check_number("critical", self.critical, 2, 100)
        needs = {"critical": "outliers", "covariate_lags": "covariate", "align": "fit_to"}
        for name, other in needs.items():
            if self._given(name) and not self._given(other):
                raise InputError("{option} needs {other}. Add it.").fill(
                    option=option_named(name), other=option_named(other)
                )

    def _given(self, name: str) -> bool:
        value = getattr(self, name)
        return len(value) > 0 if name == "step" else value is not None and value is not False

    @property
    def sarima_options(self) -> list[Message]:
        return [option_named(name) for name in _SARIMA_ONLY if self._given(name)]

    @property
    def lags(self) -> list[int]:
        """Of the covariate."""
        return sorted(map(int, set(self.covariate_lags or [0]))) if self.covariate else []

    def sarima(self, weekly: bool) -> Model | None:
        """None for auto. With no term named, the 2005 study's enterovirus model."""
        if self.model != "sarima" and not self.sarima_options:
            return None
        terms = {name: getattr(self, name) for name in _TERMS if self._given(name)}
        terms |= {name: int(terms[name]) for name in _ORDERS if name in terms}
        terms |= {n: tuple(sorted(map(int, set(terms[n])))) for n in ("ar", "ma") if n in terms}
        return Model(**terms or _ENTEROVIRUS_2005, period=int(self.period or (52 if weekly else 7)))

    @property
    def has_dates(self) -> bool:
        return self.fit_to is not None or len(self.step) > 0

    def steps_ahead(self, weekly: bool) -> int:
        """Alignment needs a whole season to find its onset in."""
        return int(self.horizon or ((52 if weekly else 365) if self.align else 4))

    def recorded(self, weekly: bool) -> dict[str, Any]:
        model = self.sarima(weekly)
        record: dict[str, Any] = {
            "model": "sarima" if model else "auto",
            "horizon": self.steps_ahead(weekly),
            "fit_to": None if self.fit_to is None else str(self.fit_to),
            "align": self.align,
            "backtest": self.backtest,
        }
        if model:
            record |= asdict(model) | {"step": list(map(str, self.step))}
            record |= {n: getattr(self, n) for n in ("log", "outliers", "critical", "covariate")}
            record["covariate_lags"] = self.lags
        return record
