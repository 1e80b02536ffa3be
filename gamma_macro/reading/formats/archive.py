"""Open the table inside a zip or gzip file.

The table is unpacked into a private temporary folder, under a name that we choose.
"""

import errno
import gzip
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from gamma_macro.reading import limits
from gamma_macro.reading.columns.time_columns import only_fitting
from gamma_macro.reading.table import Source, Wanted
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, quoted_name, say

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
# zipfile raises RuntimeError for a password or an unknown compression, and UnicodeError for a name.
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError, UnicodeError)
_BLOCK = 1 << 20
_MOST_TRIED = 20  # an archive with more tables than this is refused without trying them
_DAMAGED = say(
    "it is an archive that is damaged, has a password, or is neither zip nor gzip. Unpack it, or "
    "download it again."
)


@contextmanager
def unpacking(damaged: Message) -> Iterator[None]:
    """Turns the complaints of zipfile and gzip into that message."""
    try:
        yield
    except _DAMAGE:
        raise InputError(damaged) from None
    except OSError as error:
        if error.errno != errno.EINVAL:  # which is a seek to where a damaged index points
            raise
        raise InputError(damaged) from None


def is_one(path: Path) -> bool:
    """Whether the file is an archive. A workbook is also a zip file, but does not count as one."""
    with path.open("rb") as file:
        start = file.read(262)
    if start.startswith(_ZIP):
        with suppress(*_DAMAGE, OSError), zipfile.ZipFile(path) as packed:
            return not _OFFICE_PARTS & set(packed.namelist())
        return path.suffix.lower() == ".zip"
    return start.startswith(_GZIP) or start[257:] == b"ustar"


def open_inside(
    path: Path, endings: Collection[str], opened: Callable[[Path], Source], wanted: Wanted
) -> Source:
    members = _members(path, endings)
    if len(members) == 1:
        return _open_member(path, next(iter(members)), opened)
    sources, used = {}, Counter[Message]()
    for member in members if len(members) <= _MOST_TRIED else ():
        with suppress(InputError), limits.in_stack(used):  # skip what is not a table
            sources[members[member]] = _open_member(path, member, opened)
    names = listing(map(quoted_name, members.values()))
    if (best := only_fitting(sources, wanted)) is None:
        raise InputError("it holds several tables: {names}. Unpack it, and give one.").fill(
            names=names
        )
    chosen = note("of {names}, read {name}.").fill(names=names, name=quoted_name(best))
    return sources[best].with_note(chosen)


def _open_member(
    path: Path, member: zipfile.ZipInfo | None, opened: Callable[[Path], Source]
) -> Source:
    folder = tempfile.mkdtemp(prefix="gamma_macro-")
    table = Path(folder) / "table"
    try:
        _unpack(path, member, table)
        if is_one(table):
            raise InputError("it holds another archive. Unpack it, and give the table itself.")
        source = opened(table)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(source.load, shutil.rmtree, folder, ignore_errors=True)
    return source


def _unpack(path: Path, member: zipfile.ZipInfo | None, table: Path) -> None:
    """Writes the member of a zip file, or the content of a gzip file, as far as the limit."""
    what, way_out = say("bytes in the unpacked file"), say("Unpack it, and give the table itself.")
    with (
        unpacking(_DAMAGED),
        path.open("rb") as packed,
        zipfile.ZipFile(packed).open(member) if member else gzip.open(packed) as inside,
        table.open("wb") as file,
    ):
        while block := inside.read(_BLOCK):
            limits.check_total(what, file.tell() + len(block), limits.ARCHIVE_BYTES, way_out)
            file.write(block)


def _members(path: Path, endings: Collection[str]) -> dict[zipfile.ZipInfo | None, str]:
    """The files in the archive that may be tables, with their names.

    A gzip file has a single content, which is listed under the key None.
    """
    with path.open("rb") as file:
        if file.read(2) == _GZIP:
            return {None: ""}
    with unpacking(_DAMAGED), zipfile.ZipFile(path) as packed:
        files = {member: PurePosixPath(_name(member)) for member in packed.infolist()}
    tables: dict[zipfile.ZipInfo | None, str] = {
        member: str(name)
        for member, name in files.items()
        if name.suffix.lower() in endings and not name.name.startswith((".", "~$"))
        if not name.stem.lower().startswith(("readme", "licen", "說明"))
    }
    if not tables:
        raise InputError("it is an archive with no table in it. Download it again.")
    return tables


def _name(member: zipfile.ZipInfo) -> str:
    """The name of a file in a zip. Chinese Windows writes these in Big5 without saying so."""
    with suppress(UnicodeError):
        return member.filename.encode("cp437").decode("cp950")
    return member.filename
