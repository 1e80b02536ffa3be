"""tune: the 2013 paper's search for the best CUSUM settings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.commands.alert import require_weekly
from gamma_macro.commands.findings import table_lines
from gamma_macro.commands.inputs import read_and_observe
from gamma_macro.core.arrays import DAY, Bools, Days, Floats, Ints, runs
from gamma_macro.core.counts import Counts
from gamma_macro.core.dated_table import side_table
from gamma_macro.core.result import Result
from gamma_macro.observation.advice import odd_years
from gamma_macro.options.groups import Selection, TuneOptions
from gamma_macro.published.detectors import METHODS
from gamma_macro.published.tuning import GRID, Scores, delays, epidemic, scores, select
from gamma_macro.reading.dating.periods import parse_period
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import (
    Line,
    Message,
    by_series,
    listing,
    note,
    quoted_name,
    say,
    warning,
)

Months = tuple[int, int]  # a season's first month, and how many months follow it


class Season(NamedTuple):
    """A stretch of weeks that holds at most one epidemic."""

    name: str  # as the table of onsets writes it
    label: Line  # the name as messages write it, which can be translated
    weeks: slice
    epidemic: slice | None  # the weeks of its epidemic; None if it has none, or is not whole
    # Whether the data cover all of it. If they begin or end within it, its peak is not known.
    whole: bool


def parse_seasons(text: str) -> list[Months]:
    """Return the seasons that the text of --seasons lists.

    >>> parse_seasons("3-6,10-1")
    [(3, 3), (10, 3)]
    """
    seasons = []
    for item in re.split("[,，]", text):
        match = re.fullmatch(r"\s*(0?[1-9]|1[0-2])(?:\s*-\s*(0?[1-9]|1[0-2]))?\s*", item)
        if not match:
            raise InputError("--seasons takes months, such as 3-6,10-1, not {text}.").fill(
                text=quoted_name(text)
            )
        seasons.append((int(match[1]), (int(match[2] or match[1]) - int(match[1])) % 12))
    months = [(first + step) % 12 for first, more in seasons for step in range(more + 1)]
    if len(set(months)) < len(months):
        raise InputError("--seasons {text} overlap. Give each month to one season.").fill(
            text=quoted_name(text)
        )
    return seasons


def by_months(values: Floats, starts: Days, seasons: Sequence[Months]) -> list[Season]:
    """Return each year's seasons in order, with the epidemic that the `values` show in each.

    `starts` has the first day of each week. A week belongs to the month that holds most of its
    days.
    """
    # One more week at each end shows whether a season runs on beyond the data.
    padded = np.concatenate([starts[:1] - 7 * DAY, starts, starts[-1:] + 7 * DAY])
    months = (padded + 3 * DAY).astype("datetime64[M]")
    dated_seasons = []
    for first, more in seasons:
        months_into = (months.astype(np.int64) + 1 - first) % 12
        openings = months - months_into.astype("timedelta64[M]")
        for opening in np.unique(openings[1:-1][months_into[1:-1] <= more]):
            closing = opening + np.timedelta64(more, "M")
            inside = (months >= opening) & (months <= closing)
            (weeks,) = runs(inside[1:-1])
            whole = not inside[0] and not inside[-1]
            in_season = epidemic(values[weeks]) if whole else None
            in_series = in_season and slice(
                weeks.start + in_season.start, weeks.start + in_season.stop
            )
            label = say("{first} to {last}").fill(first=opening, last=closing)
            dated_seasons.append(Season(f"{opening} to {closing}", label, weeks, in_series, whole))
    return sorted(dated_seasons, key=lambda season: season.weeks.start)


def by_truth(truth: Floats) -> list[Season]:
    """Return a season for each run of weeks that the --truth column marks as epidemic.

    A week that was added up from several rows is marked if at least half of them were.
    """
    if ((truth < 0) | (truth > 1)).any():
        raise InputError("--truth must name a column of 1 for epidemic weeks and 0 for the rest.")
    marked = runs(truth >= 0.5)
    return [Season(str(n), str(n), run, run, True) for n, run in enumerate(marked, start=1)]


_FEW_EPIDEMICS = 3  # a choice that rests on fewer epidemics than this gets a warning
_METHODS = [method for method, _, _ in GRID]


@dataclass(frozen=True)
class Tuned:
    """The outcome of the search for one series. A setting is a method with its k and h."""

    series: int
    best: list[int]  # the index in GRID of each method's best setting
    chosen: int  # the index in GRID of the best of those
    tables: dict[str, dict[str, Any]]  # each table's columns, by the suffix of its file's name
    shown: dict[str, Any]  # its weeks, onsets and each method's best alerts, for its figure
    notes: list[Message]  # their {series} is filled in later, so that series can share a note


class _ScoredWeeks(NamedTuple):
    """The weeks of one series, as they are scored."""

    days: Days  # the first day of each week
    values: Floats
    alerts: Bools  # setting x week
    held_out: Bools  # the weeks that test the chosen setting, and take no part in choosing it
    scorable: Bools  # the weeks that may count towards a score


def run(source: Source, selection: Selection, options: TuneOptions) -> Result:
    """Return the scores of every setting. The details have each series' `Tuned.shown`."""
    if (options["seasons"] is None) == (selection["truth"] is None):
        raise InputError(
            "Say when the epidemics were, with either --seasons (months, such as 3-6,10-1) or "
            "--truth (a column of 1 and 0)."
        )
    seasons = None if options["seasons"] is None else parse_seasons(options["seasons"])
    observed = read_and_observe(source, selection)
    counts, held_from = observed.counts, None
    if options["validate_from"] is not None:
        held_from, _ = parse_period(options["validate_from"], "validate_from", counts.numbering)
    require_weekly(counts, "tune")
    tuned, failures = [], {}
    for series, rows, alerts in _alerts_on_grid(counts):
        try:
            tuned.append(_tune(counts, series, rows, alerts, seasons, held_from))
        except InputError as error:
            failures[series] = error.message
    if not tuned:
        raise InputError(next(iter(failures.values())))
    tuned.sort(key=lambda outcome: outcome.series)
    tables = {
        suffix: side_table(counts, {outcome.series: outcome.tables[suffix] for outcome in tuned})
        for suffix in tuned[0].tables
    }
    notes = [*counts.notes]
    notes += by_series(
        (warning("{series} was not tuned. {reason}").fill(reason=reason), counts.names[series])
        for series, reason in failures.items()
    )
    notes += by_series(
        (remark, counts.names[outcome.series]) for outcome in tuned for remark in outcome.notes
    )
    notes += odd_years(observed)
    if held_from is None:
        notes.append(
            note(
                "these scores come from the same weeks that chose the settings, so they look too "
                "good. Add --validate-from to test the settings on later weeks."
            )
        )
    parameters = {
        "seasons": [[first, (first + more - 1) % 12 + 1] for first, more in seasons or []],
        "validate_from": None if held_from is None else str(held_from),
    }
    return Result(
        parameters,
        other_tables=tables,
        findings=_lines(tables, tuned),
        notes=notes,
        counts=counts,
        details={counts.names[outcome.series]: outcome.shown for outcome in tuned},
    )


def _alerts_on_grid(counts: Counts) -> Iterator[tuple[int, Ints, Floats]]:
    """Yield each series, its rows, and its alerts under every setting (setting x week)."""
    for members, rows in counts.gapless_blocks():
        # At most 100 series are judged at a time, which limits the memory that is needed.
        for batch in np.array_split(members, len(members) // 100 + 1):
            alerts = _alerts(counts, counts.values[np.ix_(batch, rows)], counts.days[rows])
            for series, series_alerts in zip(batch.tolist(), alerts, strict=True):
                yield series, rows, series_alerts


def _alerts(counts: Counts, values: Floats, days: Days) -> Floats:
    """Return series x setting x week: 1 for an alert, 0 for none, and NaN if not judged."""
    usable = counts.usable(days)
    by_setting = [
        METHODS[name].detect(values, usable, k, h, METHODS[name].baseline).alert
        for name, k, h in GRID
    ]
    return np.stack(by_setting, axis=1)


def _tune(
    counts: Counts,
    series: int,
    rows: Ints,
    judged: Floats,
    months: Sequence[Months] | None,
    held_from: np.datetime64 | None,
) -> Tuned:
    """Return the best settings for one series, with the tables of their scores.

    `judged` has the series' alerts, as `_alerts` gives them. `months` is from --seasons, or None
    under --truth. `held_from` is the day of --validate-from.
    """
    notes: list[Message] = []
    values, days = counts.values[series, rows], counts.days[rows]
    scorable = ~np.isnan(judged.sum(axis=0))
    if months:
        seasons = by_months(values, days, months)
    else:
        truth = counts.companion("truth", series)[rows]
        seasons, scorable = by_truth(truth), scorable & ~np.isnan(truth)
    held_out = _held_out_weeks(days, seasons, held_from, notes)
    weeks = _ScoredWeeks(days, values, judged == 1, held_out, scorable)

    filled = counts.filled[series, rows]
    if held_out.any() and filled.any():
        weeks = _without_hindsight(weeks, counts, series, rows)
        if months:
            seasons = by_months(weeks.values, days, months)
    seasons, weeks = _leave_out_unscorable(seasons, weeks, counts.usable(days), filled, notes)

    fitted = _scores_for_choice(weeks, seasons, notes)
    best, chosen = select(_METHODS, fitted.youden, fitted.detection_time)
    if months:
        notes += _epidemics_cut_by_their_season(seasons)
    notes += _choice_at_the_edge(fitted, chosen)
    tables = {
        "": _score_table(fitted, chosen, list(range(len(GRID)))),
        "_onsets": _onset_table(seasons, weeks, chosen),
    }
    if held_from is not None:
        tables["_validation"] = _score_table(_scores_for_test(weeks, seasons, notes), chosen, best)
    shown = {
        "chosen": list(GRID[chosen]),
        "days": days.astype(str).tolist(),
        "counts": values.tolist(),
        "onsets": [season.epidemic.start for season in seasons if season.epidemic],
        "held_out": int(held_out.sum()),
        "alerts": [[*GRID[one], np.flatnonzero(weeks.alerts[one]).tolist()] for one in best],
    }
    return Tuned(series, best, chosen, tables, shown, notes)


def _held_out_weeks(
    days: Days, seasons: list[Season], held_from: np.datetime64 | None, notes: list[Message]
) -> Bools:
    """Return whether each week is kept for the test, as those from --validate-from on are.

    If that day falls in a season, the whole season is kept for the test, because its later weeks
    helped to set its onset.
    """
    first = len(days) if held_from is None else int(np.searchsorted(days, held_from - 6 * DAY))
    for season in seasons:
        if season.whole and season.weeks.start < first < season.weeks.stop:
            first = season.weeks.start
            notes.append(
                note(
                    "--validate-from falls in season {season}, so that whole season was kept for "
                    "the test ({series})."
                ).fill(season=season.label)
            )
    return np.arange(len(days)) >= first


def _without_hindsight(
    weeks: _ScoredWeeks, counts: Counts, series: int, rows: Ints
) -> _ScoredWeeks:
    """Return the weeks with values and alerts that owe nothing to weeks that were yet to come.

    A value that was filled in depends on later weeks. The choice must not see the held-out weeks
    in that way, and the test must not see any week after the one that it judges.
    """
    held_out, values = weeks.held_out, weeks.values.copy()
    first_held_out = rows[held_out][0]
    values[~held_out] = counts.known_before(series, first_held_out)[rows[~held_out]]
    for_choice, for_test = _alerts(
        counts, np.stack([values, counts.without_hindsight[series, rows]]), weeks.days
    )
    filled = counts.filled[series, rows]
    alerts = np.where(held_out, (for_test == 1) & ~filled, for_choice == 1)
    return weeks._replace(values=values, alerts=alerts)


def _leave_out_unscorable(
    seasons: list[Season],
    weeks: _ScoredWeeks,
    not_excluded: Bools,
    filled: Bools,
    notes: list[Message],
) -> tuple[list[Season], _ScoredWeeks]:
    """Return the seasons that can be scored, and the weeks with `scorable` narrowed to match.

    A season is left out if the data or --exclude cut it, or if the week of its onset could not be
    judged. So are the excluded weeks, and the held-out weeks that were filled in.
    """
    filled_in_test = weeks.held_out & filled
    if filled_in_test.any():
        notes.append(note("held-out weeks that were filled in are not scored ({series})."))
    kept, scorable = [], weeks.scorable.copy()
    for season in seasons:
        whole = season.whole and not_excluded[season.weeks].all()
        if whole and (season.epidemic is None or scorable[season.epidemic.start]):
            kept.append(season)
        else:
            scorable[season.weeks] = False
    if left_out := [season.label for season in seasons if season not in kept]:
        notes.append(
            note(
                "season {seasons} was not scored, because it lacks some weeks or enough history "
                "before it ({series})."
            ).fill(seasons=listing(left_out))
        )
    return kept, weeks._replace(scorable=scorable & ~filled_in_test & not_excluded)


def _score(weeks: _ScoredWeeks, seasons: list[Season], part: Bools) -> tuple[Scores, int]:
    """Return every setting's scores on a part of the weeks, and how many epidemics begin in it."""
    epidemics = [
        season.epidemic for season in seasons if season.epidemic and part[season.epidemic.start]
    ]
    return scores(weeks.alerts, epidemics, weeks.scorable & part), len(epidemics)


def _scores_for_choice(weeks: _ScoredWeeks, seasons: list[Season], notes: list[Message]) -> Scores:
    """Return every setting's scores on the weeks that are not held out."""
    fitted, epidemics = _score(weeks, seasons, ~weeks.held_out)
    if np.isnan(fitted.youden).any():
        raise InputError(
            "There is nothing to tune on: that takes a whole epidemic, and weeks outside one, "
            "after the first 11 weeks and before any --validate-from. Give more years, or check "
            "--seasons or --truth."
        )
    if epidemics < _FEW_EPIDEMICS:
        notes.append(
            warning("the choice rests on only {epidemics:epidemic} ({series}).").fill(
                epidemics=epidemics
            )
        )
    return fitted


def _scores_for_test(weeks: _ScoredWeeks, seasons: list[Season], notes: list[Message]) -> Scores:
    """Return every setting's scores on the held-out weeks."""
    if not weeks.held_out.any():
        raise InputError("--validate-from is after the last week. Give an earlier date.")
    tested, epidemics = _score(weeks, seasons, weeks.held_out)
    if not epidemics:
        notes.append(
            warning(
                "the weeks after --validate-from hold no whole epidemic, so some of their "
                "scores are blank ({series})."
            )
        )
    return tested


def _epidemics_cut_by_their_season(seasons: list[Season]) -> Iterator[Message]:
    """Yield a warning if epidemics begin in the first week of their season.

    Such a one was already under way, so its onset is only the date that --seasons gave.
    """
    cut = [s.label for s in seasons if s.epidemic and s.epidemic.start == s.weeks.start]
    if cut:
        yield warning(
            "in {count} of {seasons} seasons of {series}, the epidemic starts in the season's "
            "first week: {names}. Its true onset came earlier, or it had none, so the scores may "
            "mislead. Start those seasons earlier, or give --truth."
        ).fill(count=len(cut), seasons=len(seasons), names=listing(cut, 3))


def _choice_at_the_edge(fitted: Scores, chosen: int) -> Iterator[Message]:
    """Yield a warning if k or h is the smallest or largest that was tried."""
    if fitted.youden[chosen] == 1 and fitted.detection_time[chosen] == 0:
        return  # nothing beyond the edge could do better
    _, k, h = GRID[chosen]
    (_, least_k, least_h), (_, most_k, most_h) = GRID[0], GRID[-1]
    edges = [f"k = {k:g}"] * (k in {least_k, most_k}) + [f"h = {h:g}"] * (h in {least_h, most_h})
    if edges:
        yield warning(
            "the setting chosen for {series} is at the edge of those tried ({edges}), so a better "
            "one may lie beyond. Try other values with alert --k and --h."
        ).fill(edges=edges)


def _score_table(all_scores: Scores, chosen: int, shown: list[int]) -> dict[str, Any]:
    """Return the columns of a table of scores, with a row for each index of GRID in `shown`."""
    settings = zip(("method", "k", "h"), zip(*GRID, strict=True), strict=True)
    is_chosen = np.arange(len(GRID)) == chosen
    columns = dict(settings) | all_scores._asdict() | {"chosen": 1 * is_chosen}
    return {name: np.array(column)[shown] for name, column in columns.items()}


def _onset_table(seasons: list[Season], weeks: _ScoredWeeks, chosen: int) -> dict[str, Any]:
    """Return the columns of a table of the epidemics, with the chosen setting's first alerts."""
    days, alerts = weeks.days, weeks.alerts[chosen]
    rows = []
    for season in seasons:
        onset = end = first_alert = np.datetime64("NaT", "D")
        delay = np.nan
        if wave := season.epidemic:
            onset, end = days[wave][[0, -1]]
            delay = float(delays(alerts, wave))
            first_alert = next(iter(days[wave][alerts[wave]]), first_alert)
        peak, held_out = weeks.values[season.weeks].max(), int(weeks.held_out[season.weeks][0])
        rows.append((season.name, peak, onset, end, first_alert, delay, held_out))
    names = ("season", "peak", "onset", "end", "first_alert", "delay", "held_out")
    columns = zip(*rows, strict=True)
    return {name: np.array(column) for name, column in zip(names, columns, strict=True)}


def _lines(tables: dict[str, pd.DataFrame], tuned: list[Tuned]) -> list[Line]:
    """Return the lines for the screen.

    For one series they show each method's best setting. For several, they show the setting that
    was chosen for each series.
    """
    formats = {"k": ".1f", "detection_time": ".2f"}
    is_one_series = len(tuned) == 1
    fitted = tables[""]
    shown = fitted.iloc[tuned[0].best] if is_one_series else fitted[fitted["chosen"] == 1]
    lines = table_lines(shown, formats)
    if (tested := tables.get("_validation")) is not None:
        shown = tested if is_one_series else tested[tested["chosen"] == 1]
        lines += [say("On the held-out weeks:"), *table_lines(shown, formats)]
    return lines
