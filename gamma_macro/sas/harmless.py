"""Statements that only affect how SAS prints or plots. Anything not listed here is refused."""

import re

_WINDOW = r"(?:log|out|output|lst|listing|odsresults|results|editor|wpgm)\b"
_ANYWHERE = re.compile(
    r"(?:options?|goptions|(?:title|footnote|axis|symbol|legend|pattern)\d*|ods|run|quit|%put)\b"
    rf"|dm\s+(?:{_WINDOW}\s*)?(['\"])(?:\s*(?:{_WINDOW}|clear)\s*;?)+\1"
    rf"(?:\s*(?:{_WINDOW}|continue))*$"
)
_PROC = re.compile(
    r"proc\s+(?:print|printto|contents|plot|gplot|sgplot|sgpanel|sgscatter|chart|gchart|means|freq|"
    r"univariate|tabulate|report|corr)\b"
)
_WITHIN_PROC = re.compile(
    r"(?:var|id|by|sum|where|label|format|class|tables?|with|weight|columns?|define|histogram|"
    r"plot2?|series|scatter|step|needle|band|loess|reg|[vh](?:bar|line|box)|refline|inset|"
    r"[xy]2?axis|rowaxis|colaxis|panelby|keylegend|styleattrs)\b"
)
# These write a dataset, or change which rows or which library a later step reads.
_CHANGES_DATA = re.compile(
    r"\bout(?!putfmt|line|lierattrs|erpad)\w*\s*=|^ods\s+output\b"
    r"|^options?\b.*\b(?:obs\s*=(?!\s*max\b)|firstobs\s*=(?!\s*1\b)|user\s*=|noreplace\b)",
    re.DOTALL,
)

# Macro code that does something, and not only works out a value.
ACTS = re.compile(
    r"%(?:gamma|let|inc|include|macro|sys(?:exec|call)|symdel)\b"
    r"|%q?sysfunc\s*\(\s*(?:libname|filename|dosubl|system|rename|f(?:copy|delete|write)|dlgcdir)\b",
    re.IGNORECASE,
)
# Functions that SAS itself provides. Any other name is somebody's macro, and could do anything.
FUNCTION = re.compile(
    r"%q?(?:sysfunc|sysget|sysevalf|eval|upcase|lowcase|substr|scan|length|index|trim|left|cmpres"
    r"|superq)",
    re.IGNORECASE,
)
ONLY_TEXT = re.compile(r"title\d*|footnote\d*|%put")
WITHIN_EXPORT = {"sheet", "putnames", "delimiter", "range", "newfile", "run", "quit"}


def is_harmless(statement: str, unquoted: str, in_proc: bool) -> bool:
    """Both texts are in lower case; `unquoted` has its quotations emptied."""
    patterns = [_ANYWHERE, _PROC, *([_WITHIN_PROC] if in_proc else [])]
    known = any(pattern.match(statement) for pattern in patterns)
    return known and not _CHANGES_DATA.search(unquoted)
