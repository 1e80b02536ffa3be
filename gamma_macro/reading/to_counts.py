"""The one path from a Source to Counts, which every command shares.

`_read` lists the steps. Each has a folder, and hands the next step a finished value:

    opening/    Source       the file as a table, with time running down its rows
    columns/    Source       the same, with the columns that options compute, such as the age
    choosing/   Roles        the part that each column plays
                ChosenRows   the rows that the options keep
    dating/     Timeline     the day or week of each row, which is needed to choose the rows
    counting/   Counts       one count for each series and date

The modules of dating/ and counting/ never see the Selection. They are given what they need of it.
Some steps that only an option needs are imported where they are used, to keep the start quick.
"""

from dataclasses import replace
from datetime import date

from gamma_macro.core.arrays import DAY
from gamma_macro.core.completeness import Lack
from gamma_macro.core.counts import Counts
from gamma_macro.core.status import Doubt
from gamma_macro.options.checking import items, split
from gamma_macro.options.groups import Selection
from gamma_macro.reading.choosing.chosen_rows import ChosenRows, NoRowError, choose_rows
from gamma_macro.reading.choosing.roles import Roles, assign_roles
from gamma_macro.reading.columns.age_units import with_age_units
from gamma_macro.reading.columns.ages import with_age
from gamma_macro.reading.columns.identities import with_identities
from gamma_macro.reading.columns.lookups import LookedUp, LookupOption, with_lookup
from gamma_macro.reading.columns.selection import (
    check_selection,
    is_a_year,
    stated_completeness,
    wanted_by,
)
from gamma_macro.reading.columns.time_columns import week_column
from gamma_macro.reading.columns.years import with_year
from gamma_macro.reading.counting.absent_sites import with_absent_sites
from gamma_macro.reading.counting.climbing import with_running_totals_suspected
from gamma_macro.reading.counting.gaps import Filling, impute
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.counting.last_rows import (
    with_late_onsets,
    with_short_week_possible,
    with_stated_share,
    with_unfinished_rows,
)
from gamma_macro.reading.counting.repeats import refuse_overlap
from gamma_macro.reading.counting.reports import (
    by_date_of_report,
    first_day_lacking_onsets,
    with_reports,
)
from gamma_macro.reading.counting.series_ends import with_notes_on_ends
from gamma_macro.reading.counting.totals import with_totals_marked
from gamma_macro.reading.counting.values import (
    cases_in_rows,
    count_cases,
    read_values,
    without_empty_denominators,
)
from gamma_macro.reading.counting.weekly import add_up_weeks, with_rates_averaged
from gamma_macro.reading.dating.periods import Bounds, last_day_asked, parse_ranges
from gamma_macro.reading.dating.report_dates import still_later
from gamma_macro.reading.opening.companions import lookup_for
from gamma_macro.reading.opening.turning import with_time_in_rows
from gamma_macro.reading.table import Column, Source, matches
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.suspicions import settled


def read_counts(source: Source, selection: Selection) -> Counts:
    """Return the counts that the selection asks for, with the notes made while reading them."""
    check_selection(selection)
    with naming_file(source.name):
        try:
            return _read(source, selection)
        except NoRowError:
            counts = _read_period_without_cases(source, selection)
            if counts is None:
                raise
            return counts


def _read(source: Source, selection: Selection) -> Counts:
    """Return the counts, by taking each step of reading in turn."""
    # Opening
    source = _as_table(source, selection)

    # Columns
    source, selection = _with_year_column(source, selection)
    source = _with_ages_and_identities(source, selection)
    source, lookups = _with_lookups(source, selection)
    notes = list(source.notes)
    roles = assign_roles(source, selection, lookups, notes)

    # Dating the rows, and choosing among them
    missing = _rule_for_missing_dates(selection)
    rows = choose_rows(source, roles, selection, missing, notes)
    filling = _filling(rows, selection, missing)
    exclusions = parse_ranges(split(selection["exclude"]), "exclude", rows.dating.calendar)
    if roles.reported is not None:
        notes += still_later(rows.later_columns)

    # Counting
    grid = Grid(
        rows.table, rows.timeline, _by_columns(rows, roles), max(len(roles.variables), 1), notes
    )
    _check_stacked_files(grid, roles, selection, missing)
    if "covariate" in roles.companions:
        from gamma_macro.reading.counting.covariate import far_values

        notes += far_values(grid, roles.companions["covariate"])
    notes[:] = settled(notes, selection["accept"])
    if roles.reported is None:
        counts = _count(grid, roles, rows, selection, filling)
    else:
        counts = _count_by_onset_and_report(grid, roles, rows, selection, filling)
    if not (roles.line_list or selection["cumulative"]):
        counts = with_running_totals_suspected(counts)
    counts = _with_partial_rows_marked(counts, roles, rows, selection, source.last_changed)
    if Doubt.SITES_CHANGED not in selection["accept"]:
        counts = with_absent_sites(counts, grid, roles)
    counts = replace(
        counts,
        exclusions=exclusions,
        rows_are_cases=roles.line_list or roles.reported is not None,
        starts_with_its_first_case=(roles.line_list or missing == "zero")
        and not selection["start"],
        asked_to=last_day_asked(selection, counts.numbering),
        accepted=tuple(selection["accept"]),
    )
    counts = impute(counts, filling)
    counts = _with_covariate_source(counts, source, selection)
    counts = with_totals_marked(counts)
    counts = with_notes_on_ends(counts)
    return replace(counts, notes=tuple(settled(dict.fromkeys(counts.notes), selection["accept"])))


def _read_period_without_cases(source: Source, selection: Selection) -> Counts | None:
    """Return the zero counts of a period that has no rows, or None if they may not be zeros.

    In a file that lists only cases, a period may have no rows because it had no cases. Reading the
    file again without --from shows whether it covers that period.
    """
    lists_only_cases = selection["line_list"] or selection["missing"] == "zero"
    if not (selection["start"] and lists_only_cases):
        return None
    counts = _read(source, selection | {"start": None})
    bounds = Bounds.of(selection["start"], None, counts.numbering)
    in_period = bounds.hold(counts.days, counts.weekly)
    if not in_period.any():
        return None
    return counts.with_rows(len(in_period), first=int(in_period.argmax()))


# ---- Opening


def _as_table(source: Source, selection: Selection) -> Source:
    """Return the source with time running down its rows. A source with no rows is refused."""
    if not any(len(column.codes) for column in source.sample):
        raise InputError("it has no rows. Export it again.")
    is_already_turned = source.only_count is not None
    if selection["across"] and not is_already_turned:
        return with_time_in_rows(source, wanted_by(selection))
    return source


# ---- Columns


def _with_year_column(source: Source, selection: Selection) -> tuple[Source, Selection]:
    """Return the source with a column of years, and the selection with the week column's name.

    Both are unchanged unless --year gives a year, such as 2024, that is not the name of a column.
    """
    year = selection["year"]
    if source.only_count is not None or not is_a_year(year) or matches(source, str(year)):
        return source, selection
    week_name = selection["week"] or source.sample[week_column(source)].name
    return with_year(source, str(year), week_name), selection | {"week": week_name}


def _with_ages_and_identities(source: Source, selection: Selection) -> Source:
    """Return the source with its ages, from --born or with their units, and its identities."""
    if selection["where"] or selection["bands"] or selection["by"]:
        source = with_age_units(source)
    if selection["born"]:
        source = with_age(source, selection["born"], selection["date_format"])
    if selection["id"]:
        source = with_identities(source, selection["id"])
    return source


def _with_lookups(source: Source, selection: Selection) -> tuple[Source, list[LookedUp]]:
    """Return the source with the columns that --lookup adds, and where those columns are."""
    lookups = []
    for option in map(LookupOption.parsed, items(selection["lookup"])):
        source, looked_up = with_lookup(source, option.column, lookup_for(option, source))
        lookups.append(looked_up)
    return source, lookups


# ---- Dating and choosing


def _rule_for_missing_dates(selection: Selection) -> str:
    """Return the value of --missing, except that "error" becomes "zero" under --reported.

    A file with report dates lists only what was reported, so a date with no row had no cases.
    """
    if selection["reported"] and selection["missing"] == "error":
        return "zero"
    return selection["missing"]


def _filling(rows: ChosenRows, selection: Selection, missing: str) -> Filling:
    """Return what --missing and --impute ask for, with their weeks read in the file's calendar."""
    by_week = selection["weekly"] and not rows.timeline.weekly
    return Filling.of(missing, split(selection["impute"]), rows.dating.calendar, by_week)


# ---- Counting


def _by_columns(rows: ChosenRows, roles: Roles) -> list[Column]:
    """Return the BY columns, with their values put in the bands of --bands."""
    columns = {position: rows.table.columns[position] for position in roles.by}
    return [roles.bands[p].applied_to(c) if p in roles.bands else c for p, c in columns.items()]


def _check_stacked_files(grid: Grid, roles: Roles, selection: Selection, missing: str) -> None:
    """Check that the files of a stack neither overlap nor leave a gap.

    A stack is several files that are read as one table. Suspicions are added to the grid's notes.
    """
    if grid.table.files is not None:
        from gamma_macro.reading.counting import stacked_cases

        lists_cases = roles.line_list or roles.reported is not None
        if lists_cases and not selection["id"]:
            stacked_cases.refuse_the_same_cases(grid, roles.time)
        elif not selection["id"]:
            refuse_overlap(grid)
        if roles.line_list or missing == "zero":
            grid.notes += stacked_cases.missing_files(grid, cases_in_rows(grid, roles)[0])


def _count(
    grid: Grid, roles: Roles, rows: ChosenRows, selection: Selection, filling: Filling
) -> Counts:
    """Return a count for each series and date. Under --weekly, days are added up into weeks."""
    if roles.line_list:
        counts = count_cases(grid, roles)
    else:
        cumulative, has_start = selection["cumulative"], rows.bounds.first is not None
        counts = read_values(grid, roles, filling, cumulative=cumulative, cut_at_start=has_start)
    if filling.by_week:
        absent_is_zero = roles.line_list or filling.missing == "zero"
        counts = _in_weeks(counts, rows, absent_is_zero, selection)
    if roles.per is not None:
        counts = without_empty_denominators(counts, grid.table.columns[roles.per].name, filling)
    return counts


def _in_weeks(
    counts: Counts, rows: ChosenRows, absent_is_zero: bool, selection: Selection
) -> Counts:
    """Return the daily counts as weekly counts. A week's rate is the mean of its days' rates."""
    if selection["cumulative"]:
        # The daily differences of a running rate are added up like counts, and not averaged.
        return add_up_weeks(counts)
    # If most days near an end of the file have no row, the rest of that first or last week probably
    # had no cases either. Those days count as zeros, and the week is kept.
    has_rows = rows.timeline.with_rows
    open_start = absent_is_zero and rows.bounds.first is None
    open_end = absent_is_zero and rows.bounds.last is None and rows.last_report is None
    weeks = add_up_weeks(
        counts,
        zero_before=open_start and bool(has_rows[:14].mean() < 0.5),
        zero_after=open_end and bool(has_rows[-14:].mean() < 0.5),
    )
    return with_rates_averaged(weeks)


def _count_by_onset_and_report(
    grid: Grid, roles: Roles, rows: ChosenRows, selection: Selection, filling: Filling
) -> Counts:
    """Return the counts of --reported: by onset, with their delays and their dates of report."""
    assert roles.reported is not None and rows.last_report is not None
    on_report_dates = by_date_of_report(grid, roles.reported, rows.dating)
    by_report = _count(on_report_dates, roles, rows, selection, replace(filling, missing="zero"))
    first_lacking = None
    if rows.without_onset is not None:
        first_lacking = first_day_lacking_onsets(
            grid, roles.reported, rows.dating, rows.without_onset
        )
        grid.keep(~rows.without_onset)
    counts = _count(grid, roles, rows, selection, filling)
    cases = cases_in_rows(grid, roles)
    counts = with_reports(counts, grid, roles.reported, cases, rows.last_report, rows.dating)
    last_days = counts.days + (counts.step - 1) * DAY
    if first_lacking is not None:
        counts = counts.with_partial(last_days >= first_lacking, Lack.RECENT_ONSETS)
    # A weekly file's last reports may stop within its last week.
    by_report = by_report.with_partial(last_days > rows.last_report, Lack.NOT_OVER)
    return replace(counts, by_report=replace(by_report, rows_are_cases=True))


def _with_partial_rows_marked(
    counts: Counts, roles: Roles, rows: ChosenRows, selection: Selection, saved_on: date | None
) -> Counts:
    """Return the counts with a mark on the last rows, if those do not yet hold all their cases.

    They may not if --complete says so, if the dates are onsets, or if they are not over.
    """
    if counts.by_report:  # the delays tell how complete the counts by onset are
        return replace(counts, by_report=with_unfinished_rows(counts.by_report, saved_on))
    if share := stated_completeness(selection):
        counts = with_stated_share(counts, rows, share)
    else:
        counts = with_short_week_possible(counts, rows)
    if roles.by_onset:
        counts = with_late_onsets(counts, rows)
    return with_unfinished_rows(counts, saved_on)


def _with_covariate_source(counts: Counts, source: Source, selection: Selection) -> Counts:
    """Return the counts with --covariate, if --covariate-source says that it is in another file."""
    if not (selection["covariate_source"] and selection["covariate"]):
        return counts
    from gamma_macro.reading.counting.covariate import with_covariate

    other = source.companions[selection["covariate_source"]]
    return with_covariate(
        counts,
        other,
        selection["covariate"],
        selection["date_format"],
        with_future=not selection["end"],
    )
