"""What every command does around its job: find the folders, read, save and print."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from gamma_macro.cli.progress import progress_bar
from gamma_macro.counts import Counts
from gamma_macro.errors import plural
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.selection import Selection
from gamma_macro.reading.table import Source
from gamma_macro.reading.to_counts import read_counts
from gamma_macro.result import Result
from gamma_macro.writing.save import Origin, result_name, save

Options = Mapping[str, Any]


@dataclass(frozen=True)
class Invocation:
    arguments: list[str]
    home: Path | None


def invocation() -> Invocation:
    found: Invocation = click.get_current_context().obj
    return found


def pick(options: Options, kind: Any) -> dict[str, Any]:
    """The options that are fields of this dataclass, where they were given."""
    names = (field.name for field in fields(kind))
    return {name: options[name] for name in names if options.get(name) is not None}


def data_folder(options: Options) -> Path:
    if options["data_dir"]:
        return Path(options["data_dir"])
    home = invocation().home or Path(__file__).parents[2]
    if Path("Data").is_dir() or not (invocation().home or (home / "R0.py").is_file()):
        return Path("Data")
    return home / "Data"


def output_folder(options: Options) -> Path:
    data = data_folder(options)
    sibling = (data if data.name not in {"", ".."} else data.resolve()).parent / "Output"
    return Path(options["output_dir"] or sibling)


@dataclass(frozen=True)
class Dataset:
    path: Path
    counts: Counts
    origin: Origin
    shown_as: str = ""

    @classmethod
    def read(cls, options: Options) -> "Dataset":
        if options["outdata"] is not None:
            result_name(options["outdata"])  # before any slow reading
        selection = Selection(**pick(options, Selection))
        path, notes = locate(options["source"], data_folder(options))
        with progress_bar(f"Reading {path.name}") as progress:
            source = open_file(
                path, options["encoding"], options["sheet"], selection.mentioned, progress
            )
            return cls.of(path, replace(source, notes=notes + source.notes), selection, options)

    @classmethod
    def of(cls, path: Path, source: Source, selection: Selection, options: Options) -> "Dataset":
        how = asdict(selection) | {name: options[name] for name in ("encoding", "sheet")}
        origin = Origin(invocation().arguments, [path], how, source.synthetic)
        return cls(path, read_counts(source, selection), origin)

    def summary(self) -> str:
        counts = self.counts
        rows = np.flatnonzero(counts.observed.any(axis=0))
        series = f", {len(counts.values):,} series" if len(counts.values) > 1 else ""
        return (
            f"Read {self.shown_as or self.path.name}"
            f"{' (SYNTHETIC data)' * self.origin.synthetic}: "
            f"{plural(len(rows), counts.unit)}, {counts.when(rows[0])} to {counts.when(rows[-1])}"
            f"{series}."
        )

    def finish(self, result: Result, options: Options, suffix: str) -> None:
        """Save and report a job's result, by default as <source>_<suffix>."""
        result = replace(result, notes=[*self.counts.notes, *result.notes])
        finish(result, options, f"{self.path.stem}_{suffix}", self.origin, [self.summary()], suffix)


def finish(
    result: Result,
    options: Options,
    default_name: str,
    origin: Origin,
    read: Sequence[str],
    figure: str,
) -> None:
    name = name_of(options, default_name)
    images: dict[str, bytes] = {}
    if options["plot"]:
        from gamma_macro.cli.plots import plot

        images, notes = plot(figure, result, name, origin, options["lang"])
        result = replace(result, notes=result.notes + notes)
    publish(result, options, name, origin, read, images)


def name_of(options: Options, default: str) -> str:
    return result_name(default if options["outdata"] is None else options["outdata"])


def publish(
    result: Result,
    options: Options,
    name: str,
    origin: Origin,
    read: Sequence[str],
    ready: Mapping[str, bytes],
) -> None:
    files, notes = save(result, output_folder(options), name, options["formats"], origin, ready)
    for line in [*read, *result.findings]:
        click.echo(line)
    print_notes(notes)
    print_written(files)
    for line in result.closing:
        click.echo(line)


def print_notes(notes: Iterable[str]) -> None:
    for note in dict.fromkeys(notes):
        click.echo(note, err=True)


def print_written(files: Sequence[Path]) -> None:
    shown = files if len(files) <= 10 else files[:9]
    for path in shown:
        click.echo(f"Wrote {path}")
    if len(shown) < len(files):
        click.echo(f"... and {len(files) - len(shown):,} more files there.")
