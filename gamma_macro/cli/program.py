"""run: carry out the %Gamma calls of a SAS program."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from gamma_macro.cli import console
from gamma_macro.cli.session import Session, counts_read
from gamma_macro.commands import gamma
from gamma_macro.core.result import Result
from gamma_macro.options.groups import GammaOptions
from gamma_macro.output.save import refuse_to_overwrite_input, result_name
from gamma_macro.reading.columns.selection import wanted_by
from gamma_macro.reading.opening.companions import with_companions
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.opening.finding import NoDatasetError, locate
from gamma_macro.reading.table import Source
from gamma_macro.sas_programs.libraries import FilesInUse, Libraries
from gamma_macro.sas_programs.program import read_program
from gamma_macro.sas_programs.statements import at_line
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, warning


def run_program(session: Session) -> None:
    program, saving = Path(*session.names("program")), session.saving
    encoding, sheet = session.selection["encoding"], session.selection["sheet"]
    calls, notes = read_program(program, encoding)
    intervals = {(call.numbers.get("mean"), call.numbers.get("std")) for call in calls}
    if len(intervals) > 1 and not isinstance(session.options(GammaOptions)["weights"], str):
        raise InputError(
            "The calls of {program} differ in Mean or STD, but a list of --weights would give them "
            "all one serial interval. Run each disease from a program of its own."
        ).fill(program=program.name)
    sources: dict[Path, Source] = {}
    ready: dict[Path, tuple[Result, Path, Path]] = {}
    in_use, first_lines = FilesInUse(), list[Message]()
    # Every call is computed before any is saved, so that a fault in the last writes nothing.
    for call in calls:
        with _at(program, call.line):
            libraries = Libraries(call, program)
            named = saving["data_dir"] or libraries.source_folder()
            own = session.with_conventions(data_folder=named, **call.numbers)
            first_lines += own.first_lines
            options = own.options(GammaOptions, **call.numbers)
            selection = own.selection | {"var": (call.var,), "date": call.date}
            path = _located(call.source.name, named or session.data_folder)
            full = path.resolve()
            in_use.add(full, libraries.source_places())
            if full not in sources:
                source = open_file(path, encoding, sheet, wanted_by(selection))
                source, lookups = with_companions(source, selection, session.data_folder)
                sources[full] = source.in_memory()
            if sources[full].synthetic and not named:
                libraries.refuse_the_sample(path)
            result = gamma.run(sources[full], selection, options)
            name = result_name(call.outdata.name if call.outdata else f"{path.stem}_R0")
            folder = saving["output_dir"] or libraries.output_folder() or session.output_folder
            in_use.add(folder.resolve() / name, libraries.output_places())
        if ready.pop(folder.resolve() / name, None):
            notes.append(
                warning("line {line} replaces an earlier call's '{name}'.").fill(
                    line=call.line, name=name
                )
            )
        provenance = session.provenance(
            [path, *lookups], selection, sources[full].synthetic, [path]
        )
        result = replace(result, name=name, provenance=provenance)
        ready[folder.resolve() / name] = result, full, folder

    targets = [Path(f"{stem}.{kind}") for stem in ready for kind in session.formats]
    refuse_to_overwrite_input(targets, list(sources))
    for result, _, folder in ready.values():
        session.check_against_the_macro(result, folder)
    console.show(dict.fromkeys(first_lines))
    console.show_notes(notes)
    for result, source_path, folder in ready.values():
        read = counts_read(result.counts, source_path, result.provenance.synthetic)
        session.finish(result, [read], "R0", folder)


def _located(name: str, folder: Path) -> Path:
    try:
        return locate(name, folder, only_there=True)
    except NoDatasetError as error:
        raise InputError(
            "{problem} That folder is {folder}. If your datasets are in another, give it with "
            "--data-dir."
        ).fill(problem=error.message, folder=folder.absolute()) from None


@contextmanager
def _at(program: Path, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise at_line(line, error).within(program.name) from None
