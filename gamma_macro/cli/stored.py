"""Open the results that a command is given."""

from dataclasses import replace
from pathlib import Path

from gamma_macro.cli.progress import progress_bar
from gamma_macro.cli.run_context import Options, data_folder, output_folder
from gamma_macro.errors import InputError
from gamma_macro.reading.files import locate, open_file
from gamma_macro.reading.results import read_panel, read_record
from gamma_macro.result import Panel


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
