"""Read a libname statement."""

import re
from typing import NamedTuple

from gamma_macro.sas_programs.calls import Library
from gamma_macro.sas_programs.statements import QUOTED, unquoted, with_equals_signs
from gamma_macro.sas_programs.variables import Variables
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name, say

_FLAGS = re.IGNORECASE | re.DOTALL
_LIBNAME = re.compile(
    rf"libname\s+(\w+)(?:\s+(?:v[789]|base|cvp))?\s*(?:{QUOTED}|(list)|clear|)"
    r"((?:\s+(?:access|compress|(?:in|out)encoding|outrep|cvp\w+)"
    r"""\s*=\s*(?:[\w.-]+|'[^']*'|"[^"]*"))*)""",
    _FLAGS,
)
_READ_ONLY = re.compile(r"""\baccess\s*=\s*['"]?read""", _FLAGS)
_MACRO_CODE = re.compile(r"[%&][a-z_][a-z0-9_]*", _FLAGS)


class Libname(NamedTuple):
    name: str  # in lower case
    library: Library | None  # None if the statement clears the library
    only_lists: bool


def read_libname(statement: str, variables: Variables) -> Libname | None:
    """Returns what the statement says, or None if it has a form that is not known here.

    A path that cannot be worked out is not refused here, since --data-dir may take its place.
    """
    try:
        text, problem = variables.expand(statement, strictly=False), None
    except InputError as error:
        text, problem = variables.expand_known(statement), error.message
    match = _LIBNAME.fullmatch(with_equals_signs(text))
    if problem and not (match and match[2]):
        raise InputError(problem)
    if not match:
        return None
    name, in_quotes, only_lists, options = match.groups()
    if not in_quotes:
        return Libname(name.lower(), None, bool(only_lists))
    path = unquoted(in_quotes).strip() or "."
    # Within single quotes, SAS takes & and % as plain text.
    if not problem and in_quotes[0] == '"' and (code := _MACRO_CODE.search(in_quotes)):
        problem = say(
            "its path {path} holds {code}, which could not be worked out. Write the path out, "
            "within single quotes."
        ).fill(path=quoted_name(path), code=quoted_name(code[0]))
    return Libname(name.lower(), Library(path, bool(_READ_ONLY.search(options)), problem), False)
