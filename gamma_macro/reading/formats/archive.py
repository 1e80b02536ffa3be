"""zip and gzip: the one table inside, unpacked into a private folder under a name of our own."""

import gzip
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path, PurePosixPath

from gamma_macro.reading import limits
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing, quoted, say

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_BLOCK = 1 << 20


def is_one(path: Path) -> bool:
    """A workbook is a zip too, and is not one."""
    with path.open("rb") as file:
        start = file.read(262)
    if start.startswith(_ZIP):
        with suppress(*_DAMAGE, OSError), zipfile.ZipFile(path) as packed:
            return not _OFFICE_PARTS & set(packed.namelist())
        return path.suffix.lower() == ".zip"
    return start.startswith(_GZIP) or start[257:] == b"ustar"


def open_inside(path: Path, endings: Collection[str], opened: Callable[[Path], Source]) -> Source:
    folder = tempfile.mkdtemp(prefix="gamma_macro-")
    table = Path(folder) / "table"
    try:
        for size in accumulate(map(len, _unpacked(path, endings))):  # before any is written
            _check_size(size)
        with table.open("wb") as file:
            file.writelines(_unpacked(path, endings))
        if is_one(table):
            raise InputError("it holds another archive. Unpack it, and give the table itself.")
        source = opened(table)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(source.load, shutil.rmtree, folder, ignore_errors=True)
    return source


def _check_size(size: int) -> None:
    way_out = say("Unpack it, and give the table itself.")
    limits.check(say("bytes in the unpacked file"), size, limits.ARCHIVE_BYTES, way_out)


def _unpacked(path: Path, endings: Collection[str]) -> Iterator[bytes]:
    with path.open("rb") as file:
        is_gzip = file.read(2) == _GZIP
        file.seek(0)
        try:
            with gzip.open(file) if is_gzip else zipfile.ZipFile(file) as packed:
                if isinstance(packed, zipfile.ZipFile):
                    with packed.open(_only_table(packed, endings)) as member:
                        yield from iter(lambda: member.read(_BLOCK), b"")
                else:
                    yield from iter(lambda: packed.read(_BLOCK), b"")
        except InputError:
            raise
        except (*_DAMAGE, OSError):
            raise InputError(
                "it is an archive that is damaged, has a password, or is neither zip nor gzip. "
                "Unpack it, or download it again."
            ) from None


def _only_table(packed: zipfile.ZipFile, endings: Collection[str]) -> zipfile.ZipInfo:
    files = {member: PurePosixPath(_name(member)) for member in packed.infolist()}
    tables = [
        member
        for member, name in files.items()
        if name.suffix.lower() in endings and not name.name.startswith((".", "~$"))
        if not name.stem.lower().startswith(("readme", "licen", "說明"))
    ]
    if not tables:
        raise InputError("it is an archive with no table in it. Download it again.")
    if len(tables) > 1:
        raise InputError("it holds several tables: {names}. Unpack it, and give one.").fill(
            names=listing(quoted(files[t].name) for t in tables)
        )
    _check_size(tables[0].file_size)
    if tables[0].compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise zipfile.BadZipFile  # Python unpacks the other kinds in one step, whatever their size
    return tables[0]


def _name(member: zipfile.ZipInfo) -> str:
    """Chinese Windows writes Big5 names, and does not say so."""
    with suppress(UnicodeError):
        return member.filename.encode("cp437").decode("cp950")
    return member.filename
