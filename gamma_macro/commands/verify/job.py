"""Recompute a result from its own counts, and say whether and how it can be reproduced."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from gamma_macro.commands.macro import estimator_of
from gamma_macro.commands.verify.check import Check, Flags, all_agree
from gamma_macro.commands.verify.conventions import (
    CONVENTIONS,
    changes,
    nearest_first,
    spelled,
    ways_to_r,
    ways_to_smooth,
)
from gamma_macro.core.calendars import spans
from gamma_macro.core.result import Author, Result
from gamma_macro.options.groups import VerifyOptions
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Line, Message, option_named, say, warning

THESE_FLAGS = say("These flags reproduce the file: {options}")
_OURS = warning(
    "{sign}. A file of ours says nothing about the SAS macro: verify one that SAS wrote. If a "
    "run has replaced that file, it is in the folder 'replaced' in Output."
)


class Verdict(StrEnum):
    """What can be said of the settings that were asked for. Run records keep these words."""

    MATCH = "match"
    SETTLED = "match on the settled days"
    NO_MATCH = "no match"


class Agreement(NamedTuple):
    verdict: Verdict
    changes: Flags | None  # to those settings, after which they reproduce it; None if none is known
    explanation: list[Message]  # unless it is a match: where it differs, and what does match
    cautions: list[Message]  # why a match may say nothing about the macro
    is_ours: bool  # this tool wrote the file, or probably did
    found: Flags | None  # the nearest settings that reproduce it
    checks: Sequence[Check]

    @property
    def match(self) -> bool:
        return self.verdict is Verdict.MATCH


class _Search(NamedTuple):
    whole: Flags | None  # the nearest settings that reproduce the file
    only_r: Flags | None = None  # or that reproduce its R, but not its smoothed R


def run(result: Result, options: VerifyOptions) -> Result:
    """Returns the figures and lines of `verify`. The result's details are the Agreement."""
    checks = _checks(result, options)
    asked = asdict(estimator_of(options | {"lag": checks[0].lag})) | {"missing": options["missing"]}
    del asked["lag"]  # each column names its own
    rows: list[tuple[str, int, int, float]] = []
    lines: list[Line] = [line for check in checks for line in check.report(asked, rows)]

    agreement = _judged(result, checks, asked, only_settled=options["settled"])
    verdict = say("MATCH with {options}") if agreement.match else say("NO MATCH with {options}")
    lines.append(verdict.fill(options=spelled(asked) + " --settled" * options["settled"]))
    lines += agreement.explanation
    if agreement.verdict is Verdict.SETTLED:
        lines.append(_differs_only_at_the_ends({}))
    if agreement.found:
        lines += _left_open(checks, agreement.found)
    return Result(
        asked,
        other_tables={
            "": pd.DataFrame(rows, columns=["column", "n", "differing", "largest_difference"])
        },
        findings=lines,
        notes=[*result.opening_notes, *agreement.cautions],
        details=agreement,
    )


def _judged(result: Result, checks: list[Check], asked: Flags, *, only_settled: bool) -> Agreement:
    """Returns the verdict on the `asked` settings, and the nearest that reproduce the file."""
    on_settled_days = []
    if not only_settled and all(check.has_settled_days for check in checks):
        on_settled_days = [check.on_settled_days() for check in checks]

    explanation: list[Message] = []
    if all_agree(checks, asked):
        verdict, found = Verdict.MATCH, _Search(asked)
    else:
        verdict, found = Verdict.NO_MATCH, _search(checks, asked)
        if found.whole:
            options = spelled(changes(found.whole, asked)) + " --settled" * only_settled
            explanation.append(THESE_FLAGS.fill(options=options))
        if on_settled_days and all_agree(on_settled_days, asked):
            verdict = Verdict.SETTLED
            explanation.insert(0, _rows_that_differ(checks, asked))
        elif not found.whole:
            explanation.append(_nearest_miss(found, on_settled_days, asked))

    sign = _sign_that_it_is_ours(result, checks, found.whole)
    cautions = [*([_OURS.fill(sign=sign)] if sign else []), *_if_it_tests_nothing(checks)]
    # A file that we may have written, but that nothing reproduces, could still be the macro's.
    may_be_the_macros = result.provenance.author is Author.EDITED and verdict is not Verdict.MATCH
    is_ours = sign is not None and not may_be_the_macros
    to_change = found.whole and changes(found.whole, asked)
    return Agreement(verdict, to_change, explanation, cautions, is_ours, found.whole, checks)


def _checks(result: Result, options: VerifyOptions) -> list[Check]:
    with_r = result.with_r(say("Give a result of %Gamma, with its column names unchanged."))
    checks = [Check.of(result, own, lag, options["tolerance"]) for own, lag in with_r]
    if not options["settled"]:
        return checks
    if not all(check.has_settled_days for check in checks):
        raise InputError(
            "{result} is too short to have a settled day. Leave out --settled, or give a longer "
            "result."
        ).fill(result=result.name)
    return [check.on_settled_days() for check in checks]


def _search(checks: Sequence[Check], asked: Flags) -> _Search:
    """Among the known conventions; and if none gives its R, by solving for the weights."""
    for_r = [way for way in ways_to_r(asked) if all_agree(checks, way, only_r=True)]
    for way in nearest_first([way for own in for_r for way in ways_to_smooth(own)], asked):
        if all_agree(checks, way):
            return _Search(way)
    if for_r:
        return _Search(None, nearest_first(for_r, asked)[0])
    from gamma_macro.commands.verify.solve import solve  # which is slow to import

    solved = solve(checks, asked)
    return _Search(solved) if solved and all_agree(checks, solved) else _Search(None, solved)


def _rows_that_differ(checks: Sequence[Check], asked: Flags) -> Message:
    dated = checks[0].result.dated
    differs = np.logical_or.reduce([check.differing_days(asked) for check in checks])
    return say("The rows that differ are {dates}.").fill(
        dates=spans(dated.days, differs, dated.calendar)
    )


def _nearest_miss(found: _Search, on_settled_days: Sequence[Check], asked: Flags) -> Message:
    """Returns the most that can be said of a file that no settings reproduce whole."""
    if on_settled_days:
        of_settled = _search(on_settled_days, asked)
        if of_settled.whole:
            return _differs_only_at_the_ends(changes(of_settled.whole, asked))
        if of_settled.only_r and not found.only_r:
            return _only_r_agrees(of_settled.only_r, asked, " --settled")
    if found.only_r:
        return _only_r_agrees(found.only_r, asked, "")
    return say(
        "No known convention reproduces the file, and no other weights were found that do. "
        "Check --mean and --std against the program that made it, and whether it was edited."
    )


def _only_r_agrees(flags: Flags, asked: Flags, more_options: str) -> Message:
    options = (spelled(changes(flags, asked)) + more_options).strip() or say("these settings")
    return say("R agrees with {options}, but no known smoothing does.").fill(options=options)


def _differs_only_at_the_ends(to_change: Flags) -> Message:
    return say(
        "The file differs only in rows that are not settled: its first or last days. To compare "
        "the other days alone, give verify {options}"
    ).fill(options=f"{spelled(to_change)} --settled".strip())


def _left_open(checks: Sequence[Check], flags: Flags) -> list[Message]:
    """A match says nothing of a convention that makes no difference to this file."""
    open_ones = [
        option_named(name)
        for name, choices in CONVENTIONS.items()
        if any(
            all_agree(checks, flags | {name: other}) for other in choices if other != flags[name]
        )
    ]
    text = say("This file cannot show what was used for {options}: several choices match.").fill(
        options=open_ones
    )
    return [text] if open_ones else []


def _sign_that_it_is_ours(
    result: Result, checks: Sequence[Check], found: Flags | None
) -> Message | None:
    """That we agree with ourselves is no news, and must not pass for agreeing with the macro."""
    if result.provenance.author is Author.THIS_TOOL:
        return say("this file was written by gamma_macro")
    if found and all(check.is_identical(found) for check in checks):
        return say("this file equals ours to the last bit, so gamma_macro probably wrote it")
    if result.provenance.author is Author.EDITED:
        return say("gamma_macro wrote a file of this name, and this may be an edited copy of it")
    return None


def _if_it_tests_nothing(checks: Sequence[Check]) -> Iterator[Message]:
    if not any((check.columns[0].values > 0).any() for check in checks):
        yield warning(
            "no R in this file is above 0, so any settings would match it. Verify a result that "
            "has cases."
        )
