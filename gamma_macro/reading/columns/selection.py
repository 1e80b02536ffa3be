"""Check the options that select the data, and list the columns they name, before reading a file."""

import re

from gamma_macro.options.checking import items, split
from gamma_macro.options.groups import Selection
from gamma_macro.reading.cells.dates import check_date_format
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.cells.weeks import year_number
from gamma_macro.reading.columns.bands import Bands
from gamma_macro.reading.columns.lookups import LookupOption
from gamma_macro.reading.table import Wanted
from gamma_macro.words.errors import InputError

_LEAST_COMPLETE = 0.2


def check_selection(selection: Selection) -> None:
    """Refuses options that do not go together."""
    line_list, per, reported = selection["line_list"], selection["per"], selection["reported"]
    rows_are_cases = line_list or selection["sum"]
    if selection["date_format"]:
        check_date_format(selection["date_format"])
    if selection["covariate_source"] and not selection["covariate"]:
        raise InputError("--covariate-source needs --covariate, the column to read from it.")
    banded = [fold(Bands.parsed(text).column) for text in items(selection["bands"])]
    if len(set(banded)) < len(banded):
        raise InputError("--bands is given twice for one column. List all its bands at once.")
    if selection["cumulative"] and (line_list or per or reported or selection["imported"]):
        raise InputError(
            "--cumulative does not go with --line-list, --per, --reported or --imported. Those "
            "options need the new cases of each day."
        )
    if selection["skip_undated"] and not rows_are_cases:
        raise InputError("--skip-undated is for rows of cases: add --line-list or --sum.")
    if selection["id"] and not split(selection["id"]):
        raise InputError("--id names no column. Give the one that identifies a case.")
    if selection["id"] and not rows_are_cases:
        raise InputError("--id is for rows of cases: add --line-list or --sum.")
    if selection["keep"] and not selection["id"]:
        raise InputError("--keep needs --id, the column that identifies a case.")
    if stated_completeness(selection) and reported:
        raise InputError("Give --complete or --reported, not both: each completes the last rows.")
    year, week = selection["year"], selection["week"]
    if (bool(year) != bool(week) and not is_a_year(year)) or (year and selection["date"]):
        raise InputError("Give the time as --date, or as both --year and --week.")
    if line_list and (per or len(split(selection["var"])) > 1):
        raise InputError("--line-list counts rows, so it takes no --per and at most one --var.")
    if selection["as_of"] and not reported:
        raise InputError(
            "--as-of needs --reported, the date on which each row became known. For a table of "
            "counts, use --to instead; in a plan, put each in its own section."
        )
    if reported and not rows_are_cases:
        raise InputError("--reported needs --line-list, or --sum to add up each date's reports.")


def stated_completeness(selection: Selection) -> float | None:
    """--complete as a fraction: 95%, 95 and 0.95 all mean the same."""
    if (given := selection["complete"]) is None:
        return None
    share = float(str(given).rstrip("%"))
    share = share / 100 if isinstance(given, str) or share > 1 else share
    if share < _LEAST_COMPLETE:
        raise InputError(
            "--complete {given} is too small a part to complete the last row from. Give at least "
            "20%, or leave that row out with --to."
        ).fill(given=str(given))
    return share


def is_a_year(given: str | None) -> bool:
    return bool(year_number(given, roc=True))


def wanted_by(selection: Selection) -> Wanted:
    """The column names that the options mention, which help to find the table in the file."""
    single = (
        selection["date"] or "admit_date",
        selection["year"],
        selection["week"],
        selection["per"],
        selection["id"],
        *split(selection["id"] or ()),
        selection["born"],
        selection["reported"],
        None if selection["covariate_source"] else selection["covariate"],
        selection["truth"],
    )
    variables = split(selection["var"])
    tested = [re.split("[!<>=]", condition)[0] for condition in items(selection["where"])]
    terms = [term.strip() for name in variables for term in re.split("[=+]", name)[1:]]
    names = [*items(selection["var"]), *variables, *terms, *split(selection["by"])]
    names += [*filter(None, single), *tested, *split(tested)]
    names += [LookupOption.parsed(text).column for text in items(selection["lookup"])]
    counts = [name for name in variables if name.casefold() != "_numeric_"]
    return Wanted(names, ",".join(counts) or "cases", selection["across"], selection["id"])
