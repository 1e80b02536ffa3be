"""Quoting. As in SAS, %str(...) swaps special characters for ones that mean nothing."""

import re

from gamma_macro.errors import InputError

QUOTED = r"""((?:'[^']*')+|(?:"[^"]*")+)"""  # a doubled quotation mark stands for itself
QUOTING = re.compile(r"%(nr)?(?:str|b?quote)\s*\(", re.IGNORECASE)
_SPECIAL, _TRIGGERS = ";'\"(),", "&%"
_PRIVATE_USE = 0xF8000
_PIECE = re.compile(r"%['\"()%]|.", re.DOTALL)


def quoted_text(program: str, opening: re.Match[str]) -> tuple[str, int]:
    """The masked content of a quoting function, and where the function ends."""
    special = _SPECIAL + _TRIGGERS if opening[1] else _SPECIAL
    depth, text = 1, list[str]()
    for piece in _PIECE.finditer(program, opening.end()):
        depth += {"(": 1, ")": -1}.get(piece[0], 0)
        if not depth:
            return "".join(text), piece.end()
        char, escaped = piece[0][-1], len(piece[0]) == 2
        text.append(chr(_PRIVATE_USE + ord(char)) if escaped or char in special else char)
    raise InputError("{opening} is never closed. End it with )").fill(opening=opening[0])


def unmasked(text: str) -> str:
    return text.translate({_PRIVATE_USE + ord(char): char for char in _SPECIAL + _TRIGGERS})


def unquoted(text: str) -> str:
    return unmasked(text[1:-1].replace(2 * text[0], text[0])) if text else ""
