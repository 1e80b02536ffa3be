"""What forecast was asked for: which model, how far, and from when."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from gamma_macro.core.counts import Counts
from gamma_macro.options import ForecastOptions, SarimaExtras, SarimaTerms, declared, items
from gamma_macro.published.sarima import Model
from gamma_macro.reading.periods import parse_period
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, option_named

_MOST_LAGS = 40
_NEEDS = {"critical": "outliers", "covariate_lags": "covariate", "align": "fit_to"}
_ENTEROVIRUS_2005: dict[str, Any] = {"diff": 1, "seasonal_diff": 1, "ma": (1, 2, 5), "sma": 1}


def check_options(options: ForecastOptions) -> None:
    """Refuses those that do not go together, before any data is read."""
    given = _given(options, ForecastOptions)
    if options["model"] == "auto" and (unsuited := sarima_options(options)):
        raise InputError("{option} needs --model sarima, not auto.").fill(option=unsuited[0])
    for name in ("ar", "ma", "covariate_lags"):
        if len(set(given.get(name, ()))) > _MOST_LAGS:
            raise InputError("{option} takes at most {most} lags. Name fewer.").fill(
                option=option_named(name), most=_MOST_LAGS
            )
    for name, other in _NEEDS.items():
        if name in given and other not in given:
            raise InputError("{option} needs {other}. Add it.").fill(
                option=option_named(name), other=option_named(other)
            )


def sarima_options(options: ForecastOptions) -> list[Message]:
    """Those that were given. Any of them chooses SARIMA."""
    names = [*_given(options, SarimaTerms), *_given(options, SarimaExtras)]
    return [option_named(name) for name in names if name not in _NEEDS]


def _given(options: ForecastOptions, group: type) -> dict[str, Any]:
    values = dict(options)
    return {
        one.name: values[one.name] for one in declared(group) if values[one.name] != one.default
    }


@dataclass(frozen=True)
class ForecastSettings:
    options: ForecastOptions
    sarima: Model | None  # None for auto
    horizon: int
    fit_to: np.datetime64 | None  # the last day
    steps: list[np.datetime64]  # the first day of each

    @classmethod
    def of(cls, options: ForecastOptions, counts: Counts) -> Self:
        sarima = None
        if options["model"] == "sarima" or sarima_options(options):
            terms = _given(options, SarimaTerms)
            for name in terms.keys() & {"ar", "ma"}:
                terms[name] = tuple(sorted(set(terms[name])))
            period = options["period"] or (52 if counts.weekly else 7)
            sarima = Model(**terms or _ENTEROVIRUS_2005, period=period)
        # Alignment needs a whole season to find its onset in.
        usual_horizon = (52 if counts.weekly else 365) if options["align"] else 4
        fit_to, calendar = options["fit_to"], counts.numbering
        return cls(
            options,
            sarima,
            horizon=options["horizon"] or usual_horizon,
            fit_to=None if fit_to is None else parse_period(fit_to, "fit_to", calendar)[1],
            steps=[parse_period(step, "step", calendar)[0] for step in items(options["step"])],
        )

    @property
    def lags(self) -> list[int]:
        """Of the covariate."""
        given = items(self.options["covariate_lags"]) or [0]
        return sorted(set(given)) if self.options["covariate"] else []

    def recorded(self) -> dict[str, Any]:
        options = dict(self.options)
        record: dict[str, Any] = {
            "model": "sarima" if self.sarima else "auto",
            "horizon": self.horizon,
            "fit_to": None if self.fit_to is None else str(self.fit_to),
        }
        record |= {name: options[name] for name in ("align", "backtest", "holidays")}
        if self.sarima:
            record |= asdict(self.sarima) | {"step": list(map(str, self.steps))}
            record |= {name: options[name] for name in ("log", "outliers", "critical", "covariate")}
            record["covariate_lags"] = self.lags
        return record
