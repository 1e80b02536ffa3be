"""Macro code that is not expanded here: where it may be passed over, and where it is refused."""

import re
from collections.abc import Collection

from gamma_macro.sas_programs.statements import outside_quotes, unmasked
from gamma_macro.sas_programs.variables import MACRO
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name

# Macro code that does something, and not only works out a value.
_ACTS = re.compile(
    r"%(?:gamma|let|inc|include|macro|sys(?:exec|call)|symdel)\b"
    r"|%q?sysfunc\s*\(\s*(?:libname|filename|dosubl|system|rename|f(?:copy|delete|write)|dlgcdir)\b",
    re.IGNORECASE,
)
# Functions that SAS itself provides. Any other name is somebody's macro, and could do anything.
_FUNCTION = re.compile(
    r"%q?(?:sysfunc|sysget|sysevalf|eval|upcase|lowcase|substr|scan|length|index|trim|left|cmpres"
    r"|superq|(?:nr)?b?quote|unquote|(?:nr)?str|symexist|verify|datatyp)",
    re.IGNORECASE,
)
# In these statements a function is either worked out, or gives text that nobody needs.
_WITH_FUNCTIONS = re.compile(r"%gamma|%let|%macro|data|where|title\d*|footnote\d*|%put")
_CONTROL = re.compile(r"%(?:do|to|by|end|if|then|else)", re.IGNORECASE)
_MACRO_STATEMENTS = {"%gamma", "%let", "%global", "%macro", "%inc", "%include", "%put"}
_MAKES_CALLS = re.compile(r"^%(?!put\b)|^&|\b(?:call\s+execute|dosubl)\s*\(", re.IGNORECASE)


def _macro_not_run(statement: str) -> InputError:
    return InputError(
        "{statement} is macro code that only SAS can run, and it may make calls of its own. Remove "
        "it, and write each %Gamma call out."
    ).fill(statement=quoted_name(unmasked(statement)))


def refuse_macros_within(keyword: str, statement: str, *, after_sas_step: bool) -> None:
    """Refuses a macro within a statement, where it could hide a call or an option."""
    if keyword.startswith("%") and keyword not in _MACRO_STATEMENTS:
        raise _macro_not_run(statement)
    within = outside_quotes(statement)[1:]
    found: list[str] = MACRO.findall(within)
    acting = _ACTS.search(_without_single_quotes(statement)[1:])
    if after_sas_step:  # no call may follow, so it cannot matter what these repeat or leave out
        found = [macro for macro in found if not _CONTROL.fullmatch(macro)]
    may_have_functions = after_sas_step or _WITH_FUNCTIONS.fullmatch(keyword)
    harmless = may_have_functions and all(map(_FUNCTION.fullmatch, found))
    if acting or (found and not harmless):
        raise _stands_inside(acting[0] if acting else found[0])


def refuse_hidden_calls(statement: str) -> None:
    """For a statement that is about to be skipped, in case it could make a call after all."""
    if _MAKES_CALLS.search(statement):
        raise _macro_not_run(statement)


def refuse_calls_within(statement: str, own_macros: Collection[str]) -> None:
    """SAS runs a macro in the middle of a statement too, even within double quotes."""
    for name in MACRO.findall(_without_single_quotes(statement)[1:]):
        if name[1:].lower() in own_macros:
            raise _stands_inside(name)


def _without_single_quotes(text: str) -> str:
    """The text in which SAS runs macro code: all but what stands within single quotes."""
    return re.sub(r"""("[^"]*")|'[^']*'""", r"\1", text)


def _stands_inside(macro: str) -> InputError:
    return InputError(
        "{macro} stands inside another statement, where macro code is not run. Write its value "
        "out, or end the statement before it with a semicolon."
    ).fill(macro=quoted_name(macro))
