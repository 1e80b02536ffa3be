"""Suspicions: signs that a result would be wrong, on which the program refuses.

Whoever finds one adds it to the notes, and `settled` then refuses it. With --accept and its code,
the user says that they have looked, and it becomes a note.
"""

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note


class Suspicion(StrEnum):
    """The codes of --accept. docs/input.md explains each."""

    BLANK_LABELS = "blank-labels"
    COUNT_COLUMN = "count-column"
    FAR_VALUE = "far-value"
    FUTURE_DATE = "future-date"
    ID_DISAGREES = "id-disagrees"
    IMPORTED_TWICE = "imported-twice"
    LATE_DATE = "late-date"
    LATER_REPORT = "later-report"
    MISSING_FILE = "missing-file"
    MONTHS = "months"
    NO_BAND = "no-band"
    NO_LABEL = "no-label"
    NO_REPORT_DATE = "no-report-date"
    NO_WEEK_53 = "no-week-53"
    ONE_PAGE = "one-page"
    ONSET_AFTER_REPORT = "onset-after-report"
    OTHER_CONVENTIONS = "other-conventions"
    PASSED_SHEET = "passed-sheet"
    PASTED_TWICE = "pasted-twice"
    REPEATED_ID = "repeated-id"
    RISING_BLANKS = "rising-blanks"
    RUNNING_TOTAL = "running-total"
    SEASON = "season"
    SHARE_OVER_100 = "share-over-100"
    SHORT_ROW = "short-row"
    THOUSANDS = "thousands"
    TOTAL_ROWS = "total-rows"
    TWO_CODINGS = "two-codings"
    UNKNOWN_VALUE = "unknown-value"
    WEEKS_DISAGREE = "weeks-disagree"

    def raised(self, problem: Message, *, matters: bool = True) -> Message:
        """Returns the problem, which names its rows, cause and way out, marked with this code.

        It `matters` if it could move some week's figure by 2%. Otherwise it is only a note.
        """
        return replace(problem, code=self.value) if matters else replace(problem, level="note")


def settled(notes: Iterable[Message], accepted: Iterable[str]) -> list[Message]:
    """Returns the notes, after refusing the first suspicion among them that is not `accepted`."""
    kept = []
    for remark in notes:
        problem = replace(remark, code="", level="")
        if remark.code and remark.code not in accepted:
            raise InputError(
                "{problem} If you have looked, and it is right as it stands, add --accept {code}."
            ).fill(problem=problem, code=remark.code)
        if remark.code:
            said = note("accepted {code}: {problem}").fill(code=remark.code, problem=problem)
            remark = replace(said, is_always_shown=remark.is_always_shown)
        kept.append(remark)
    return kept
