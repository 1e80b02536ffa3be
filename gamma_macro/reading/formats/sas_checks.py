"""Signs of damage in SAS files that pyreadstat would pass over."""

import mmap
import re
import struct
from pathlib import Path

from gamma_macro.errors import InputError
from gamma_macro.messages import say

DAMAGED = say("it is not a SAS dataset, or it is damaged or cut short. Copy or export it again.")
_CARD = 80  # a transport file is a deck of 80-byte records
_OBSERVATIONS = re.compile(rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}([ \d]{15})")
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD")


def check_sas7bdat(path: Path) -> None:
    """The header's pages must all be in the file."""
    with path.open("rb") as file:
        header = file.read(288)
    if len(header) < 288:
        raise InputError(DAMAGED)
    order = "<" if header[37] == 1 else ">"
    start = 196 + (4 if header[35] == 0x33 else 0)
    count = "Q" if header[32] == 0x33 else "I"
    header_size, page_size, pages = struct.unpack_from(f"{order}II{count}", header, start)
    if header_size + page_size * pages > path.stat().st_size:
        raise InputError(DAMAGED)


def check_xpt(path: Path, row_length: int) -> int:
    """The number of rows, if the file holds one dataset and ends on a whole row."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if len(_MEMBER.findall(content)) > 1:
            raise InputError("it holds several datasets. Export the one you need by itself.")
        header = _OBSERVATIONS.search(content)
        if not header or len(content) % _CARD or row_length <= 0:
            raise InputError(DAMAGED)
        start, declared = header.start() + _CARD, b"".join(header[2].split())
        del header  # it would keep the map open
        rows, rest = divmod(len(content) - start, row_length)
        if content[len(content) - rest :].strip(b" \0"):
            raise InputError(DAMAGED)
        while rows and not content[start + (rows - 1) * row_length :][:row_length].strip(b" "):
            rows -= 1  # the last card is padded with spaces
    if int(declared or 0) > rows:
        raise InputError(DAMAGED)
    return rows
