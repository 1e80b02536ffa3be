"""verify: check one result of the macro, or each of those in a folder."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gamma_macro.cli import console
from gamma_macro.cli.session import Session
from gamma_macro.cli.sign_off import has_the_macros_columns
from gamma_macro.commands.verify import job
from gamma_macro.core.result import Author
from gamma_macro.options.groups import VerifyOptions
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.opening.finding import ENDINGS, is_pattern, is_run_record, locate_all
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, quoted_name, say, sentences

_PAGES = {".html", ".htm"}  # a folder of results also holds bulletins
_MAY_BE_NOTES = {".txt", ".json", ".zip"}  # if one of these is no table, it is no damaged result


class _Checked(NamedTuple):
    line: Message
    matches: bool | None  # None if it is not counted
    warnings: tuple[Message, ...] = ()


def verify(session: Session) -> int:
    """Returns the exit status."""
    (name,), options = session.names("file"), session.options(VerifyOptions)
    if not (is_pattern(name) or _is_a_folder(name, session)):
        path = session.locate_result(name)
        result = job.run(session.read_result(path), options)
        console.show([say("Checked {path}").fill(path=path), *result.findings])
        console.show_notes(result.notes)
        return 0 if result.details.match else 1

    matches = []
    for path in _datasets_in(name, session):
        file = path.name if is_pattern(name) else str(path.relative_to(name))
        checked = _check(path, file, session, options)
        console.show([checked.line])
        console.show_notes(remark.within(file) for remark in checked.warnings)
        matches += [] if checked.matches is None else [checked.matches]
    tally = say("{matching:,} of {count:result} {matching:matches/match}.")
    if not matches:
        tally = say("None of these is a result of the SAS macro, so nothing was signed off.")
    console.show([tally.fill(matching=sum(matches), count=len(matches))])
    return 0 if matches and all(matches) else 1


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


def _check(path: Path, file: str, session: Session, options: VerifyOptions) -> _Checked:
    try:
        if not _is_a_result(path, session):
            line = say("{file}: not a result of the macro, so not counted.")
            return _Checked(line.fill(file=file), None)
        stored = session.read_result(path)
        if stored.provenance.author is Author.THIS_TOOL:
            line = say("{file}: written by gamma_macro, so not counted.")
            return _Checked(line.fill(file=file), None)
        agreement: job.Agreement = job.run(stored, options).details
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
    return _Checked(line.fill(file=file, advice=advice), agreement.match, warnings)
