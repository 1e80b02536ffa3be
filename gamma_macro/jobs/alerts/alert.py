"""alert: which counts are unusually high."""

from dataclasses import asdict, dataclass
from typing import Self

from gamma_macro import suffixes
from gamma_macro.arrays import Days, Floats
from gamma_macro.calendars import lunar_new_year
from gamma_macro.counts import Counts
from gamma_macro.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.jobs.findings import series_lines
from gamma_macro.jobs.screening.advice import screen
from gamma_macro.jobs.verdicts import judge
from gamma_macro.messages import Line, Message, note, periods, say, warning
from gamma_macro.methods.alerts.baselines import LEAST_YEARS
from gamma_macro.methods.alerts.detectors import METHODS, Detection
from gamma_macro.result import Result
from gamma_macro.series import Series
from gamma_macro.status import Status

METHOD_NAMES = tuple(METHODS)
_SUFFIXES = (suffixes.EXPECTED, suffixes.SD, suffixes.STATISTIC, suffixes.LIMIT, suffixes.ALERT)


@dataclass(frozen=True)
class AlertSettings:
    method: str
    k: float | None
    h: float
    baseline: int

    @classmethod
    def of(
        cls,
        method: str = "c1",
        k: float | None = None,
        h: float | None = None,
        baseline: int | None = None,
    ) -> Self:
        """The method's published settings, overridden by those given."""
        check_choice("method", method, METHODS)
        usual = METHODS[method]
        if k is not None and usual.k is None:
            raise InputError("--method {method} has no k. Leave out --k; --h sets its limit.").fill(
                method=method
            )
        if k is not None:
            check_number("k", k, 0, 100)
        if h is not None:
            check_number("h", h, 0.001, 1000)
        if baseline is not None:
            least, most = (LEAST_YEARS, 50) if usual.yearly else (2, 365)
            check_whole("baseline", baseline, least, most)
        return cls(method, usual.k if k is None else k, h or usual.h, baseline or usual.baseline)

    def detect(self, values: Floats, _days: Days | None = None) -> Detection:
        return METHODS[self.method].detect(values, self.k or 0, self.h, self.baseline)


def require_weekly(counts: Counts, what: Line) -> None:
    if not counts.weekly:
        raise InputError("{what} needs weekly counts, and these are daily. Add --weekly.").fill(
            what=what
        )


def alert_job(counts: Counts, settings: AlertSettings) -> Result:
    method = METHODS[settings.method]
    if method.yearly:
        require_weekly(counts, settings.method)
    rows_needed = method.rows_needed(settings.baseline)
    needed = periods(rows_needed, counts.weekly)
    if counts.lengths.max() < rows_needed:
        advice = say("Give earlier counts, or lower --baseline.")
        if method.yearly:
            advice = say("Give earlier counts, or choose c1 or short-cusum.")
        raise InputError(
            "Too little history: --method {method} needs at least {needed}, and there are {count}. "
            "{advice}"
        ).fill(method=settings.method, needed=needed, count=counts.lengths.max(), advice=advice)
    found = Detection(*counts.apply(settings.detect))
    doubts, warnings = screen(counts)
    notes = [*warnings, *_cautions(counts, found)]
    if (short := counts.lengths < rows_needed).any():
        notes.append(
            warning(
                "--method {method} needs at least {needed}, so {series} could not be judged."
            ).fill(method=settings.method, needed=needed, series=counts.named(short))
        )
    columns = dict(zip(_SUFFIXES, found, strict=True))
    series = counts.series(columns, asdict(settings))
    status = judge(counts, series, doubts)
    heading = say("{alerting:,} of {count:,} series alerting by {method}. {age}").fill(
        alerting=sum(bool(one.alert) for one in status),
        count=sum(not one.silent for one in status),
        method=settings.method,
        age=_age(counts, notes),
    )
    lines = [heading, *series_lines(series, status, _clauses)]
    tables = {"": counts.table(columns)}
    return Result(tables, asdict(settings), lines, notes, counts.roles(columns), series, status)


def _age(counts: Counts, notes: list[Message]) -> Message:
    last = int(counts.last_rows[counts.lengths > 0].max())
    age = counts.days_since(last)
    if age > 0:
        return say("The last row, {date}, ended {days:day} ago.").fill(
            date=counts.when(last), days=age
        )
    notes.append(
        warning("{date} is not over yet, so its count may still rise.").fill(date=counts.when(last))
    )
    return say("The last row, {date}, is not over yet.").fill(date=counts.when(last))


def _clauses(series: Series, status: Status) -> list[Message]:
    if status.silent:
        return [say("no verdict")]
    if status.alert is None:
        return [say("too little history")]
    size = say("{count} in {date}") if series.weekly else say("{count} on {date}")
    size = size.fill(count=f"{series.numbers()[-1]:,.6g}", date=series.when(status.date))
    if status.alert:
        return [say("ALERT since {date} ({size})").fill(date=series.when(status.since), size=size)]
    earlier = series.days[series.numbers(suffixes.ALERT) == 1]
    if not len(earlier):
        return [say("no alert ({size})").fill(size=size), say("none earlier")]
    return [
        say("no alert ({size})").fill(size=size),
        say("last alert {date}").fill(date=series.when(earlier[-1])),
    ]


def _cautions(counts: Counts, found: Detection) -> list[Message]:
    notes = []
    on = found.alert == 1
    if (flat := on & (found.sd == 0)).any():
        notes.append(
            note(
                "{alerts:alert} came over a flat baseline, where one more case is enough "
                "({series})."
            ).fill(alerts=flat.sum(), series=counts.named(flat.any(axis=1)))
        )
    holiday = lunar_new_year(counts.days, weekly=counts.weekly)
    if (festive := on & holiday).any():
        notes.append(
            note(
                "{alerts:alert} fell on Lunar New Year, when visits follow opening hours. --impute "
                "lunar-new-year replaces those counts."
            ).fill(alerts=festive.sum())
        )
    return notes
