"""Find a dataset by name, and open it by what it holds."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from gamma_macro.arrays import Progress
from gamma_macro.errors import InputError, suggestion, system_cause
from gamma_macro.messages import Line, Message, listing, note, quoted, say
from gamma_macro.reading import limits
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.formats.sas import open_sas
from gamma_macro.reading.formats.sas_checks import DAMAGED
from gamma_macro.reading.table import Source

SUFFIXES = (".sas7bdat", ".xpt", ".csv", ".tsv", ".txt", ".xlsx", ".xls")
_SAS_MAGIC = bytes.fromhex("C2EA8160B31411CF")


def locate(name: str, folder: Path, alike: bool = False) -> tuple[Path, list[Message]]:
    """The file that a dataset name, `lib.name` or path means, and a note if others share it.

    `alike` says that files of one name hold the same table, as a result's formats do.
    """
    try:
        files = sorted(p for p in folder.iterdir() if p.is_file()) if folder.is_dir() else []
        files = [path for path in files if not path.name.startswith(("~$", "."))]
        places = [Path(name)] if Path(name).name != name else [folder / name, Path(name)]
        direct = [path for path in places if path.is_file()]
    except (OSError, ValueError):
        raise InputError("Cannot look for {name} in {folder}. Check the name and the path.").fill(
            name=quoted(name), folder=folder
        ) from None
    if len(direct) == 2 and not direct[0].samefile(direct[1]):
        return direct[0], [
            note("read {path}. For the other one, write ./{name}.").fill(path=direct[0], name=name)
        ]
    if direct and (direct[0].suffix or Path(name).name != name):
        return direct[0], []
    datasets = [path for path in files if path.suffix.lower() in SUFFIXES]
    for wanted in (name, name.partition(".")[2]):
        found = [path for path in datasets if fold(wanted) in {fold(path.name), fold(path.stem)}]
        if found and (wanted == name or name.partition(".")[0].isidentifier()):
            found.sort(key=lambda path: SUFFIXES.index(path.suffix.lower()))
            return (found[0], []) if alike else _one_of(found)
    if Path(name).name != name:
        raise InputError("There is no file {name}. Check the path.").fill(name=name)
    if not datasets:
        raise InputError(
            "There is no dataset in {folder}. Put the file there, or give its path."
        ).fill(folder=folder)
    hint = suggestion(name, [path.stem for path in datasets])
    raise InputError("{folder} has no dataset {name}. {hint}").fill(
        folder=folder, name=quoted(name), hint=hint
    )


def _one_of(found: list[Path]) -> tuple[Path, list[Message]]:
    if len(found) == 1:
        return found[0], []
    sas = [path for path in found if path.suffix.lower() == ".sas7bdat"]
    if len(sas) != 1:
        names = listing(path.name for path in found)
        raise InputError("Several files have that name: {names}. Give one with its ending.").fill(
            names=names
        )
    others = listing(path.name for path in found if path != sas[0])
    return sas[0], [
        note("read {file}, not {others}. For another, give its ending too.").fill(
            file=sas[0].name, others=others
        )
    ]


@contextmanager
def naming_file(name: Line) -> Iterator[None]:
    """Put the file's name on whatever goes wrong inside."""
    try:
        yield
    except InputError as error:
        raise error.within(name) from error.__cause__
    except OSError as error:
        raise InputError(
            "{file} cannot be read: {cause}. If it is open in another program, close it."
        ).fill(file=name, cause=system_cause(error)) from None


def open_file(
    path: Path,
    encoding: str | None = None,
    sheet: str | None = None,
    wanted: Collection[str] = (),
    progress: Progress = lambda _: None,
) -> Source:
    with naming_file(path.name):
        limits.check(
            say("bytes"), path.stat().st_size, limits.FILE_BYTES, say("Split the file by year.")
        )
        with path.open("rb") as file:
            start = file.read(80)
        if not start:
            raise InputError("it is empty. Export it again.")
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            from gamma_macro.reading.formats.excel import open_workbook

            return open_workbook(path, sheet, wanted)
        if sheet is not None:
            raise InputError("it is not a workbook, so leave out --sheet.")
        transport = start.startswith(b"HEADER RECORD*******LIB")
        if transport or start[12:20] == _SAS_MAGIC:
            return open_sas(path, transport, encoding, progress)
        if path.suffix.lower() in {".sas7bdat", ".xpt"}:
            raise InputError(DAMAGED)
        from gamma_macro.reading.formats.delimited import open_delimited

        return open_delimited(path, encoding, wanted, progress)
