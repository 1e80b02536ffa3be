"""What is to be forecast, and the rows that a model is given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from gamma_macro.commands.forecast.settings import ForecastSettings
from gamma_macro.core.arrays import Bools, Floats
from gamma_macro.core.counts import Counts
from gamma_macro.models.forecast.auto import LEAST_ROWS
from gamma_macro.models.forecast.prediction import Prediction, Term, are_whole
from gamma_macro.models.seasons import with_usual_values
from gamma_macro.observation.observed import Observed
from gamma_macro.published import sarima
from gamma_macro.published.sarima import FitError
from gamma_macro.words.messages import Message, periods, say


@dataclass(frozen=True)
class Fitted:
    first: int  # the row of the prediction's first value
    end: int  # the first row of the horizon
    prediction: Prediction
    terms: list[Term] = field(default_factory=list)
    outliers: list[tuple[int, Term]] = field(default_factory=list)  # by row; named by type
    notes: list[Message] = field(default_factory=list)  # each still lacks its {series}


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
