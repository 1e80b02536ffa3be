"""run: carry out the %Gamma calls of an unchanged SAS program."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gamma_macro.cli import options as o
from gamma_macro.cli.commands.gamma import estimate
from gamma_macro.cli.run_context import (
    Dataset,
    Options,
    data_folder,
    output_folder,
    pick,
    print_notes,
)
from gamma_macro.errors import InputError
from gamma_macro.jobs.reproduction.settings import GammaSettings
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.program.libraries import Libraries
from gamma_macro.reading.program.program import read_program
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.result import Result
from gamma_macro.writing.save import refuse_to_overwrite_input, result_name


@contextmanager
def _at(program: Path, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{program.name}: line {line}: {error}") from None


def _with_library_notes(dataset: Dataset, libraries: Libraries) -> Dataset:
    counts, path = dataset.counts, dataset.path.resolve()
    last = counts.when(counts.last_rows[counts.lengths > 0].max())
    warnings = [
        f"Warning: {share} cannot be reached, and its server may be down. {path} was read "
        f"instead, whose counts end on {last}. If they are out of date, run again once it is back."
        for share in libraries.unreached
    ]
    counts = replace(counts, notes=(*warnings, *libraries.notes, *counts.notes))
    return replace(dataset, counts=counts, shown_as=str(path))


def _run(program: Path, **options: Any) -> None:
    calls, notes = read_program(program, options["encoding"])
    sources: dict[Path, Source] = {}
    ready: dict[Path, tuple[Dataset, Result, Options]] = {}
    # Every call is computed before any is saved, so that a fault in the last writes nothing.
    for call in calls:
        with _at(program, call.line):
            libraries = Libraries(call, program, data_folder(options), output_folder(options))
            settings = GammaSettings.of(**pick(options, GammaSettings), **call.numbers)
            selection = Selection(var=(call.var,), date=call.date, **pick(options, Selection))
            path, tie = locate(call.source.name, options["data_dir"] or libraries.source_folder())
            if path.resolve() not in sources:
                source = open_file(path, options["encoding"], options["sheet"], selection.mentioned)
                sources[path.resolve()] = replace(source, notes=tie + source.notes).in_memory()
            dataset = Dataset.of(path, sources[path.resolve()], selection, options)
            name = result_name(call.outdata.name if call.outdata else f"{path.stem}_R0")
            folder = options["output_dir"] or libraries.output_folder()
            dataset = _with_library_notes(dataset, libraries)
            if ready.pop(folder.resolve() / name, None):
                notes.append(f"Warning: line {call.line} replaces an earlier call's '{name}'.")
            saving: Options = options | {"outdata": name, "output_dir": folder}
            ready[folder.resolve() / name] = dataset, estimate(dataset, settings, options), saving
    targets = [Path(f"{stem}.{kind}") for stem in ready for kind in options["formats"]]
    refuse_to_overwrite_input(targets, list(sources))
    print_notes(notes)
    for dataset, result, saving in ready.values():
        dataset.finish(result, saving, "R0")


command = o.Command(
    callback=_run,
    help="Carry out each %Gamma call of a SAS program. The options apply to every call.",
    sections={
        "": [click.Argument(["program"], type=click.Path(path_type=Path))],
        "Beyond the macro": o.TODAY,
        "Choosing rows": o.ROWS,
        "Reading the files": o.FILE,
        "Results": o.RESULTS,
        o.CONVENTION_TITLE: o.CONVENTION,
    },
)
