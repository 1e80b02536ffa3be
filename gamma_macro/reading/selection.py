"""What the user asked to read, and how."""

import re
from dataclasses import dataclass

from gamma_macro.core.calendars import CALENDARS
from gamma_macro.reading.cells.dates import check_date_format
from gamma_macro.reading.table import Wanted
from gamma_macro.words.errors import InputError, check_choice

MISSING = ("error", "zero", "interpolate", "skip")


@dataclass(frozen=True)
class Selection:
    var: tuple[str, ...] = ()
    date: str | None = None
    by: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    sum: bool = False
    line_list: bool = False
    per: str | None = None
    missing: str = "error"
    impute: tuple[str, ...] = ()
    start: str | None = None  # --from
    end: str | None = None  # --to
    year: str | None = None
    week: str | None = None
    weekly: bool = False
    calendar: str = "taiwan"
    date_format: str | None = None
    covariate: str | None = None
    truth: str | None = None
    exclude: tuple[str, ...] = ()
    imported: str | None = None  # a column, or a test as for --where
    reported: str | None = None
    as_of: str | None = None
    cumulative: bool = False
    skip_undated: bool = False
    across: bool = False

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, MISSING)
        check_choice("calendar", self.calendar, CALENDARS)
        if self.date_format:
            check_date_format(self.date_format)
        if self.cumulative and (self.line_list or self.per or self.reported or self.imported):
            raise InputError(
                "--cumulative does not go with --line-list, --per, --reported or --imported. Give "
                "those the new cases of each day."
            )
        if self.skip_undated and not (self.line_list or self.sum):
            raise InputError("--skip-undated is for rows of cases: add --line-list or --sum.")
        if bool(self.year) != bool(self.week) or (self.year and self.date):
            raise InputError("Give the time as --date, or as both --year and --week.")
        if self.line_list and (self.per or len(split(self.var)) > 1):
            raise InputError("--line-list counts rows, so it takes no --per and at most one --var.")
        if self.as_of and not self.reported:
            raise InputError("--as-of needs --reported, the date on which each row became known.")
        if self.reported and not (self.line_list or self.sum):
            raise InputError(
                "--reported needs --line-list, or --sum to add up each date's reports."
            )

    @property
    def adds_rows(self) -> bool:
        return self.sum or bool(self.per)

    @property
    def companions(self) -> dict[str, str]:
        """The columns that come along with the counts, by role."""
        roles = {"covariate": self.covariate, "truth": self.truth}
        return {role: name for role, name in roles.items() if name}

    @property
    def wanted(self) -> Wanted:
        single = (
            self.date or "admit_date",
            self.year,
            self.week,
            self.per,
            self.reported,
            *self.companions.values(),
        )
        tested = [re.split("[!<>=]", condition)[0] for condition in self.where]
        names = [*self.var, *split(self.var + self.by), *filter(None, single), *tested]
        counts = [name for name in split(self.var) if name.casefold() != "_numeric_"]
        return Wanted(names, ",".join(counts) or "cases", self.across)


def split(lists: tuple[str, ...]) -> list[str]:
    """The items of comma-separated lists."""
    return [item.strip() for text in lists for item in re.split("[,，]", text) if item.strip()]
