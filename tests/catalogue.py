"""The message templates in the source. To add new ones to the Chinese catalogue:

python -m tests.catalogue

One that has left the source is dropped.
"""

import ast
import json
import re
from typing import NamedTuple

from gamma_macro.words.catalogue import catalogue
from tests.support import ROOT

PACKAGE = ROOT / "gamma_macro"
CHINESE = PACKAGE / "words" / "zh_TW.po"
ERRORS = {"InputError", "FitError", "NoDatasetError", "NoRowError"}
MAKERS = {"say", "note", "warning", "words", "Option", *ERRORS}


class Use(NamedTuple):
    file: str
    argument: ast.expr  # the template, or a message made elsewhere
    values: set[str] | None  # None if they are filled in later


def uses():
    for path in sorted(PACKAGE.rglob("*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
        fills = {c.func.value: c.keywords for c in calls if getattr(c.func, "attr", "") == "fill"}
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
            if name in MAKERS and call.args:
                keywords = call.keywords if name == "words" else fills.get(call)
                values = None if keywords is None else {keyword.arg for keyword in keywords}
                yield Use(path.relative_to(PACKAGE).as_posix(), call.args[0], values)


def templates():
    """Each template, and the first file that uses it."""
    found = {}
    for use in uses():
        if isinstance(use.argument, ast.Constant):
            found.setdefault(use.argument.value, use.file)
    for path in PACKAGE.rglob("*.html"):
        for template in re.findall(r'\b_\("([^"]*)"', path.read_text(encoding="utf-8")):
            found.setdefault(template, path.relative_to(PACKAGE).as_posix())
    return found


def update(known):
    text = CHINESE.read_text(encoding="utf-8")
    entries = [text[: text.index("\n\n")]]
    for template, file in templates().items():
        pair = (json.dumps(t, ensure_ascii=False) for t in (template, known.get(template, "")))
        entries.append("#: {}\nmsgid {}\nmsgstr {}".format(file, *pair))
    CHINESE.write_bytes(("\n\n".join(entries) + "\n").encode())


if __name__ == "__main__":
    update(catalogue("zh-TW"))
