"""The manual's examples run as written, and its links lead somewhere."""

import re
import shutil
from pathlib import Path
from textwrap import dedent

import pytest

from gamma_macro import write_sas7bdat
from tests.commands.test_sign_off import stand_in
from tests.support import ROOT, external

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def assert_printed(page, printed):
    """Each line of the page's outputs is a line of this text. Three dots stand for anything."""
    for line in "".join(blocks(page, "text")).splitlines():
        pattern = re.escape(line).replace(re.escape("..."), ".*").replace("/", r"[/\\]")
        assert re.search(f"^{pattern}$", printed, re.M), line


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
def test_commands_run_and_print_what_is_shown(desk, page):
    desk.add_examples()
    if page.stem == "migration":
        write_sas7bdat(stand_in(), "Output/ili_rods_r0.sas7bdat")
    language, printed = ["--lang", "zh-TW"] * ("zh-TW" in page.name), ""
    for line in "".join(blocks(page, "sh")).splitlines():
        if line and not line.startswith("#"):
            assert line.startswith("python R0.py ")
            printed += desk.ok(line.removeprefix("python R0.py "), *language).out
    assert_printed(page, printed)


def test_the_guides_recipes_make_one_bulletin(desk):
    files = {
        "健保類流感.csv": "nhi_ili_weekly_big5.csv",
        "急診腸病毒.csv": "rods_enterovirus_weekly.csv",
        "登革熱.csv": "dengue_line_list_big5.csv",
    }
    for name, file in files.items():
        shutil.copy(external(f"surveillance/{file}"), f"Data/{name}")
    plan = "".join(blocks(ROOT / "docs" / "guide.zh-TW.md", "ini"))
    Path("weekly.ini").write_text(plan, "cp950")
    said = desk.ok("report --plan weekly.ini --from 2014-W20 --to 2015-W33 --format csv").out
    assert said.count(", to 2015-08-22. ") == 3


def test_the_manuals_study_plan(desk):
    page = (ROOT / "docs" / "study-2010.md").read_text("utf-8")
    Path("study.ini").write_text(
        dedent(re.search(r"(?s)    \[DEFAULT\].*?\n(?=\S)", page)[0]), "utf-8"
    )
    assert desk.ok("study --plan study.ini --format csv").out.count("latest settled R") == 2


def test_the_guide_has_the_scheduled_file_as_it_is_shipped():
    (shown,) = blocks(ROOT / "docs" / "guide.zh-TW.md", "bat")
    assert shown == (ROOT / "examples" / "weekly.bat").read_text("ascii")


NOT_ON_A_COMMAND = {
    "README",
    "CHANGELOG",
    "CONTRIBUTING",
    "glossary",
    "architecture",
    "benchmarks",
    "guide.zh-TW",
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if p.stem not in NOT_ON_A_COMMAND], ids=lambda p: p.name
)
def test_a_page_opens_with_its_purpose_an_example_and_its_output(page):
    opening = r"# .*\n\n(?:[^`\n].*\n|`[^`].*\n)+\n```(?:sh|python)\n[^`]+```\n\n```text\n"
    assert re.match(opening, page.read_text("utf-8"))


def test_the_python_examples(desk, capsys):
    page = ROOT / "docs" / "python.md"
    exec("".join(blocks(page, "python")), {})
    assert_printed(page, capsys.readouterr().out)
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
    command = re.search(
        r"python3 .* pytest -n auto$", (ROOT / "README.md").read_text("utf-8"), re.M
    )[0]
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
