"""Open the results that a command is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gamma_macro.arrays import Bools
from gamma_macro.cli.progress import progress_bar
from gamma_macro.cli.run_context import (
    Options,
    data_folder,
    finish,
    invocation,
    output_folder,
    pick,
)
from gamma_macro.errors import InputError
from gamma_macro.jobs.tables.series import Choice
from gamma_macro.panel import Panel
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.results import days_within, read_panel, read_record
from gamma_macro.reading.selection import split
from gamma_macro.result import Result
from gamma_macro.writing.save import Origin


def open_result(name: str, options: Options) -> tuple[Path, Panel]:
    """A dataset in Output, else one in Data, or a path."""
    try:
        path, _ = locate(name, output_folder(options), alike=True)
    except InputError as error:
        try:
            path, _ = locate(name, data_folder(options))
        except InputError:
            raise error from None
    record, notes = read_record(path)
    with progress_bar(f"Reading {path.name}") as progress:
        source = open_file(path, options["encoding"], options["sheet"], progress=progress)
        panel = read_panel(source, path.stem, record, options["date"], options["date_format"])
    return path, replace(panel, notes=(*notes, *panel.notes))


@dataclass(frozen=True)
class Stored:
    panels: list[Panel]
    origin: Origin

    @classmethod
    def read(cls, options: Options) -> "Stored":
        opened = dict(open_result(name, options) for name in options["results"])
        stems = [path.stem.casefold() for path in opened]
        panels = [
            # Results of one name, from different folders or in different formats.
            replace(panel, name=f"{path.resolve().parent.name}/{path.name}")
            if stems.count(path.stem.casefold()) > 1
            else panel
            for path, panel in opened.items()
        ]
        synthetic = any(panel.synthetic for panel in panels)
        return cls(panels, Origin(invocation().arguments, list(opened), synthetic=synthetic))

    @property
    def notes(self) -> list[str]:
        return [note for panel in self.panels for note in panel.notes]

    def summary(self) -> list[str]:
        return [
            f"Read {path.name}{' (SYNTHETIC data)' * panel.synthetic}."
            for path, panel in zip(self.origin.inputs, self.panels, strict=True)
        ]


def make_table(
    name: str, options: Options, job: Callable[[Sequence[tuple[Panel, Bools]], Choice], Result]
) -> None:
    """Run compare's or summary's job on the results named, and save what it gives."""
    stored = Stored.read(options)
    choice = replace(Choice(**pick(options, Choice)), var=tuple(split(options["var"])))
    result = job([(p, days_within(p, choice.start, choice.end)) for p in stored.panels], choice)
    result = replace(result, notes=stored.notes + result.notes)
    finish(result, options, name, stored.origin, stored.summary(), figure=name)
