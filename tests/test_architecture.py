"""Imports point one way, and the public surface stays as released."""

import ast

import pytest

import gamma_macro
from tests.support import ROOT

SHARED = {
    "arrays",
    "briefing",
    "calendars",
    "counts",
    "errors",
    "panel",
    "rates",
    "result",
    "version",
}
MAY_IMPORT = {
    "methods": {"arrays", "errors"},
    "jobs": SHARED | {"methods"},
    "reading": SHARED,
    "writing": SHARED,
    "figures": SHARED,
}


def imports(folder):
    for path in (ROOT / "gamma_macro" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_folders_know_each_other_only_through_the_shared_modules(folder):
    names = [name.split(".") for name in imports(folder)]
    ours = {parts[1] for parts in names if parts[0] == "gamma_macro"}
    assert ours and ours <= MAY_IMPORT[folder] | {folder}
    barred = {"click", "pandas", "pathlib"} if folder == "methods" else {"click"}
    assert not barred & {parts[0] for parts in names}


def test_the_public_names():
    assert gamma_macro.__all__ == [
        "InputError",
        "alert",
        "forecast",
        "gamma",
        "read_dataset",
        "write_sas7bdat",
    ]
