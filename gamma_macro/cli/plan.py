"""report --plan: an .ini file in which each section holds the options of one chapter."""

import configparser
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from gamma_macro.cli.session import Session
from gamma_macro.options.checking import split
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.formats.encodings import text_of
from gamma_macro.reading.opening.finding import several_files
from gamma_macro.words.errors import InputError, naming_file, suggestion
from gamma_macro.words.messages import quoted_name

_NOT_KEYS = ("plan", "output-dir")  # a plan cannot choose where results are written
_COMMENT = "\0"  # stands in for a comment, so that the lines keep their numbers
_NOTE = re.compile(r"-*(?:note|title|summary)\s*[=＝]", re.IGNORECASE)
_HEADING = re.compile(r"(\[(?:[^\[\]]|\[[^\[\]]*\])+\])(.*)")
_COMMENT_MARK = re.compile(r"\s#")
# In a name, as in "case #" or "ward #2", a # before nothing or a bare number is a number sign.
_COMMENT_AFTER_A_NAME = re.compile(r"\s#(?!\d*\s*(?:[,，=!<>#]|$))")
_FREE_TEXT = ("note", "title", "summary", "source-name")  # a # in these starts no comment
_PATHS = ("source", "population", "data-dir")
# The keys whose values name something in the dataset.
_NAMING = {
    "var",
    "by",
    "date",
    "year",
    "week",
    "per",
    "id",
    "born",
    "reported",
    "imported",
    "where",
    "sheet",
}
_FLAGS = {**configparser.ConfigParser.BOOLEAN_STATES, "是": True, "否": False}


class PlanFile(NamedTuple):
    path: Path
    sections: dict[str, Session]


def read_plan(session: Session, name: str) -> PlanFile:
    path, sessions = _located(name, session.data_folder), {}
    with naming_file(path.name):
        defaults, sections = _sections(path)
        for title, keys in sections.items():
            with naming_file(f"[{title}]"):
                values = _values(session, keys)
                if tests := _tests_of(keys, defaults):
                    values["where"] = tests
                sessions[title] = session.with_defaults(values)
                if not sessions[title].names("source"):
                    raise InputError("it names no dataset. Add a line such as: source = ili.csv")
                if keys.get("title") != defaults.get("title") and len(sections) > 1:
                    raise InputError(
                        "title is the heading of the whole page, so move it under [DEFAULT]. A "
                        "chapter's heading is the name in its brackets."
                    )
                if keys.get("summary") != defaults.get("summary") and len(sections) > 1:
                    raise InputError(
                        "summary is of the whole page, so move it under [DEFAULT]. For words on "
                        "one chapter, use note."
                    )
    return PlanFile(path, sessions)


def _located(name: str, data_folder: Path) -> Path:
    places = (data_folder / name, data_folder.parent / name, Path(name))
    found = list({place.resolve(): place for place in places if place.is_file()}.values())
    if not found:
        raise InputError("There is no file {name}. Check the path.").fill(name=name)
    if len(found) > 1 and Path(name).name == name:
        raise several_files(found)
    return found[-1]


def _tests_of(section: Mapping[str, str], defaults: Mapping[str, str]) -> list[str]:
    """Returns a section's tests of `where`, after those of [DEFAULT] on other columns.

    A blank `where` takes back those of [DEFAULT], as any blank value does.
    """

    def columns(test: str) -> list[str]:
        return sorted(split(re.split("[!<>=]", fold(test))[0]))

    if not (own := _lines("where", section.get("where", ""))):
        return []
    shared, tested = _lines("where", defaults.get("where", "")), list(map(columns, own))
    return [test for test in shared if columns(test) not in tested] + own


def _sections(path: Path) -> tuple[Mapping[str, str], dict[str, Mapping[str, str]]]:
    """The keys of [DEFAULT], and those of each section with the defaults filled in."""
    parser = configparser.ConfigParser(
        interpolation=None, delimiters=("=", "＝"), comment_prefixes=(_COMMENT,)
    )
    parser.optionxform = _key_of  # type: ignore[method-assign]
    try:
        text = text_of(path)
    except InputError:  # whose advice, --encoding, is for the datasets
        raise InputError("it is not plain text. Save it again from Notepad, as UTF-8.") from None
    try:
        parser.read_file(_with_comments_marked(text.split("\n")))
    except (configparser.DuplicateOptionError, configparser.DuplicateSectionError) as error:
        raise InputError(
            "line {line} repeats {name}. Give it once; further values of a key go on indented "
            "lines below it."
        ).fill(
            line=error.lineno, name=quoted_name(getattr(error, "option", error.section))
        ) from None
    except configparser.ParsingError as error:
        raise InputError(
            "line {line} is neither a [section] nor a key = value below one. Mend it, or start it "
            "with # as a comment."
        ).fill(line=getattr(error, "lineno", None) or error.errors[0][0]) from None
    if not parser.sections():
        raise InputError("it has no chapter. Start each with its name in brackets, such as [ILI].")
    return parser.defaults(), {title: parser[title] for title in parser.sections()}


def _key_of(optionstr: str) -> str:
    """Returns one spelling for `where`, `--where` and `Where`, so that a repeated key is seen."""
    return optionstr.lower().lstrip("-").replace("_", "-")


def _with_comments_marked(lines: Iterable[str]) -> Iterator[str]:
    """A line that starts with # or ; is a comment, unless it goes on with a note or a title.

    configparser's own comments are the same for every key, and would cut an officer's words.
    """
    key_indent, in_note = None, False
    for number, line in enumerate(lines, 1):
        text, indent = line.strip(), len(line) - len(line.lstrip())
        goes_on = key_indent is not None and indent > key_indent
        if text.startswith(("#", ";")) and not (goes_on and in_note):
            yield _COMMENT
            continue
        if text and not goes_on:
            key_indent = None if text.startswith("[") else indent
            in_note = bool(_NOTE.match(text))
            if heading := _HEADING.fullmatch(text):
                line = _heading_alone(heading, number)
        yield line


def _heading_alone(heading: re.Match[str], line_number: int) -> str:
    if (rest := heading[2].strip()) and not rest.startswith(("#", ";")):
        raise InputError(
            "line {line} has {text} after its ]. Move that to a line of its own."
        ).fill(line=line_number, text=quoted_name(rest))
    return heading[1]


def _lines(key: str, text: str) -> list[str]:
    """Returns a value's lines, without their comments and the quotes round them."""
    if key in _FREE_TEXT:
        is_one_quotation = text.count('"') == 2
        return [_unquoted(text) if is_one_quotation else text] if text else []
    comment = _COMMENT_AFTER_A_NAME if key in _NAMING else _COMMENT_MARK
    lines = []
    for line in text.splitlines():
        if key not in _PATHS and _unquoted(line) == line:
            line = comment.split(line)[0].rstrip()
        lines += [_unquoted(line)] if line else []
    return lines


def _values(session: Session, keys: Mapping[str, str]) -> dict[str, object]:
    """As the command line would give them."""
    options = {key: one for key, one in session.spellings.items() if key not in _NOT_KEYS}
    values: dict[str, object] = {}
    for key, text in keys.items():
        if key in _NOT_KEYS:
            raise InputError("{key} cannot be in a plan. Give it on the command line.").fill(
                key=key
            )
        if key not in options:
            raise InputError("there is no key {key}. {suggestion}").fill(
                key=quoted_name(key), suggestion=suggestion(key, options)
            )
        option, lines = options[key], _lines(key, text)
        text = "\n".join(lines)
        if len(lines) > 1 and not option.multiple:
            raise InputError(
                "{key} takes one line. Remove the indent from the line below it."
            ).fill(key=key)
        if option.is_flag and text.lower() not in {*_FLAGS, ""}:
            raise InputError("{key} is yes or no, not {value}.").fill(
                key=key, value=quoted_name(text)
            )
        if lines:  # a blank value takes back that of [DEFAULT]
            value = (
                _FLAGS[text.lower()] if option.is_flag else lines if option.multiple else lines[0]
            )
            values[str(option.name)] = session.converted(option, value)
    return values


def _unquoted(text: str) -> str:
    """Quotes are needless here, but come along from a command line."""
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text
