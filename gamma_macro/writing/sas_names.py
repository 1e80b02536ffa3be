"""Names that SAS can hold, for columns and datasets that have others."""

import re
from collections.abc import Sequence

_VALID = re.compile(r"[A-Za-z_][A-Za-z0-9_]{0,31}")
_RESERVED = {"_n_", "_error_", "_all_", "_numeric_", "_character_", "_null_"}
_SUFFIX = re.compile(r"(?:_R_\d{1,3})?(?:_Rt)?(?:_[A-Za-z]{1,11})?$")


def is_valid(name: str) -> bool:
    return bool(_VALID.fullmatch(name)) and name.lower() not in _RESERVED


def sas_names(names: Sequence[str]) -> list[str]:
    """Valid names, unique ignoring case. A name that is already valid is kept.

    Each Chinese word becomes V1, V2, ..., the same in all its columns, and endings are kept:

    >>> sas_names(["日期", "台北", "台北_R_7", "under 5"])
    ['V1', 'V2', 'V2_R_7', 'under_5']
    """
    kept: dict[str, int] = {}
    for position, name in enumerate(names):
        if is_valid(name):
            kept.setdefault(name.lower(), position)
    taken, words = set(kept), dict[str, str]()
    result = []
    for position, name in enumerate(names):
        if kept.get(name.lower()) != position:
            plain = re.sub(
                r"[^\x00-\x7f]+", lambda m: words.setdefault(m[0], f"V{len(words) + 1}"), name
            )
            name = _unused(re.sub(r"[^A-Za-z0-9_]+", "_", plain), taken)
            taken.add(name.lower())
        result.append(name)
    return result


def _unused(name: str, taken: set[str]) -> str:
    name = name if re.match(r"[A-Za-z_]", name) else "_" + name
    stem = _SUFFIX.sub("", name, count=1)
    suffix, mark, attempt = name[len(stem) :], "", 1
    while True:
        candidate = stem[: 32 - len(mark + suffix)] + mark + suffix
        if is_valid(candidate) and candidate.lower() not in taken:
            return candidate
        attempt += 1
        mark = f"_{attempt}"


def cut_utf8(text: str, size: int) -> str:
    """At most `size` bytes, ending on a whole character."""
    return text.encode()[:size].decode(errors="ignore")
