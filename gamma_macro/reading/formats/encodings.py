"""Which encoding a text is in."""

import codecs
import re
from pathlib import Path

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name

# A byte that cannot be decoded is kept as its code, so two names with rare characters stay two.
UNDECODED = "backslashreplace"
# With more to choose from, a short Big5 text such as 澎湖縣 would pass for GB18030.
_RECOGNISED = ["utf_8", "utf_16", "cp950"]
# Windows' Big5 has characters that Python's "big5" lacks.
_ALIASES = {"big5": "cp950", "big-5": "cp950", "windows-950": "cp950"}
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_SAMPLE_BYTES = 1 << 20


def detected(data: bytes) -> str | None:
    """Returns "utf-8", "utf-16" or "cp950", or None if the bytes are in none of those."""
    from charset_normalizer import from_bytes  # only here, since many datasets have no text

    match = from_bytes(data, cp_isolation=_RECOGNISED, threshold=1.0).best()
    return codec_named(match.encoding) if match else None


def encoding_of(path: Path, told: str | None) -> str:
    """Returns the encoding of a text file. `told` is that of --encoding.

    A file with a byte-order mark states its own, which matters where one option covers several
    files.
    """
    sample = _sample(path)
    if told and not sample.startswith(_MARKS):
        return codec_named(told)
    if codec := detected(sample) or told:
        return codec_named(codec)
    raise InputError(
        "it is not plain text in UTF-8, UTF-16 or Big5. Name its encoding with --encoding: cp950 "
        "for Big5 with rare or user-defined characters, or another such as gb18030 or cp1252. Or "
        "save it again as UTF-8."
    )


def text_of(path: Path, told: str | None = None) -> str:
    return path.read_text(encoding_of(path, told), UNDECODED).removeprefix("\ufeff")


def _sample(path: Path) -> bytes:
    """Returns the file's first megabyte of whole lines that is not all ASCII, if there is one."""
    with path.open("rb") as file:
        while (lines := file.read(_SAMPLE_BYTES) + file.readline(_SAMPLE_BYTES)).isascii():
            if not lines:
                break
    return lines + b"\n" * (len(lines) % 2)  # UTF-16 takes two bytes at a time


def codec_named(name: str) -> str:
    try:
        codec = codecs.lookup(_ALIASES.get(name.casefold(), name)).name
        b"text".decode(codec, UNDECODED)
    except (LookupError, ValueError):
        raise InputError(
            "{name} is not a known encoding. Give --encoding utf-8, cp950 or cp1252."
        ).fill(name=quoted_name(name)) from None
    return codec


def is_garbled(text: str) -> bool:
    """Whether the text holds a byte that could not be decoded, by us or by an earlier program."""
    return bool(re.search(r"\\x[89a-f][0-9a-f]|\ufffd", text))
