"""Macro variables. One whose value only SAS could work out is refused where it is used."""

import re
from datetime import date

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted

_FLAGS = re.IGNORECASE | re.DOTALL
_REFERENCE = re.compile(r"""'[^']*'|"[^"]*"|&+[a-z_][a-z0-9_]*\.?""", _FLAGS)
_VARIABLE = re.compile(r"(&+)([a-z_][a-z0-9_]*)\.?", _FLAGS)
MACRO = re.compile(r"%[a-z_]\w*", _FLAGS)
_LONGEST_VALUE = 65_534  # SAS's own limit; it also stops a %let that keeps doubling itself


class Variables:
    def __init__(self) -> None:
        today = date.today()
        self._values: dict[str, str | InputError] = {
            "sysdate": f"{today:%d%b%y}".upper(),
            "sysdate9": f"{today:%d%b%Y}".upper(),
        }

    def declare(self, name: str) -> None:
        self._values.setdefault(name.lower(), "")

    def let(self, name: str, text: str, macro: str | None, line: int) -> None:
        """`macro` is any macro code in the text."""
        try:
            if macro:
                raise InputError(
                    "the %let on line {line} needs {macro}, and macro code is not run here. Write "
                    "its value out."
                ).fill(line=line, macro=quoted(macro))
            self._values[name.lower()] = self.expand(text, strictly=False).strip()
        except InputError as error:
            self._values[name.lower()] = error

    def expand_known(self, text: str) -> str:
        """With the known values filled in, where the rest cannot matter."""

        def known(match: re.Match[str]) -> str:
            try:
                return self.expand(match[0])
            except InputError:
                return match[0]

        return _VARIABLE.sub(known, text) if len(text) < 1000 else text

    def expand(self, text: str, *, strictly: bool = True) -> str:
        """Fill in &name, except within single quotes. A value is never expanded again.

        A name that was never set is refused if `strictly`, and otherwise stays, as in SAS.
        """
        room = _LONGEST_VALUE

        def value(match: re.Match[str]) -> str:
            nonlocal room
            found = self._values.get(match[2].lower()) if len(match[1]) == 1 else None
            if isinstance(found, InputError):
                raise found
            if found is None:
                only_sas_knows = len(match[1]) > 1 or match[2].lower().startswith("sys")
                if strictly or only_sas_knows:
                    raise InputError("{name} has no value here. Set it with %let.").fill(
                        name=quoted(match[0])
                    )
                return match[0]
            room -= len(found)
            if room < 0:
                raise InputError("a macro variable grows too long. Check the %let statements.")
            return found

        return _REFERENCE.sub(
            lambda found: found[0] if found[0][0] == "'" else _VARIABLE.sub(value, found[0]), text
        )
