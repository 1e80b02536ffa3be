"""The manual's examples run as written, and its links lead somewhere."""

import re
import shutil

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
def test_commands(desk, monkeypatch, page):
    monkeypatch.setattr("gamma_macro.output.bulletin.page._MOST_DRAWN", 1)
    shutil.copytree(ROOT / "examples", "examples")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line and not line.startswith("#"):
            assert line.startswith("python R0.py ")
            desk.ok(line.removeprefix("python R0.py "))


def test_the_python_example(desk):
    (code,) = blocks(ROOT / "docs" / "python.md", "python")
    exec(code, {})
    assert list(desk.files()) == ["taipei.sas7bdat"]


def test_links():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in slugs, (page.name, anchor)


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"python3 .* pytest$", (ROOT / "README.md").read_text("utf-8"), re.M)[0]
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
