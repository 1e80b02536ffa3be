"""Open the results that a command is given."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path

from gamma_macro.cli.console import progress_bar
from gamma_macro.cli.run_context import (
    Given,
    data_folder,
    file_read,
    finish,
    invocation,
    name_of,
    output_folder,
)
from gamma_macro.commands import pipeline
from gamma_macro.commands.chosen_series import Choice, Panels
from gamma_macro.commands.pipeline import fields_given
from gamma_macro.core.panel import Panel
from gamma_macro.core.result import Result
from gamma_macro.output.save import Origin
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.results import read_panel, read_record
from gamma_macro.reading.selection import split
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, say


def open_result(name: str, given: Given, unread: Collection[str] = ()) -> tuple[Path, Panel]:
    """A dataset in Output, else one in Data, or a path."""
    try:
        path, _ = locate(name, output_folder(given), alike=True)
    except InputError as error:
        try:
            path, _ = locate(name, data_folder(given))
        except InputError:
            raise error from None
    record, notes = read_record(path)
    with progress_bar(say("Reading {file}").fill(file=path.name)) as progress:
        source = open_file(path, given["encoding"], given["sheet"], progress=progress)
        panel = read_panel(source, path.stem, record, given["date"], given["date_format"], unread)
    return path, replace(panel, notes=(*notes, *panel.notes))


@dataclass(frozen=True)
class Stored:
    panels: list[Panel]
    origin: Origin

    @classmethod
    def read(cls, given: Given, unread: Collection[str] = ()) -> "Stored":
        opened = dict(open_result(name, given, unread) for name in given["results"])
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

    def summary(self) -> list[Message]:
        return [
            say("Read {file}.").fill(file=file_read(path.name, panel.synthetic))
            for path, panel in zip(self.origin.inputs, self.panels, strict=True)
        ]


def make_table(name: str, given: Given, job: Callable[[Panels, Choice], Result]) -> None:
    """Run compare's or summary's job on the results named, and save what it gives."""
    stored = Stored.read(given)
    choice = replace(Choice(**fields_given(given, Choice)), var=tuple(split(given["var"])))
    result = pipeline.tabulate(job, choice, stored.panels)
    finish(result, given, name_of(given, name), stored.origin, stored.summary(), figure=name)
