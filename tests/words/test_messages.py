"""Every message has its Chinese, and reaches the user in the right language."""

import ast
import html
import json
import re
import sys
from pathlib import Path

import pytest

from gamma_macro import InputError
from gamma_macro.cli.commands import COMMANDS, MAIN
from gamma_macro.cli.main import main
from gamma_macro.cli.parsing import Parser
from gamma_macro.words import catalogue as words
from gamma_macro.words.catalogue import PLACEHOLDER, catalogue
from gamma_macro.words.messages import Message, listing, say, warning
from tests.catalogue import templates, uses
from tests.support import daily, english_in

CHINESE = catalogue("zh-TW")
SAMPLE = "--source ILI_RODS_all --var taipei"


def placeholders(template):
    return {name for name, _ in PLACEHOLDER.findall(template)}


def test_every_template_has_a_translation_with_its_placeholders_and_options():
    found = templates()
    assert len(found) > 400 and set(CHINESE) == set(found), "run python -m tests.catalogue"
    for english in found:
        chinese = CHINESE[english]
        assert chinese and placeholders(chinese) == placeholders(english), english
        assert not english_in(PLACEHOLDER.sub("", chinese)), chinese
        # Scripts look for these on the screen. The page, which says "on ALERT", is all Chinese.
        for kept in (r"--[a-z-]+", r"NO MATCH|MATCH|(?<!on )ALERT"):
            assert set(re.findall(kept, chinese)) == set(re.findall(kept, english)), english
        chinese.encode("cp950")
    assert not words.damaged


def test_templates_are_written_out_and_get_their_values():
    for use in uses():
        assert not isinstance(use.argument, ast.JoinedStr | ast.BinOp), use.file
        if use.values is not None and isinstance(use.argument, ast.Constant):
            wanted = placeholders(use.argument.value)
            assert use.values <= wanted and wanted - use.values <= {"series", "column", "rows"}


def test_forms_of_values():
    message = warning("{n:day} {n:has/have} {x:.1f}: {names}").fill(x=0.25, names=listing("abc", 2))
    assert str(message.fill(n=1)) == "Warning: 1 day has 0.2: a, b and 1 more"
    assert str(message.fill(n=1200)).startswith("Warning: 1,200 days have")
    assert Message.restored(json.loads(json.dumps(message.saved()))) == message
    assert str(say("{a} {b}").fill(a="{b}", b="--to")) == "{b} --to"  # values stay as they are
    assert str(InputError("a caller's own {text}")) == "a caller's own {text}"


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Makes a changed copy of the catalogue the one in use."""
    original = (words.FOLDER / "zh_TW.po").read_text(encoding="utf-8")
    monkeypatch.setattr(words, "FOLDER", tmp_path)
    monkeypatch.setattr(words, "damaged", set())
    words.catalogue.cache_clear()
    yield lambda change: (tmp_path / "zh_TW.po").write_bytes(change(original))
    words.catalogue.cache_clear()


def replaced(new):
    return lambda text: text.replace('msgstr "已寫入 {path}"', f"msgstr {new}").encode()


@pytest.mark.parametrize(
    "change",
    [
        *map(
            replaced, ['"已寫入 {路徑}"', '"已寫入 {path}', '"已"寫入" {path}"', '""', '"{path:z}"']
        ),
        lambda text: text.encode("cp950"),
        lambda text: text.encode("utf-16"),
        lambda _: b"",
    ],
)
def test_a_damaged_catalogue_falls_back_to_english_with_one_warning(edit, change, tmp_path, capsys):
    edit(change)
    with pytest.raises(SystemExit) as stop:
        main([*SAMPLE.split(), "--lang", "zh-TW", "--output-dir", str(tmp_path / "out")])
    out, err = capsys.readouterr()
    assert stop.value.code == 0 and "Wrote " in out and err.count("zh_TW.po is damaged") == 1


def test_a_sound_correction_is_used(edit):
    edit(lambda text: b"\xef\xbb\xbf" + replaced('"存成 {path}"')(text).replace(b"\n", b"\r\n"))
    assert say("Wrote {path}").fill(path="a").text("zh-TW") == "存成 a" and not words.damaged


@pytest.mark.parametrize("language", ["en", "zh-TW"])
@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_help_is_short_and_starts_with_an_example(desk, monkeypatch, name, language):
    monkeypatch.setenv("COLUMNS", "80")
    short, whole = (desk.ok(f"{name} {h} --lang {language}").out for h in ("--help", "--help-all"))
    assert short.split()[0] == "gamma-macro" and len(short.splitlines()) <= 45
    assert max(len(line.encode("cp950")) for line in whole.splitlines()) < 80
    for option in Parser(COMMANDS.get(name, MAIN)).params:
        assert option.opts[0] in whole or not option.opts[0].startswith("--")
    assert bool(english_in(whole.replace("DAYS", ""))) == (language == "en")


def test_every_command_speaks_chinese(desk):
    desk.add_examples()
    desk.put("g.csv", "名單\n" + daily([30] * 40 + [90]).to_csv(index=False) + "合計,1290\n")
    for line in (
        f"{SAMPLE},east --realtime --cori --outdata r",
        "run examples/R0.sas",
        "verify r",
        f"sensitivity {SAMPLE}",
        "trend --source g --var n --outdata d",
        "compare r",
        "summary r",
        "alert --source g --var n --method c1 --outdata a",
        "tune --source EV_weekly --var total --seasons 3-7 --validate-from 2017-W20",
        "forecast --source EV_weekly --var total --diff 1 --fit-to 2017-W52 --align --outdata f",
        "report r a f d",
    ):
        run = desk.ok(line, "--lang", "zh-TW")
        assert not english_in(run.out + run.err), line
        assert ("MATCH" in run.out) == ("verify" in line)
        assert ("ALERT" in run.out) == line.startswith(("alert", "report"))
    pages = (desk.files()["report.html"] + desk.files()["report_staff.html"]).decode()
    text = re.sub(r"<style.*?</style>|<.*?>", " ", pages, flags=re.S)
    assert not english_in(html.unescape(text)) and "已略過標題" in text
    record = json.loads(desk.files()["a.json"])
    assert record["notes"][0].startswith("Note: set aside") and "since" in record["findings"][1]


@pytest.mark.parametrize(
    ("line", "english"),
    [
        ("", "--source is missing"),
        ("alret", "Did you mean 'alert'?"),
        ("verify", "name of a file is missing"),
        (f"{SAMPLE} --lagg 3", "Did you mean '--lag'?"),
        (f"{SAMPLE} --lag x", "'x' is not a valid integer"),
        (f"{SAMPLE} --mean x", "'x' is not a valid number"),
        (f"{SAMPLE} --missing some", "--missing cannot be 'some'"),
        (f"{SAMPLE} --plot=1", "--plot takes no value"),
        (f"{SAMPLE} north", "'north' belongs to no option"),
        (f"{SAMPLE} --lag", "--lag needs a value"),
        ("run nothing.sas", "no such file"),
        (f"{SAMPLE} --output-dir Data/EV_weekly.sas7bdat/x", "Cannot write"),
    ],
)
def test_usage_and_system_errors_in_both_languages(desk, line, english):
    command, _, options = ("", "", line) if line[:1] in "-" else line.partition(" ")
    assert english in desk.refused(f"{command} --lang en {options}")
    chinese = desk.refused(f"{command} --LANG=zh-tw {options}")
    assert chinese.startswith("錯誤：") and not english_in(chinese)


@pytest.mark.parametrize(
    ("computer", "terminal", "option", "word"),
    [
        ("zh_TW.UTF-8", True, "", "已讀取"),
        ("zh_TW.UTF-8", False, "", "Read"),
        ("zh_TW.UTF-8", True, "--lang en", "Read"),
        ("en_US.UTF-8", True, "", "Read"),
        (None, True, "", "已讀取"),
    ],
)
def test_which_language(desk, monkeypatch, computer, terminal, option, word):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    if computer:
        monkeypatch.setenv("LANG", computer)
    monkeypatch.setattr("locale.setlocale", lambda *_: "Chinese (Traditional)_Taiwan.950")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    assert desk.ok(f"{SAMPLE} --format csv {option}").out.startswith(word)


def test_a_table_lines_up_with_double_width_names(desk):
    desk.put("a.csv", daily(range(30), 臺北市=5))
    lines = desk.ok("summary a --var n,臺北市 --lang zh-TW").out.splitlines()[1:4]
    assert len({len(line.encode("cp950")) for line in lines}) == 1


def test_an_edited_record_cannot_break_the_bulletin(desk):
    desk.ok(f"{SAMPLE} --realtime --outdata r")
    record, before = json.loads(desk.files()["r.json"]), desk.ok("report r").out
    odd = {"level": "", "template": "{a.__class__} {a:999999999}", "values": {"a": 1}}
    for key in ("status", "columns", "messages", "notes", "parameters", "inputs"):
        for value in (None, 3, [{}], {"a": {"b": 1}}, [odd], [record["status"][0] | {"date": 5}]):
            Path("Output/r.json").write_text(json.dumps(record | {key: value}), encoding="utf-8")
            assert desk.ok("report r").out == before
