"""When a run replaces a result of the SAS macro, say whether this run's settings reproduce it.

So the first run in the old folder is the test of the migration.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from gamma_macro.commands.verify import job
from gamma_macro.commands.verify.conventions import spelled
from gamma_macro.core import suffixes
from gamma_macro.core.records import Record
from gamma_macro.core.result import Author, Result
from gamma_macro.options.checking import checked_options
from gamma_macro.options.groups import FORMATS, VerifyOptions
from gamma_macro.output.earlier_results import Foreign
from gamma_macro.output.sign_offs import SignOff
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.results import read_result
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, say, sentences, warning
from gamma_macro.words.suspicions import Suspicion, settled

_LINES = {
    job.Verdict.MATCH: say(
        "MATCH: these settings reproduce the earlier {file}, now kept as {copy}"
    ),
    job.Verdict.SETTLED: say(
        "MATCH on the settled days: these settings reproduce those days of the earlier {file}, now "
        "kept as {copy}. {advice}"
    ),
    job.Verdict.NO_MATCH: say(
        "NO MATCH: these settings do not reproduce the earlier {file}, now kept as {copy}. {advice}"
    ),
}


def signed_off(new: Result, kept: Sequence[Foreign], notes: list[Message]) -> list[SignOff]:
    """Returns the verdict on each kept file that has the macro's columns and is not ours.

    Warnings are added to `notes`. If other options would reproduce the file, the run is refused.
    """
    verdicts = []
    for one in kept:
        if source := _with_the_macros_columns(one):
            try:
                old = read_result(source, one.path.stem, Record(outdated=one.was_ours), None, None)
                if old.provenance.author is not Author.THIS_TOOL:
                    verdicts.append(_verdict(one, old, new, notes))
            except InputError as error:
                remark = warning("{copy} could not be verified: {problem}")
                notes.append(remark.fill(copy=one.path, problem=error.message))
    notes[:] = settled(notes, new.provenance.reading["accept"])
    return verdicts


def _with_the_macros_columns(kept: Foreign) -> Source | None:
    if kept.path.suffix[1:] not in FORMATS:
        return None
    try:
        source = open_file(kept.path, None, None)
    except InputError:
        return None
    return source if has_the_macros_columns(source) else None


def has_the_macros_columns(source: Source) -> bool:
    names = (name for column in source.sample for name in (column.name, column.label) if name)
    return bool(_lags(suffixes.recognised(names)))


def _lags(variables: suffixes.ResultColumns) -> list[int]:
    return [lag for own in variables.values() for suffix in own if (lag := suffixes.lag_of(suffix))]


def _verdict(kept: Foreign, old: Result, new: Result, notes: list[Message]) -> SignOff:
    settings = {**new.parameters, "missing": new.provenance.reading["missing"]}
    agreement: job.Agreement = job.run(old, checked_options(VerifyOptions, settings)).details
    cautions = [*agreement.cautions, *_other_counts(old, new)]
    notes += [remark.within(kept.path.name) for remark in cautions]
    verdict, explanation = agreement.verdict, agreement.explanation

    # verify takes the lag from the file's column names, which may not be this run's.
    if new.parameters["lag"] not in (lags := _lags(old.dated.roles)):
        verdict = job.Verdict.NO_MATCH
        explanation = [say("It was made with --lag {lag}.").fill(lag=lags[0]), *explanation]
        if agreement.changes is not None:
            options = spelled({"lag": lags[0]} | agreement.changes)
            explanation = [job.THESE_FLAGS.fill(options=options)]
    is_the_macros = old.provenance.author is Author.UNKNOWN and not agreement.is_ours
    if verdict is job.Verdict.NO_MATCH and agreement.changes is not None and is_the_macros:
        problem = say(
            "NO MATCH: this run would replace {file} with other numbers. {advice}. Add them, or "
            "keep them for every run with verify --save; or give the result another name."
        ).fill(file=kept.path.name, advice=explanation[0])
        notes.append(Suspicion.OTHER_CONVENTIONS.raised(problem))
    line = _LINES[verdict].fill(file=kept.path.name, copy=kept.path, advice=sentences(explanation))
    return SignOff(kept.path, kept.sha256, verdict, line, cautions)


def _other_counts(old: Result, new: Result) -> Iterator[Message]:
    """verify recomputes the old file from its own counts, which may not be those of this run."""
    new_series = {suffixes.name_key(series.name): series for series in new.series}
    pairs = [(own, new_series.get(suffixes.name_key(own.name))) for own in old.series]
    if not any(now for _, now in pairs):
        yield warning(
            "it holds {then}, but this run is of {now}. Check that --var and --outdata belong "
            "together."
        ).fill(
            then=listing(own.name for own in old.series),
            now=listing(own.name for own in new.series),
        )
    shared = differing = 0
    for then, now in pairs:
        if now:
            _, rows_then, rows_now = np.intersect1d(then.days, now.days, return_indices=True)
            apart = np.abs(then.numbers()[rows_then] - now.numbers()[rows_now])
            shared, differing = shared + len(apart), differing + int((apart > 1e-6).sum())
    if differing:
        yield warning(
            "its counts differ from this run's on {differing:,} of the {shared:,} days that both "
            "have, so its R differs too. If the data has not been updated since, check that the "
            "right dataset was read."
        ).fill(differing=differing, shared=shared)
