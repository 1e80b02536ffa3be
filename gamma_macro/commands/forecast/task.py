"""What forecast was asked for, and the rows that a model is given."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.models.forecast.history import LEAST_ROWS
from gamma_macro.models.forecast.prediction import Prediction, Term, are_whole
from gamma_macro.models.seasons import with_usual_values
from gamma_macro.observation.observed import Observed
from gamma_macro.options.checking import declared, items
from gamma_macro.options.groups import ForecastOptions, SarimaExtras, SarimaTerms
from gamma_macro.published import sarima
from gamma_macro.published.sarima import FitError, Model
from gamma_macro.reading.dating.periods import parse_period
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, option_named, periods, say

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
            if not (sarima.diff or sarima.seasonal_diff):  # as in SAS and R; or it would sink to 0
                sarima = replace(sarima, constant=True)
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


@dataclass(frozen=True)
class Fitted:
    first: int  # the row of the prediction's first value
    end: int  # the first row of the horizon
    prediction: Prediction
    terms: list[Term] = field(default_factory=list)
    outliers: list[tuple[int, Term]] = field(default_factory=list)  # by row; named by type
    notes: list[Message] = field(default_factory=list)  # each still lacks its {series}
    goodness: dict[str, float] = field(default_factory=dict)  # a SARIMA's row of the table _fit


@dataclass(frozen=True)
class Task:
    observed: Observed
    settings: ForecastSettings
    ends: Sequence[int]  # each series' first row that is not fitted

    @cached_property
    def counts(self) -> Counts:
        """On a calendar that reaches to the end of the horizon."""
        return self.observed.counts.with_rows(len(self.observed.counts.days) + self.horizon)

    @cached_property
    def fitted(self) -> Observed:
        """Without the rows after --fit-to."""
        return self.observed.before(max(self.ends))

    @property
    def model(self) -> sarima.Model | None:
        return self.settings.sarima

    @property
    def horizon(self) -> int:
        return self.settings.horizon

    @property
    def year(self) -> float:
        return 365.25 / (7 if self.counts.weekly else 1)

    def history(self, series: int, first: int, end: int) -> Floats:
        """The rows that are fitted. Excluded ones are replaced by what is usual for their time."""
        values, usable = self.counts.known_before(series, end)[first:], self.usable[first:end]
        if usable.all():
            return values
        if usable.sum() < LEAST_ROWS:
            raise FitError("--exclude leaves too little history. Exclude less.")
        filled = with_usual_values(values, ~usable, self.year)
        return filled.round() if are_whole(values[usable]) else filled

    @cached_property
    def usable(self) -> Bools:
        return self.counts.usable(self.counts.days)

    def fitted_rows(self, series: int, end: int) -> tuple[int, Floats]:
        """The first of them, and their values."""
        known = self.counts.known[series, :end]
        first = int(known.argmax()) if known.any() else end
        if not known[first:].all():
            raise FitError("it has gaps. Use --missing interpolate or zero, not skip.")
        values = self.history(series, first, end)
        if len(values) < LEAST_ROWS:
            raise self.too_short(LEAST_ROWS, len(values), say("Give earlier counts."))
        return first, values

    def too_short(self, needed: int, have: int, way_out: Message) -> FitError:
        least = periods(needed, self.counts.weekly)
        return FitError(
            "too little history: the model needs {least}, not {have:,}. {way_out}"
        ).fill(least=least, have=have, way_out=way_out)
