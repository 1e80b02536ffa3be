"""run: carry out the %Gamma calls of an unchanged SAS program."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gamma_macro.cli import console, options
from gamma_macro.cli.parsing import Command
from gamma_macro.cli.run_context import counts_read, data_folder, finish, origin_of, output_folder
from gamma_macro.commands import pipeline
from gamma_macro.commands.gamma import GammaSettings, gamma_job
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.core.result import Result
from gamma_macro.output.save import Origin, refuse_to_overwrite_input, result_name
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.sas.libraries import Libraries
from gamma_macro.sas.program import read_program
from gamma_macro.sas.statements import at_line
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, warning


@contextmanager
def _at(program: Path, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise at_line(line, error).within(program.name) from None


def _share_warnings(result: Result, path: Path, libraries: Libraries) -> list[Message]:
    last = max(status.date for status in result.status if status.date)
    return [
        warning(
            "{share} cannot be reached, and its server may be down. {path} was read instead, whose "
            "counts end on {last}. If they are out of date, run again once it is back."
        ).fill(share=share, path=path, last=last)
        for share in libraries.unreached
    ]


def _run(program: Path, **given: Any) -> None:
    calls, notes = read_program(program, given["encoding"])
    sources: dict[Path, Source] = {}
    ready: dict[Path, tuple[Result, Path, Origin]] = {}
    # Every call is computed before any is saved, so that a fault in the last writes nothing.
    for call in calls:
        with _at(program, call.line):
            libraries = Libraries(call, program, data_folder(given), output_folder(given))
            settings = GammaSettings.of(**fields_given(given, GammaSettings), **call.numbers)
            selection = Selection(var=(call.var,), date=call.date, **fields_given(given, Selection))
            path, tie = locate(call.source.name, given["data_dir"] or libraries.source_folder())
            full = path.resolve()
            if full not in sources:
                source = open_file(path, given["encoding"], given["sheet"], selection.wanted)
                sources[full] = replace(source, notes=tie + source.notes).in_memory()
            result = pipeline.analyse(gamma_job, settings, sources[full], selection)
            name = result_name(call.outdata.name if call.outdata else f"{path.stem}_R0")
            folder = given["output_dir"] or libraries.output_folder()
        if ready.pop(folder.resolve() / name, None):
            notes.append(
                warning("line {line} replaces an earlier call's '{name}'.").fill(
                    line=call.line, name=name
                )
            )
        remarks = [*_share_warnings(result, full, libraries), *libraries.notes, *result.notes]
        origin = origin_of(path, sources[full], selection, given)
        ready[folder.resolve() / name] = replace(result, notes=remarks), folder, origin
    targets = [Path(f"{stem}.{kind}") for stem in ready for kind in given["formats"]]
    refuse_to_overwrite_input(targets, list(sources))
    console.show_notes(notes)
    for target, (result, folder, origin) in ready.items():
        read = counts_read(result.counts, origin.inputs[0].resolve(), origin)
        finish(result, given | {"output_dir": folder}, target.name, origin, [read], "R0")


command = Command(
    callback=_run,
    help="Carry out each %Gamma call of a SAS program. The options apply to every call.",
    sections={
        "": [click.Argument(["program"], type=click.Path(path_type=Path))],
        "Beyond the macro": options.TODAY,
        "Choosing rows": options.ROWS,
        "Reading the files": options.FILE,
        "Results": options.RESULTS,
        options.CONVENTION_TITLE: options.CONVENTION,
    },
)
