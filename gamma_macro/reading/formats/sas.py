"""Read SAS datasets and transport files with pyreadstat, and check for damage that it misses."""

import mmap
import re
import struct
import warnings
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from gamma_macro.reading import limits
from gamma_macro.reading.formats.encodings import UNDECODED, codec_named, detected
from gamma_macro.reading.table import SAMPLE_ROWS, Cell, Codes, Column, Source, Table
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, Progress, note, say

DAMAGED = say("it is not a SAS dataset, or it is damaged or cut short. Copy or export it again.")
_CARD = 80  # a transport file is a deck of 80-byte records
_OBSERVATIONS = re.compile(rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}([ \d]{15})")
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD")


def check_sas7bdat(path: Path) -> None:
    """Refuse a file that is shorter than its header says it should be."""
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
        del header  # the match refers to the mapped file, and would stop it from closing
        rows, rest = divmod(len(content) - start, row_length)
        if content[len(content) - rest :].strip(b" \0"):
            raise InputError(DAMAGED)
        while rows and not content[start + (rows - 1) * row_length :][:row_length].strip(b" "):
            rows -= 1  # the last card is padded with spaces
    if int(declared or 0) > rows:
        raise InputError(DAMAGED)
    return rows


_Chunk = tuple[Codes, np.ndarray]  # each row's code, and the distinct cells
# This encoding keeps every byte unchanged, so that we can decode the text ourselves afterwards.
_BYTES = "ISO-8859-1"
# A column with this many different numbers holds measurements, and not dates or groups. Equal
# values from different chunks are then not given one code.
_MEASUREMENTS = 500_000
_CELLS_AT_ONCE = 3_000_000
# SAS's own formats, with any width. A user's format may begin alike, as WEEKFMT does.
_DATETIME = re.compile(
    r"(?:DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|NLDATM[A-Z]{0,4}"
    r"|EURDFDT|(?:[BE]|IS)8601(?:D[NTXZ]|LX))[\d.]*"
)
_DATE = re.compile(
    r"(?:DATE|DAY|DOWNAME|JULDAY|JULIAN|MINGUO|NENGO|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON"
    r"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|WEEKDA(?:TE|TX|Y)|(?:YY)?WEEK[UVW]"
    r"|WORDDAT[EX]|NLDATE[A-Z]{0,4}|EURDF(?:DD|DE|DN|DWN|MN|MY|WDX|WKX)|(?:[BE]|IS)8601DA)[\d.]*"
)
# Under these encodings, the text is checked for being Big5 or UTF-8 after all.
_MAY_BE_WRONG = {"ascii", "cp1252", "iso8859-1", "iso8859-15", "utf-8"}


def open_sas(path: Path, transport: bool, encoding: str | None, progress: Progress) -> Source:
    file = _SasFile(path, transport, encoding, progress)
    everything = range(len(file.names))
    sample = file.read(everything, None, SAMPLE_ROWS)
    return Source(
        path.name,
        list(sample.columns.values()),
        lambda positions, key: file.read(positions, key, None),
        label=file.decode(file.about.file_label or ""),
        notes=sample.notes,
    )


def _joined(parts: list[_Chunk]) -> _Chunk:
    """Join several chunks of one column's rows into a single set of codes and cells."""
    if not parts:
        return np.zeros(0, np.int32), np.zeros(0)
    cells = np.concatenate([cells for _, cells in parts])
    places = np.arange(len(cells))
    if cells.dtype == object or len(cells) < _MEASUREMENTS:
        places, cells = pd.factorize(cells, use_na_sentinel=False)
    starts = np.cumsum([0, *(len(cells) for _, cells in parts)])
    codes = [
        places[start + own].astype(np.int32) for start, (own, _) in zip(starts, parts, strict=False)
    ]
    return np.concatenate(codes), cells


class _SasFile:
    def __init__(self, path: Path, transport: bool, told: str | None, progress: Progress) -> None:
        self.path, self.transport, self.progress = path, transport, progress
        if not transport:
            check_sas7bdat(path)
        _, self.about = self._call(metadataonly=True, encoding=_BYTES)
        self.names: list[str] = self.about.column_names
        if not self.names or not all(self.names):
            raise InputError(DAMAGED)
        limits.check(say("columns"), len(self.names), limits.COLUMNS, say("Keep fewer in SAS."))
        self.rows: int = self.about.number_rows or 0
        if transport:
            self.rows = check_xpt(path, sum(self.about.variable_storage_width.values()))
        limits.check(
            say("rows"), self.rows, limits.ROWS, say("Split the dataset, if it is not damaged.")
        )
        self.codec = codec_named(told) if told else self._declared_encoding()
        # SAS records the encoding of the program that wrote the file. That is often a Western one,
        # even when the text is Chinese.
        self._may_be_mislabelled = not told and self.codec in _MAY_BE_WRONG

    def _call(self, **options: Any) -> tuple[dict[str, list[Any]], Any]:
        read: Any = pyreadstat.read_xport if self.transport else pyreadstat.read_sas7bdat
        # pyreadstat is given an open file, because on Windows it may fail on a path with characters
        # outside the system's code page.
        # It warns of columns with one name, which are refused if they are asked for.
        quietly = warnings.catch_warnings(action="ignore", category=UserWarning)
        with self.path.open("rb") as file, quietly:
            try:
                data, about = read(
                    file, disable_datetime_conversion=True, output_format="dict", **options
                )
            except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
                raise InputError(DAMAGED) from error
        return data, about

    def _declared_encoding(self) -> str:
        try:
            declared: str = self._call(metadataonly=True)[1].file_encoding or "cp1252"
        except InputError:
            # Only a multi-byte label can fail here: one cut short, or a user-defined character.
            return "cp1252"
        with suppress(InputError):
            return codec_named(declared)
        return declared  # Python lacks some, such as EUC-TW, which matters only beyond ASCII

    def decode(self, text: str) -> str:
        try:
            return text if text.isascii() else text.encode(_BYTES).decode(self.codec, UNDECODED)
        except LookupError:
            raise InputError(
                "its text is in {encoding}, which cannot be read here. Save it again from SAS with "
                "the option (encoding='utf-8'); or if it is in another, give --encoding."
            ).fill(encoding=self.codec) from None

    def read(self, positions: Sequence[int], key: int | None, most: int | None) -> Table:
        rows = self.rows if most is None else min(most, self.rows)
        parts: dict[int, list[_Chunk]] = {position: [] for position in positions}
        step = max(SAMPLE_ROWS, _CELLS_AT_ONCE // len(positions))
        for start in range(0, rows, step):
            size = min(step, rows - start)
            wanted = [self.names[position] for position in positions]
            data, _ = self._call(usecols=wanted, encoding=_BYTES, row_offset=start, row_limit=size)
            for position, name in zip(positions, wanted, strict=True):
                if len(data.get(name, ())) != size:
                    raise InputError(DAMAGED)
                values = self._array(position, data.pop(name), by_day=position == key)
                codes, cells = pd.factorize(values, use_na_sentinel=False)
                parts[position].append((codes.astype(np.int32), cells))
            self.progress((start + size) / self.rows)
        joined = {position: _joined(parts.pop(position)) for position in positions}
        texts = [cells for _, cells in joined.values() if cells.dtype == object]
        notes = self._detect_chinese([cell for cells in texts for cell in cells])
        columns = {position: self._column(position, *joined[position]) for position in positions}
        return Table(columns, np.arange(1, rows + 1, dtype=np.int32), notes)

    def _seconds_per_unit(self, position: int) -> int | None:
        shown = (self.about.original_variable_types.get(self.names[position]) or "").upper()
        return 1 if _DATETIME.fullmatch(shown) else 86400 if _DATE.fullmatch(shown) else None

    def _array(self, position: int, values: list[Any], by_day: bool) -> np.ndarray:
        if self.about.readstat_variable_types[self.names[position]] == "string":
            return np.array(values, dtype=object)
        numbers = np.fromiter(values, np.float64, len(values))
        if by_day and self._seconds_per_unit(position) == 1:
            return np.floor(numbers / 86400) * 86400
        return numbers

    def _detect_chinese(self, cells: list[Cell]) -> list[Message]:
        if not self._may_be_mislabelled:
            return []
        texts = [*cells, *self.names, *self.about.column_labels, self.about.file_label]
        raw = "\n".join(text for text in texts if isinstance(text, str)).encode(_BYTES)
        if raw.isascii() or not (codec := detected(raw)):
            return []
        self.codec, self._may_be_mislabelled = codec, False
        if codec == "utf-8":
            return []
        return [note("its text was read as Big5 (CP950). If that is wrong, give --encoding.")]

    def _column(self, position: int, codes: Codes, distinct: np.ndarray) -> Column:
        unit = self._seconds_per_unit(position)

        def understood(cell: Cell) -> Cell:
            if isinstance(cell, str):
                return self.decode(cell)
            if isinstance(cell, float) and unit and abs(cell) * unit < 2e10:
                return datetime(1960, 1, 1) + timedelta(seconds=cell * unit)
            return cell

        name, label = self.names[position], self.about.column_labels[position] or ""
        plain = not unit and self.about.readstat_variable_types[name] != "string"
        cells = distinct.tolist()
        for blank in np.flatnonzero(pd.isna(distinct)):
            cells[blank] = None
        cells = cells if plain else list(map(understood, cells))
        return Column(self.decode(name), codes, cells, self.decode(label), from_sas=True)
