"""The one path from typed settings to a Result, for the command line and for Python callers."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, TypeVar

from gamma_macro.commands.chosen_series import Choice, Panels
from gamma_macro.commands.gamma import GammaSettings
from gamma_macro.commands.tune import TuneSettings, parse_seasons
from gamma_macro.commands.verify import Check, verify_job
from gamma_macro.core import suffixes
from gamma_macro.core.counts import Counts
from gamma_macro.core.panel import Panel
from gamma_macro.core.result import Result
from gamma_macro.reading.periods import parse_period
from gamma_macro.reading.results import counts_of, days_within
from gamma_macro.reading.selection import MISSING, Selection
from gamma_macro.reading.table import Source
from gamma_macro.reading.to_counts import read_counts
from gamma_macro.words.errors import InputError, check_choice, check_number
from gamma_macro.words.messages import note, say

Settings = TypeVar("Settings")
Job = Callable[[Counts, Settings], Result]


def fields_given(given: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    """For the edges: those of their options or arguments that are fields of this dataclass."""
    names = (field.name for field in fields(kind))
    return {name: given[name] for name in names if given.get(name) is not None}


def analyse(job: Job[Settings], settings: Settings, source: Source, selection: Selection) -> Result:
    """Read the counts, and run a job on them."""
    counts = read_counts(source, selection)
    if counts.calendar not in {None, selection.calendar} and getattr(settings, "has_dates", False):
        # Weeks in the settings were read before the file showed its calendar.
        raise InputError("The file has {calendar} weeks. Add --calendar {calendar}.").fill(
            calendar=counts.calendar
        )
    return run(job, settings, counts)


def run(job: Job[Settings], settings: Settings, counts: Counts) -> Result:
    """The job's result, with what was noted in reading the counts."""
    result = job(counts, settings)
    return replace(result, notes=[*counts.notes, *result.notes], counts=counts)


def routine_counts(
    source: Source, selection: Selection, holidays: str
) -> tuple[Counts, Counts, Selection]:
    """The trend's counts; those for alerts and the forecast; and how the latter were read."""
    from gamma_macro.observation.observed import Observation

    plain = replace(selection, imported=None, per=None, sum=selection.adds_rows)
    source = source if plain == selection else source.in_memory()
    for_trend = read_counts(source, selection)
    counts = for_trend if plain == selection else read_counts(source, plain)
    if selection.per:
        remark = note(
            "--per acts on the trend alone. Alerts, --threshold and the forecast use the counts."
        )
        counts = replace(counts, notes=(*counts.notes, remark))
    if counts.reports is None:
        return for_trend, counts, plain
    cut = Observation(counts, holidays).reported_up_to(0.95 if counts.weekly else 0.9)
    remark = note(
        "alerts and the forecast use the counts up to {date}, the last that is nearly complete, "
        "since late reports would read as calm and as decline."
    ).fill(date=cut.when(-1))
    return for_trend, replace(cut, reports=None, notes=(*cut.notes, remark)), plain


def tabulate(
    job: Callable[[Panels, Choice], Result], choice: Choice, panels: Sequence[Panel]
) -> Result:
    """Run a job on the chosen series of stored results."""
    result = job(
        [(panel, days_within(panel, choice.start, choice.end)) for panel in panels], choice
    )
    return replace(result, notes=[*(n for panel in panels for n in panel.notes), *result.notes])


def verify(
    panel: Panel, disease: str | None, missing: str, tolerance: float | None, **settings: Any
) -> Result:
    """Recompute a stored result. The lag is not among the settings, since its columns name it."""
    check_choice("missing", missing, MISSING)
    if tolerance is not None:
        check_number("tolerance", tolerance, 0, 1)
    checks = []
    for own, lag in panel.with_r(say("Give a result of %Gamma, with its column names unchanged.")):
        if not (cases := own.get(suffixes.COUNT)):
            raise InputError("{result} has '{column}' but not its counts. Add them.").fill(
                result=panel.name, column=own[suffixes.daily_r(lag)]
            )
        counts = {"skip": counts_of(panel, cases, "skip")}
        for way in MISSING:
            with suppress(InputError):  # gaps are a finding here, not a refusal
                counts[way] = counts_of(panel, cases, way)
        checks.append(Check(panel, own, lag, counts, tolerance))
    asked = GammaSettings.of(disease, lag=checks[0].lag, **settings)
    return replace(verify_job(checks, asked, missing), notes=list(panel.notes))


def tune_settings(seasons: str | None, validate_from: object, selection: Selection) -> TuneSettings:
    if (seasons is None) == (selection.truth is None):
        raise InputError(
            "Say when the epidemics were, with either --seasons (months, such as 3-6,10-1) or "
            "--truth (a column of 1 and 0)."
        )
    held_from = None
    if validate_from is not None:
        held_from, _ = parse_period(str(validate_from), "validate_from", selection.calendar)
    return TuneSettings(None if seasons is None else parse_seasons(seasons), held_from)
