"""report: the bulletin, from a dataset or from stored results."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from gamma_macro.cli import console
from gamma_macro.cli.session import Session, Stored, counts_read
from gamma_macro.commands.report import run
from gamma_macro.core import suffixes
from gamma_macro.core.panel import Panel, Record
from gamma_macro.options import Declared, RoutineOptions
from gamma_macro.output.bulletin.page import bulletin
from gamma_macro.output.save import Package, package, result_name, save
from gamma_macro.reading.files import dataset_name
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say, warning

_NOT_SHOWN = (suffixes.EXPECTED, suffixes.SD, suffixes.STATISTIC, suffixes.LIMIT, suffixes.SE)


def report(session: Session, only_with_source: Sequence[Declared]) -> None:
    if bool(session.names("source")) == bool(session.names("results")):
        raise InputError("Give either --source with a dataset, or the names of stored results.")
    if session.names("source"):
        _publish(session, *_run_parts(session))
        return
    for one in only_with_source:
        if session.was_typed(one.name):
            raise InputError(
                "{option} goes with --source. Stored results are shown as they are."
            ).fill(option=one.spelled)
    _publish(session, session.stored("results", _NOT_SHOWN), [], [])


def _run_parts(session: Session) -> tuple[Stored, list[Package], list[Message]]:
    """The parts' results, the same ready to be saved, and a warning for each that is left out."""
    from gamma_macro.commands import routine

    options = session.options(RoutineOptions)
    with session.opened(*session.names("source")) as (path, source):
        counts, parts = routine.prepare(source, session.selection, options)
    stem = session.name(dataset_name(path)).removesuffix(".html")
    panels, packages, causes, left_out = [], [], [], []
    for kind, part in parts.items():
        name = result_name(f"{stem}_{kind}")
        try:
            label = say("Forecasting") if kind == "forecast" else say("Fitting")
            with console.progress_bar(label) as progress:
                result = part.job(progress)
        except Exception as error:  # whatever went wrong, the other parts are still wanted
            causes.append(_cause(error))
            left_out.append(
                warning(
                    "{part} is left out, and any {name} in Output is from an earlier run. {cause}"
                ).fill(part=kind, name=name, cause=causes[-1])
            )
            continue
        origin = session.origin(path, source, part.selection)
        packages.append(package(result, name, session.formats, origin, {}))
        record = Record(packages[-1].recorded())
        panels.append(Panel.of(name, result.series, counts.groups, record, source.synthetic))
    if not panels:
        raise InputError(causes[0])
    origin = session.origin(path, source, session.selection)
    return Stored(panels, origin, [counts_read(counts, path.name, origin)]), packages, left_out


def _cause(error: Exception) -> Message:
    if isinstance(error, InputError):
        return error.message
    return say("It failed unexpectedly ({kind}). Try it by itself.").fill(kind=type(error).__name__)


def _publish(
    session: Session, results: Stored, parts: list[Package], left_out: list[Message]
) -> None:
    """The page and the results that it rests on arrive together."""
    panels, origin, read = results
    name, language = session.name("report").removesuffix(".html"), session.figure_language
    result = run(panels)
    with console.progress_bar(say("Drawing")) as progress:
        page, notes = bulletin(result.details, panels, left_out, language, date.today(), progress)
    notes = [*left_out, *(n for panel in panels for n in panel.notes), *result.notes, *notes]
    result = replace(result, parameters={"lang": language}, notes=notes)
    packages = [
        package(result, name, [], origin, {f"{name}.html": page.encode(errors="replace")}),
        *parts,
    ]
    files = save(packages, session.output_folder, origin.inputs)
    said = dict.fromkeys(remark for one in packages for remark in one.notes)
    console.show_outcome([*read, *result.findings], list(said), files)
