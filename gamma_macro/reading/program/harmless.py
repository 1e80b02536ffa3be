"""Statements that only affect how SAS prints or plots. Anything not listed here is refused."""

import re

_ANYWHERE = re.compile(
    r"(?:options?|goptions|(?:title|footnote|axis|symbol|legend|pattern)\d*|ods|run|quit|%put)\b"
    r"|dm\s+(['\"])(?:\s*(?:log|out|output|odsresults|clear)\s*;?)+\1"
)
_PROC = re.compile(
    r"proc\s+(?:print|contents|plot|gplot|sgplot|sgpanel|sgscatter|chart|gchart|means|freq|"
    r"univariate|tabulate|report|corr)\b"
)
_WITHIN_PROC = re.compile(
    r"(?:var|id|by|sum|where|label|format|class|tables?|with|weight|columns?|define|histogram|"
    r"plot2?|series|scatter|step|needle|band|loess|reg|[vh](?:bar|line|box)|refline|inset|"
    r"[xy]2?axis|rowaxis|colaxis|panelby|keylegend|styleattrs)\b"
)
# These write a dataset, or change which rows or which library a later step reads.
_CHANGES_DATA = re.compile(
    r"\bout\w*\s*=|^ods\s+output\b"
    r"|^options?\b.*\b(?:obs\s*=(?!\s*max\b)|firstobs\s*=(?!\s*1\b)|user\s*=|noreplace\b)",
    re.DOTALL,
)


def is_harmless(statement: str, unquoted: str, in_proc: bool) -> bool:
    """Both texts are in lower case; `unquoted` has its quotations emptied."""
    patterns = [_ANYWHERE, _PROC, *([_WITHIN_PROC] if in_proc else [])]
    known = any(pattern.match(statement) for pattern in patterns)
    return known and not _CHANGES_DATA.search(unquoted)
