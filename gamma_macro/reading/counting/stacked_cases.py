"""Check stacked line lists for two downloads of the same cases, and for a missing file.

Identical rows are separate cases, and two districts have many rows that look alike. So two files
are taken for the same cases only if they agree far more than chance would let them.
"""

import re

import numpy as np
import pandas as pd

from gamma_macro.core.arrays import Bools, Floats, Ints, runs
from gamma_macro.core.calendars import spans
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.choosing.each_case_once import are_cases_by
from gamma_macro.reading.choosing.listed_twice import mixed
from gamma_macro.reading.columns.identities import names_an_identifier, of_column
from gamma_macro.reading.columns.time_columns import is_written_time
from gamma_macro.reading.counting.grid import Grid
from gamma_macro.reading.table import Column
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say
from gamma_macro.words.suspicions import Suspicion

_STAMP_NAME = re.compile("下載|匯出|更新|產製|版本|download|export|extract|updated|version")
_ROW_NUMBER_NAME = re.compile(r"序號|項次|no\.?|#|row|obs|index|")
# The p-value below which two files are taken for the same cases. It is small because several
# hundred files make 100,000 pairs.
_BY_CHANCE = 1e-7
# The highest probability that two independent Poisson counts are equal, if they are not both 0.
_EQUAL_BY_CHANCE = 0.2
_MISSED_CASES = 15  # a gap between files is suspect if it should have had this many


def refuse_the_same_cases(grid: Grid, time: tuple[int, ...]) -> None:
    """Refuses two files whose rows on their shared dates are nearly all the same."""
    if (files := grid.table.files) is None or len(files.cells) < 2:
        return
    first, last = _spans_of_files(grid, files)
    if (np.sort(first)[1:] > np.sort(last)[:-1]).all():
        return  # no two share a date
    table = grid.table.in_full() if grid.table.in_full else grid.table
    columns = [
        own for p, own in table.columns.items() if p not in time and _describes_the_case(own, files)
    ]
    looks = mixed([np.zeros(len(files.codes)), *map(of_column, columns)])
    kinds = pd.DataFrame({"file": files.codes, "slot": grid.slots, "looks": looks})
    kinds = kinds.value_counts().reset_index(name="rows")  # each kind of row in each file

    same = _are_the_same_cases(kinds, first, last)
    if not same.any():
        return
    one, other = np.argwhere(same | same.T)[0]
    way_out = say(
        "Keep only the later download. Or, if a column identifies each case, name it with --id."
    )
    named = [column for column in columns if names_an_identifier(column.name)]
    if identifiers := [own.name for own in named if are_cases_by(of_column(own), grid.slots)]:
        way_out = say("To count each case once, add --id {column}.").fill(column=identifiers[0])
    slots = np.arange(grid.shape[1])
    shared = (slots >= first[[one, other]].max()) & (slots <= last[[one, other]].min())
    raise InputError("{one} and {other} list the same cases for {dates}. {way_out}").fill(
        one=files.cells[one],
        other=files.cells[other],
        dates=spans(grid.timeline.days, shared, grid.timeline.calendar),
        way_out=way_out,
    )


def _describes_the_case(column: Column, files: Column) -> bool:
    """Whether a column describes the case. A download's time stamp and row numbers do not."""
    if _ROW_NUMBER_NAME.fullmatch(fold(column.name)):
        return False
    values_in_files = np.unique(files.codes.astype(np.int64) * len(column.cells) + column.codes)
    is_a_stamp = bool(_STAMP_NAME.search(fold(column.name))) or is_written_time(column)
    return not (is_a_stamp and len(values_in_files) == len(files.cells))


def _spans_of_files(grid: Grid, files: Column) -> tuple[Ints, Ints]:
    """For each file, the index of its first and of its last date in the timeline."""
    first, last = np.full(len(files.cells), grid.shape[1]), np.zeros(len(files.cells), np.int64)
    np.minimum.at(first, files.codes, grid.slots)
    np.maximum.at(last, files.codes, grid.slots)
    return first, last


def _are_the_same_cases(kinds: pd.DataFrame, first: Ints, last: Ints) -> Bools:
    """Whether each pair of files lists the same cases, as an array of file x file.

    `kinds` has a row for each kind of row in each `file`. A kind is a date (`slot`) together with a
    hash of the other columns (`looks`), and `rows` says how often it occurs. `first` and `last` are
    each file's first and last slot.
    """
    from scipy.sparse import csr_array
    from scipy.special import bdtrc

    def in_both(keys: list[str], days_apart: int = 0) -> Floats:
        """For each pair of files, how many of the first one's kinds of row the second also has.

        Kinds are compared by `keys`, with the second file's dates `days_apart` slots later.
        """
        both = pd.concat([kinds, kinds.assign(slot=kinds["slot"] - days_apart)])
        key = both.groupby(keys, sort=False).ngroup().to_numpy().reshape(2, -1)
        shape, ones = (len(first), key.max() + 1), np.ones(len(kinds))
        own, other = (csr_array((ones, (kinds["file"].to_numpy(), k)), shape) for k in key)
        return np.asarray((own @ other.T).toarray())

    def beyond_chance(hits: Floats, tries: Floats, chance: Floats | float) -> Bools:
        at_least = bdtrc(np.maximum(hits - 1, 0), np.maximum(tries, hits).astype(np.int64), chance)
        return np.asarray((hits > 1) & (at_least < _BY_CHANCE))

    up_to = np.zeros((len(first), last.max() + 2))
    np.add.at(up_to, (kinds["file"], kinds["slot"] + 1), 1)
    up_to = up_to.cumsum(axis=1)
    # For each pair of files, the number of the first one's kinds of row within the second one's
    # dates.
    on_shared_dates = up_to[:, last + 1] - up_to[:, first]
    shared = in_both(["slot", "looks"])

    # If the rows have much detail, nearly all those of the earlier download are also in the later
    # one. Agreement by chance is estimated from the matches one date earlier or later.
    chance = (in_both(["slot", "looks"], 1) + in_both(["slot", "looks"], -1) + 1) / (
        2 * on_shared_dates + 2
    )
    contained = (shared >= 0.9 * on_shared_dates) & (chance < 0.6)
    contained &= beyond_chance(shared, on_shared_dates, np.minimum(chance, 1))

    # If the rows have little detail, unrelated files share them too. So the two files must also
    # have the same number of rows of most kinds.
    equal, in_either = (
        in_both(["slot", "looks", "rows"]),
        on_shared_dates + on_shared_dates.T - shared,
    )
    alike = (equal >= 0.75 * in_either) & beyond_chance(equal, in_either, _EQUAL_BY_CHANCE)
    return np.asarray((contained | alike) & ~np.eye(len(first), dtype=bool))


def missing_files(grid: Grid, cases: Floats) -> list[Message]:
    """Returns a suspicion if there is a gap between files that are busy on both its sides.

    `cases` are those of each row.
    """
    if (files := grid.table.files) is None:
        return []
    slots, rows = np.arange(grid.shape[1]), np.bincount(grid.slots, cases, grid.shape[1])
    first, last = _spans_of_files(grid, files)
    in_a_file = np.logical_or.reduce((slots >= first[:, None]) & (slots <= last[:, None]))
    quiet = runs(~grid.timeline.with_rows)
    longest_within = max((r.stop - r.start for r in quiet if in_a_file[r].all()), default=0)

    missing, near = np.zeros(len(slots), dtype=bool), 2 if grid.timeline.weekly else 14
    for run in quiet:
        before, after = rows[max(run.start - near, 0) : run.start], rows[run.stop : run.stop + near]
        if in_a_file[run].any() or not (len(before) and len(after)):
            continue
        length = run.stop - run.start
        expected = length * min(before.mean(), after.mean())
        missing[run] = expected >= _MISSED_CASES and length > min(longest_within, near)
    if not missing.any():
        return []
    problem = say(
        "no file has a row for {dates}, though the files on both sides are busy. If a file is "
        "missing, add it, or start later with --from."
    ).fill(dates=spans(grid.timeline.days, missing, grid.timeline.calendar))
    return [Suspicion.MISSING_FILE.raised(problem)]
