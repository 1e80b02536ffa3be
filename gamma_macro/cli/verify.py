"""verify: check one result of the macro, or each of those in a folder."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gamma_macro.cli import console, saved_conventions
from gamma_macro.cli.session import Session, conventions_file
from gamma_macro.cli.sign_off import has_the_macros_columns
from gamma_macro.commands.verify import job
from gamma_macro.commands.verify.conventions import CONVENTIONS, spelled
from gamma_macro.commands.verify.shared_conventions import shared_by
from gamma_macro.core.result import Author, Result
from gamma_macro.options.groups import SaveConventions, VerifyOptions
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.opening.finding import ENDINGS, is_pattern, is_run_record, locate_all
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, quoted_name, say, sentences

_CAN_BE_SAVED, _FILLED_IN = {*CONVENTIONS, "missing"}, ("zero", "interpolate")
_PAGES = {".html", ".htm"}  # a folder of results also holds bulletins
_MAY_BE_NOTES = {".txt", ".json", ".zip"}  # if one of these is no table, it is no damaged result


class _Checked(NamedTuple):
    line: Message
    matches: bool | None  # None if it is not counted
    warnings: tuple[Message, ...] = ()
    agreement: job.Agreement | None = None


def verify(session: Session) -> int:
    """Returns the exit status."""
    (name,) = session.names("file")
    console.show(session.with_conventions().first_lines)
    if is_pattern(name) or _is_a_folder(name, session):
        counted = _check_each(name, session)
    else:
        path = session.locate_result(name)
        result = _verified(session.read_result(path), session)
        console.show([say("Checked {path}").fill(path=path), *result.findings])
        console.show_notes(result.notes)
        counted = [result.details]
    if session.options(SaveConventions)["save"]:
        return _save(session, counted)
    if any(_CAN_BE_SAVED & set(own.changes or ()) for own in counted if own and not own.is_ours):
        console.show([say("To make such options the defaults of later runs, add --save.")])
    return 0 if counted and all(own and own.match for own in counted) else 1


def _verified(stored: Result, session: Session) -> Result:
    """Returns the check of a result, under any list of weights that is saved for its own lag."""
    lags = {lag for series in stored.series[:1] for lag in series.lags}
    own = session.with_conventions(for_one_lag=len(lags) == 1, lag=min(lags, default=None))
    return job.run(stored, own.options(VerifyOptions))


def _check_each(name: str, session: Session) -> list[job.Agreement | None]:
    """Returns the agreement of each result that counts; None for one that could not be checked."""
    counted, matching = [], 0
    for path in _datasets_in(name, session):
        file = path.name if is_pattern(name) else str(path.relative_to(name))
        checked = _check(path, file, session)
        console.show([checked.line])
        console.show_notes(remark.within(file) for remark in checked.warnings)
        if checked.matches is not None:
            counted.append(checked.agreement)
            matching += checked.matches
    tally = say("{matching:,} of {count:result} {matching:matches/match}.")
    if not counted:
        tally = say("None of these is a result of the SAS macro, so nothing was signed off.")
    console.show([tally.fill(matching=matching, count=len(counted))])
    return counted


def _save(session: Session, counted: Sequence[job.Agreement | None]) -> int:
    """Saves the conventions that reproduce every result, and returns the exit status."""
    results = [own for own in counted if own and own.found and not own.is_ours]
    if not results or len(results) < len(counted):
        console.show([say("Nothing was saved: that needs results of the macro, all reproduced.")])
        return 1
    options = session.with_conventions(for_one_lag=False).options(VerifyOptions)
    by_interval: dict[str, list[job.Agreement]] = {}
    for own in results:
        interval = saved_conventions.interval_name(options, own.checks[0].lag)
        by_interval.setdefault(interval, []).append(own)
    if (shared := shared_by(by_interval, dict(options))) is None:
        line = say(
            "Nothing was saved: these results need different conventions. Give each in its call."
        )
        console.show([line])
        return 1
    earlier = saved_conventions.read(path := conventions_file(session.data_folder))
    if earlier.would_be_undone_by(*shared):
        line = say(
            "Nothing was saved: these results need other conventions than an earlier sign-off left "
            "in {path}. Give the options in their own calls; or delete that file, and save again."
        )
        console.show([line.fill(path=path)])
        return 1
    saved = saved_conventions.write(earlier, *shared)
    lines = [say("Saved in {path}: {options}").fill(path=path, options=spelled(saved))]
    lines += [
        say("Also a list of weights, which is used only for {interval}.").fill(interval=interval)
        for interval, weights in shared.lists.items()
        if weights
    ]
    in_each_call = (
        {
            name: value
            for name, value in (own.changes or {}).items()
            if name not in _CAN_BE_SAVED or (name == "missing" and value in _FILLED_IN)
        }
        for own in results
    )
    lines += [
        say("As in SAS, these belong in each call that needs them: {options}").fill(options=own)
        for own in dict.fromkeys(map(spelled, filter(None, in_each_call)))
    ]
    console.show(lines)
    return 0


def _is_a_folder(name: str, session: Session) -> bool:
    """Whether the name is that of a folder. If it is also that of a result, the result is meant."""
    with suppress(InputError):
        session.locate_result(name)
        return False
    return os.path.isdir(name)  # noqa: PTH112 (it never raises)


def _datasets_in(name: str, session: Session) -> list[Path]:
    """Returns the datasets that fit a pattern, or that are in a folder or its subfolders."""
    if is_pattern(name):
        paths = locate_all(name, session.output_folder)
    else:
        paths = sorted(Path(name).rglob("*"), key=lambda path: (path.parent, path.name))
    if datasets := [
        path
        for path in paths
        if path.suffix.lower() in set(ENDINGS) - _PAGES and path.is_file()
        if not (path.name.startswith(("~$", ".")) or is_run_record(path))
    ]:
        return datasets
    raise InputError("There is no dataset in {name}. Check the folder or the pattern.").fill(
        name=quoted_name(name)
    )


def _is_a_result(path: Path, session: Session) -> bool:
    try:
        source = open_file(path, session.selection["encoding"], session.selection["sheet"])
    except InputError:
        if path.suffix.lower() in _MAY_BE_NOTES:
            return False
        raise
    return has_the_macros_columns(source)


def _check(path: Path, file: str, session: Session) -> _Checked:
    try:
        if not _is_a_result(path, session):
            line = say("{file}: not a result of the macro, so not counted.")
            return _Checked(line.fill(file=file), None)
        stored = session.read_result(path)
        if stored.provenance.author is Author.THIS_TOOL:
            line = say("{file}: written by gamma_macro, so not counted.")
            return _Checked(line.fill(file=file), None)
        agreement: job.Agreement = _verified(stored, session).details
    except InputError as error:  # it may be a result, so it counts as one that does not match
        line = say("{file}: NOT CHECKED. {problem}")
        return _Checked(line.fill(file=file, problem=error.message), False)
    warnings = tuple(agreement.cautions)
    if agreement.is_ours:
        line = say("{file}: probably written by gamma_macro, so not counted.")
        return _Checked(line.fill(file=file), None, warnings)
    line = {
        job.Verdict.MATCH: say("{file}: MATCH"),
        job.Verdict.SETTLED: say("{file}: NO MATCH, but a match with --settled. {advice}"),
        job.Verdict.NO_MATCH: say("{file}: NO MATCH. {advice}"),
    }[agreement.verdict]
    advice = sentences(agreement.explanation)
    return _Checked(line.fill(file=file, advice=advice), agreement.match, warnings, agreement)
