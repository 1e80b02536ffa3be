"""The one path from a Source to Counts, which every command shares."""

from dataclasses import replace

import numpy as np

from gamma_macro.core.counts import Counts
from gamma_macro.reading.cells.dates import is_utc
from gamma_macro.reading.chosen_rows import NoRowError, chosen_rows
from gamma_macro.reading.files import naming_file
from gamma_macro.reading.gaps import impute, with_note
from gamma_macro.reading.grid import Grid
from gamma_macro.reading.imported import cases_in_rows, read_imported
from gamma_macro.reading.periods import exclusions, in_period
from gamma_macro.reading.reports import with_reports
from gamma_macro.reading.roles import assign_roles
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.reading.totals_rows import set_totals_aside
from gamma_macro.reading.values import count_cases, read_values
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import note, say, warning


def read_counts(source: Source, selection: Selection) -> Counts:
    with naming_file(source.name):
        try:
            return _read(source, selection)
        except NoRowError:
            if not (selection.start and (selection.line_list or selection.missing == "zero")):
                raise
            # The period may lie within a quiet spell, which the rows around it show.
            whole = _read(source, replace(selection, start=None))
            asked = in_period(whole.days, whole.weekly, selection.start, None, selection.calendar)
            if not asked.any():
                raise
            return whole.with_rows(len(asked), first=int(asked.argmax()))


def _read(source: Source, selection: Selection) -> Counts:
    if not any(len(column.codes) for column in source.sample):
        raise InputError("it has no rows. Export it again.")
    if selection.across and source.only_count is None:  # a dataset or a DataFrame
        source = _turned(source, selection)
    notes = list(source.notes)
    roles = assign_roles(source, selection, notes)
    if selection.reported and selection.missing == "error":
        selection = replace(selection, missing="zero")  # such files list only what was reported
    if any(map(is_utc, source.sample[roles.time[0]].cells)):
        notes.append(
            warning(
                "the times in '{column}' are UTC, and each day was taken as written. From 16:00 "
                "UTC it is the next day in Taiwan; if that matters, export local times."
            ).fill(column=source.sample[roles.time[0]].name)
        )
    table, timeline, now = chosen_rows(source, roles, selection, notes)
    selection = replace(selection, calendar=timeline.calendar or selection.calendar)
    grid = Grid(table, timeline, roles.by, max(len(roles.counts), 1), notes)
    del table  # the grid may narrow it
    if selection.adds_rows and not selection.line_list:
        set_totals_aside(grid, roles, whole=not selection.where)
    imported = read_imported(source, grid, roles, selection)
    if selection.line_list:
        counts = count_cases(grid, roles, selection, imported)
    else:
        counts = read_values(grid, roles, selection, imported)
    if roles.reported is not None and now is not None:
        cases = cases_in_rows(grid, roles)
        counts = with_reports(counts, grid, roles.reported, cases, now, selection)
    return _note_ends(impute(replace(counts, exclusions=exclusions(selection)), selection))


def _turned(source: Source, selection: Selection) -> Source:
    from gamma_macro.reading.formats.rows import source_from_rows

    columns = source.load(range(len(source.sample)), None).columns.values()
    cells = [[column.name, *(column.cells[code] for code in column.codes)] for column in columns]
    return source_from_rows(lambda: map(list, zip(*cells, strict=True)), selection.wanted)


def _note_ends(counts: Counts) -> Counts:
    """A series that starts late or ends early is no gap, but the user should know."""
    observed = counts.observed
    if not observed.any():
        raise InputError("it has no whole day or week with a count. Check --var.")
    empty = ~observed.any(axis=1)
    if empty.any():
        counts = with_note(
            counts,
            warning("there is no count at all in {series}.").fill(series=counts.named(empty)),
        )
    rows = np.flatnonzero(observed.any(axis=0))
    advice = say("If no row means no case, add --missing zero.")
    for edge, remark in (
        (rows[0], note("these series start after {date}: {series}. {advice}")),
        (rows[-1], note("these series end before {date}: {series}. {advice}")),
    ):
        if (odd := ~observed[:, edge] & ~empty).any():
            remark = remark.fill(date=counts.when(edge), series=counts.named(odd), advice=advice)
            counts = with_note(counts, remark)
    if not counts.weekly and rows[-1] < len(counts.days) - 1:
        blank = len(counts.days) - 1 - rows[-1]
        counts = with_note(
            counts, note("left out {days:day} at the end with no count.").fill(days=blank)
        )
    return replace(counts, notes=tuple(dict.fromkeys(counts.notes)))
