"""Translations: a gettext .po file for each language, read as it is, with no build step.

Staff correct it in Notepad, so no part is trusted. What is damaged appears in English.
"""

import re
from contextlib import suppress
from functools import cache
from pathlib import Path

LANGUAGES = ("zh-TW", "en")
PLACEHOLDER = re.compile(r"\{(\w+)(?::([^{}]*))?\}")
FOLDER = Path(__file__).parent
NUMBER_FORMAT = re.compile(r"[+,]?(?:\.\d\d?)?[fg%]?")

damaged: set[Path] = set()  # the files that have been found so


@cache
def catalogue(language: str) -> dict[str, str]:
    """Returns each English template's translation, where that is sound."""
    import polib  # only here, since English needs no catalogue

    path, entries = FOLDER / f"{language.replace('-', '_')}.po", {}
    with suppress(OSError, UnicodeError):  # polib reports a mistake in the file as an OSError
        entries = {one.msgid: one.msgstr for one in polib.pofile(str(path), encoding="utf-8")}
    sound = {english: other for english, other in entries.items() if _is_sound(english, other)}
    if not sound or sound != entries:
        damaged.add(path)
    return sound


def _is_sound(english: str, other: str) -> bool:
    """False if the translation is blank, or has lost or misspelled a placeholder."""
    forms = dict(PLACEHOLDER.findall(other))
    same = forms.keys() == dict(PLACEHOLDER.findall(english)).keys()
    known = all(form == ";" or NUMBER_FORMAT.fullmatch(form) for form in forms.values())
    return bool(other) and same and known


def translation(template: str, language: str) -> str:
    """Returns the template in that language.

    Where the same English needs two translations, one template ends in " ## " and a hint.
    """
    english = template.partition(" ## ")[0]
    return english if language == "en" else catalogue(language).get(template) or english
