"""What every command does around its job: find the folders, read, save and print."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from gamma_macro.cli import console
from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.main import Invocation
from gamma_macro.commands import pipeline
from gamma_macro.commands.pipeline import Job, Settings, fields_given
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Result
from gamma_macro.output.save import Origin, package, result_name, save
from gamma_macro.reading.files import dataset_name, locate, open_file
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.words.messages import Line, Message, periods, say

Given = Mapping[str, Any]  # the options' values, as click hands them over


def invocation() -> Invocation:
    found: Invocation = click.get_current_context().obj
    return found


def data_folder(given: Given) -> Path:
    if given["data_dir"]:
        return Path(given["data_dir"])
    home = invocation().home or Path(__file__).parents[2]
    if Path("Data").is_dir() or not (invocation().home or (home / "R0.py").is_file()):
        return Path("Data")
    return home / "Data"


def output_folder(given: Given) -> Path:
    data = data_folder(given)
    sibling = (data if data.name not in {"", ".."} else data.resolve()).parent / "Output"
    return Path(given["output_dir"] or sibling)


def name_of(given: Given, default: str) -> str:
    return result_name(default if given["outdata"] is None else given["outdata"])


def figure_language(given: Given) -> str:
    return str(given["lang"] or "zh-TW")


def file_read(name: object, synthetic: bool) -> Line:
    return say("{file} (SYNTHETIC data)").fill(file=name) if synthetic else str(name)


@contextmanager
def opened(given: Given) -> Iterator[tuple[Path, Source, Selection]]:
    """--source, with a progress bar for as long as it is being read."""
    if given["outdata"] is not None:
        result_name(given["outdata"])  # before any slow reading
    selection = Selection(**fields_given(given, Selection))
    path, notes = locate(given["source"], data_folder(given))
    with progress_bar(say("Reading {file}").fill(file=path.name)) as progress:
        source = open_file(path, given["encoding"], given["sheet"], selection.wanted, progress)
        yield path, replace(source, notes=notes + source.notes), selection


def run_job(job: Job[Settings], settings: Settings, given: Given, suffix: str) -> Result:
    """Run a job on --source, and save and report its result, by default as <source>_<suffix>."""
    with opened(given) as (path, source, selection):
        result = pipeline.analyse(job, settings, source, selection)
    origin = origin_of(path, source, selection, given)
    name = name_of(given, f"{dataset_name(path)}_{suffix}")
    finish(result, given, name, origin, [counts_read(result.counts, path.name, origin)], suffix)
    return result


def origin_of(path: Path, source: Source, selection: Selection, given: Given) -> Origin:
    how = asdict(selection) | {name: given[name] for name in ("encoding", "sheet")}
    return Origin(invocation().arguments, [path], how, source.synthetic)


def counts_read(counts: Counts | None, name: object, origin: Origin) -> Message:
    assert counts is not None
    rows = np.flatnonzero(counts.observed.any(axis=0))
    first, last = counts.when(rows[0]), counts.when(rows[-1])
    parts = [
        periods(len(rows), counts.weekly),
        say("{first} to {last}").fill(first=first, last=last),
    ]
    if len(counts.values) > 1:
        parts.append(say("{count:,} series").fill(count=len(counts.values)))
    return say("Read {file}: {parts}.").fill(file=file_read(name, origin.synthetic), parts=parts)


def finish(
    result: Result, given: Given, name: str, origin: Origin, read: Sequence[Message], figure: str
) -> None:
    images: dict[str, bytes] = {}
    if given["plot"]:
        from gamma_macro.cli.plots import plot

        images, notes = plot(figure, result, name, origin, figure_language(given))
        result = replace(result, notes=result.notes + notes)
    packed = package(result, name, given["formats"], origin, images)
    files = save([packed], output_folder(given), origin.inputs)
    show_outcome([*read, *result.findings], packed.notes, files)


def show_outcome(findings: Sequence[Line], notes: Sequence[Message], files: Sequence[Path]) -> None:
    console.show(findings)
    console.show_notes(notes)
    shown = files if len(files) <= 10 else files[:9]
    console.show(say("Wrote {path}").fill(path=path) for path in shown)
    if len(shown) < len(files):
        console.show(
            [say("... and {count:,} more files there.").fill(count=len(files) - len(shown))]
        )
