"""Fit the chosen model to one series, as it stood on one row."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gamma_macro.arrays import Bools, Floats
from gamma_macro.counts import Counts
from gamma_macro.jobs.forecast.auto import Pools
from gamma_macro.jobs.forecast.settings import ForecastSettings
from gamma_macro.messages import Message, note, periods, say, warning
from gamma_macro.methods.forecast import auto, outliers, sarima
from gamma_macro.methods.forecast.history import SEASONAL_YEARS
from gamma_macro.methods.forecast.prediction import LARGEST, Prediction, Scale, Term
from gamma_macro.methods.forecast.sarima import FitError
from gamma_macro.methods.seasons import with_usual_values


@dataclass(frozen=True)
class Fitted:
    first: int  # the row of the prediction's first value
    end: int  # the first row of the horizon
    prediction: Prediction
    terms: list[Term] = field(default_factory=list)
    outliers: list[tuple[int, Term]] = field(default_factory=list)  # by row; named by type
    notes: list[Message] = field(default_factory=list)  # each still lacks its {series}


@dataclass(frozen=True)
class Forecaster:
    counts: Counts  # on a calendar that reaches to the end of the horizon
    settings: ForecastSettings
    ends: Sequence[int]  # each series' first row that is not fitted
    _latest_pool: dict[tuple[int, int], auto.Pool] = field(default_factory=dict)

    @cached_property
    def model(self) -> sarima.Model | None:
        return self.settings.sarima(self.counts.weekly)

    @cached_property
    def horizon(self) -> int:
        return self.settings.steps_ahead(self.counts.weekly)

    @property
    def year(self) -> float:
        return 365.25 / (7 if self.counts.weekly else 1)

    @cached_property
    def steps(self) -> list[int]:
        rows = np.searchsorted(self.counts.days, np.array(self.settings.step, "M8[D]"), "right")
        return sorted(set((rows - 1).tolist()))

    @cached_property
    def _pools(self) -> Pools:
        return Pools(self.counts, self.horizon, self.year)

    def history(self, series: int, first: int, end: int) -> Floats:
        """The rows that are fitted. Excluded ones are replaced by what is usual for their time."""
        values, usable = self.counts.known_before(series, end)[first:], self._usable[first:end]
        if usable.all():
            return values
        if usable.sum() < auto.LEAST_ROWS:
            raise FitError("--exclude leaves too little history. Exclude less.")
        return with_usual_values(values, ~usable, self.year)

    @cached_property
    def _usable(self) -> Bools:
        return self.counts.usable(self.counts.days)

    def _fitted_rows(self, series: int, end: int) -> tuple[int, Floats]:
        """The first of them, and their values."""
        observed = self.counts.observed[series, :end]
        first = int(observed.argmax()) if observed.any() else end
        if not observed[first:].all():
            raise FitError("it has gaps. Use --missing interpolate or zero, not skip.")
        values = self.history(series, first, end)
        if len(values) < auto.LEAST_ROWS:
            raise self._too_short(auto.LEAST_ROWS, len(values), say("Give earlier counts."))
        return first, values

    def in_turn(self) -> list[int]:
        """The series, with the groups of each measure together."""
        return sorted(range(len(self.ends)), key=lambda s: s % len(self.counts.variables))

    def fit(self, series: int, end: int, *, replay: bool = False) -> Fitted:
        """From the rows before `end`. A replay must not see later covariates or groups either."""
        first, values = self._fitted_rows(series, end)
        if np.ptp(values) == 0:
            flat = np.full(len(values) + self.horizon, values[0])
            remark = warning(
                "the count never changes in {series}, so no model was fitted. The forecast "
                "repeats it, and the interval has no width: that is no promise."
            )
            return Fitted(first, end, Prediction(flat, 0 * flat, Scale()), notes=[remark])
        if self.model:
            fitted = self._sarima(self.model, series, first, end, replay)
        else:
            fitted = self._auto(series, first, end, end if replay else max(self.ends))
        if replay:  # only its prediction is read
            return fitted
        notes = [*fitted.notes, *self._cautions(fitted, values)]
        if not self._usable[end - 1]:
            notes.append(
                warning(
                    "--exclude holds the last row of {series}, so the forecast does not start from "
                    "its count."
                )
            )
        if self.counts.filled[series, end - 1]:
            notes.append(
                note(
                    "the last fitted row of {series} was filled in. So that no later count is "
                    "seen, the count before it stands in, and the interval is somewhat too narrow."
                )
            )
        return replace(fitted, notes=notes)

    def _cautions(self, fitted: Fitted, values: Floats) -> Iterator[Message]:
        if any(row >= fitted.end - 3 for row, _ in fitted.outliers):
            yield warning(
                "a last row of {series} was taken as an outlier. If it is the start of an "
                "outbreak, the forecast is too low: run it again without --outliers."
            )
        if fitted.prediction.ahead(self.horizon).quantiles((0.975,)).max() > 1000 * values.max():
            yield warning(
                "the interval of {series} grows too wide to be of use. Shorten --horizon, or "
                "use fewer differences."
            )
        model = self.model
        if model and not (model.constant or model.diff or model.seasonal_diff):
            yield warning(
                "the model of {series} has no mean, so its forecast sinks toward 0. Add "
                "--constant or --diff 1."
            )
        if self.settings.log and values.max() < 1:
            yield note(
                "--log fits log(1 + x), which hardly changes rates as small as those of {series}."
            )

    def _too_short(self, needed: int, have: int, way_out: Message) -> FitError:
        least = periods(needed, self.counts.weekly)
        return FitError(
            "too little history: the model needs {least}, not {have:,}. {way_out}"
        ).fill(least=least, have=have, way_out=way_out)

    def _pool(self, series: int, end: int) -> auto.Pool:
        """The groups of this series' measure, all cut at `end`. Only the latest pool is kept."""
        variables = len(self.counts.variables)
        if (key := (series % variables, end)) not in self._latest_pool:
            members = {}
            for member in range(key[0], len(self.ends), variables):
                with suppress(FitError):
                    members[member] = self._fitted_rows(member, min(end, self.ends[member]))
            self._latest_pool.clear()
            varying = {member: own for member, own in members.items() if np.ptp(own[1])}
            self._latest_pool[key] = self._pools.of(varying, end)
        return self._latest_pool[key]

    def _auto(self, series: int, first: int, end: int, pool_end: int) -> Fitted:
        pool, notes = self._pool(series, pool_end), []
        prediction, terms = pool.forecast(series)
        if pool.teachers:
            notes.append(note("the groups of one measure share part of their fit: {series}."))
        if pool.histories[series].cut_off:
            notes.append(
                note(
                    "the last rows of {series} are in doubt, so the forecast starts from the rows "
                    "before them. If those counts are right, it may be far off."
                )
            )
        if not pool.histories[series].seasonal:
            notes.append(
                note(
                    "with under {years:g} years of history in {series}, the forecast falls back to "
                    "a simpler model, which stays near the latest counts and knows no seasons."
                ).fill(years=SEASONAL_YEARS)
            )
        new_year = self._pools.calendar.effects["lunar_new_year"]
        past, coming = new_year[first:end], new_year[end : end + self.horizon]
        if coming.any() and not past.any():
            notes.append(
                warning(
                    "Lunar New Year falls in the horizon but not in the history of {series}, so "
                    "the forecast does not allow for it."
                )
            )
        return Fitted(first, end, prediction, terms, notes=notes)

    def _sarima(
        self, model: sarima.Model, series: int, first: int, end: int, replay: bool
    ) -> Fitted:
        regressors, notes = self._regressors(series, end, replay)
        x = np.array(list(regressors.values())).reshape(-1, end + self.horizon)
        first = max(first, int(np.isnan(x).any(axis=0).sum()))  # a lagged covariate starts later
        scale = Scale(1.0 if self.settings.log else None)
        y, x = scale.forward(self.history(series, first, end)), x[:, first:]
        if len(y) < (needed := model.rows_needed(len(x))):
            raise self._too_short(needed, len(y), say("Name fewer terms, or use --model auto."))
        if (idle := sarima.idle_regressor(model, x[:, : len(y)])) is not None:
            raise FitError(
                "{term} cannot be estimated: it does not vary within the fitted rows, or the other "
                "terms already account for it. Leave it out."
            ).fill(term=list(regressors)[idle])
        fit, found = self._estimated(model, y, x[:, : len(y)])
        x = np.vstack([x, outliers.patterns(found, x.shape[1])])
        mean, spread = fit.forecast(x[:, len(y) :])
        if not (np.r_[scale.back(mean), spread] < LARGEST).all():
            raise FitError("the forecast runs away. Shorten --horizon, or use --model auto.")
        if fit.explosive:
            notes.append(warning("the AR part is explosive in {series}. Consider --diff 1."))
        if fit.arma_held:
            notes.append(
                note(
                    "with its outliers allowed for, {series} needs fewer differences. Its AR and "
                    "MA terms were kept as fitted without the outliers."
                )
            )
        if (mean < 0).any():
            notes.append(note("forecasts under 0 are given as 0 in {series}."))
        centre = np.r_[np.full(model.given_rows, np.nan), y[model.given_rows :] - fit.residuals]
        spread = np.r_[np.where(np.isnan(centre), np.nan, fit.sigma), spread]
        names = [*model.terms, *["constant"] * model.constant, *regressors]
        terms = [
            Term(*term)
            for term in zip(
                names + [outlier.kind for outlier in found],
                np.r_[fit.arma, fit.beta],
                fit.standard_errors(),
                strict=True,
            )
        ]
        odd = [(first + o.row, term) for o, term in zip(found, terms[len(names) :], strict=True)]
        prediction = Prediction(np.r_[centre, mean], spread, scale)
        return Fitted(first, end, prediction, terms[: len(names)], odd, notes)

    def _estimated(
        self, model: sarima.Model, y: Floats, x: Floats
    ) -> tuple[sarima.Fit, list[outliers.Outlier]]:
        if self.settings.outliers and len(y) > outliers.MOST_ROWS:
            raise FitError("--outliers takes at most {most:,} rows. Add --from or --weekly.").fill(
                most=outliers.MOST_ROWS
            )
        fit, found = sarima.fit(model, y, x), list[outliers.Outlier]()
        if self.settings.outliers:
            critical = self.settings.critical or outliers.usual_critical_value(len(y))
            fit, found = outliers.with_outliers(fit, critical)
        if not fit.invertible:
            raise FitError(
                "the fitted MA part is not invertible, so its forecasts cannot be trusted. Use "
                "fewer differences or MA terms, or --model auto."
            )
        return fit, found

    def _regressors(
        self, series: int, end: int, replay: bool
    ) -> tuple[dict[str, Floats], list[Message]]:
        """From the calendar's first row to the horizon's last. NaN only leads."""
        rows, notes = np.arange(end + self.horizon), []
        found: dict[str, Floats] = {
            f"step_{self.counts.when(step)}": (rows >= step).astype(np.float64)
            for step in self.steps
            if step < end or not replay
        }
        if "covariate" in self.counts.companions:
            values = self.counts.companion("covariate", series)[rows]
            if replay:
                values[end:] = np.nan
            notes = self._fill(values[: max(len(rows) - min(self.settings.lags), 0)], end)
            for lag in self.settings.lags:
                name = f"{self.settings.covariate}_lag{lag}"
                found[name] = np.r_[np.full(lag, np.nan), values][rows]
        return found, notes

    def _fill(self, values: Floats, end: int) -> list[Message]:
        """Give each blank after the first value the mean of that time in earlier years."""
        known = ~np.isnan(values)
        if not known[:end].any():
            raise FitError(
                "'{covariate}' has no values for its lags to reach. Check --covariate and "
                "--covariate-lags."
            ).fill(covariate=self.settings.covariate)
        blanks = np.flatnonzero(~known & np.logical_or.accumulate(known))
        for row in blanks.tolist():
            earlier = row - (self.year * np.arange(1, (row + 0.49) // self.year + 1)).round()
            same_time = [values[other] for other in earlier.astype(int) if known[other]]
            if not same_time:
                raise FitError(
                    "'{covariate}' has no value for {date}, nor for that time in an earlier year. "
                    "Add it to the file; a future row's count stays blank."
                ).fill(covariate=self.settings.covariate, date=self.counts.when(row))
            values[row] = np.mean(same_time)
        if not len(blanks):
            return []
        parts = {
            say("{length} of the history"): (blanks < end).sum(),
            say("{length} of the horizon"): (blanks >= end).sum(),
        }
        rows = [part.fill(length=periods(n, self.counts.weekly)) for part, n in parts.items() if n]
        return [
            note(
                "in {series}, the covariate is blank for {rows}, so the mean of that time in "
                "earlier years stands in."
            ).fill(rows=rows)
        ]
