"""Translations: a gettext .po file for each language, read as it is, with no build step."""

import json
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

LANGUAGES = ("zh-TW", "en")
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_ENTRY = re.compile(rf"^msgid\s+((?:{_STRING}\s*)+)^msgstr\s+((?:{_STRING}\s*)+)", re.MULTILINE)


@cache
def catalogue(language: str) -> dict[str, str]:
    """An entry that was damaged in editing is left out, so that message appears in English."""
    path = Path(__file__).with_name(f"{language.replace('-', '_')}.po")
    entries = {}
    for entry in _ENTRY.findall(path.read_text(encoding="utf-8-sig", errors="replace")):
        with suppress(ValueError):
            english, other = ("".join(map(json.loads, re.findall(_STRING, e))) for e in entry)
            entries[english] = other
    return entries


def translation(template: str, language: str) -> str:
    return template if language == "en" else catalogue(language).get(template) or template
