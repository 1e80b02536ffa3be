"""Output/archive: each bulletin under its name and last date, with its counts as JSON."""

import datetime
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from gamma_macro.assessment.assessment import Topic
from gamma_macro.core.plain_values import as_plain, from_plain
from gamma_macro.core.records import DAMAGE
from gamma_macro.output.earlier_results import Foreign, sha256
from gamma_macro.output.publish import publication
from gamma_macro.output.replaced import replacing
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, warning

_FORMAT = 1  # raise it only with a way to read the older ones
_OTHER_CHAPTERS = note("the earlier {file} has a chapter that this one lacks. Kept as {copy}.")


@dataclass(frozen=True)
class Entry:
    """The count that one chapter of one bulletin gave, so that a later one can tell a revision."""

    key: list[str]  # its topic's
    date: datetime.date  # the last day of its week
    made: str
    count: float | None  # the lead's, as it was reported
    by_report: bool

    @classmethod
    def of(cls, topic: Topic, made: str) -> Self:
        count = topic.lead.facts.count_to(topic.date) if topic.lead else None
        return cls(topic.key, topic.date, made, count, topic.by_report)


def earlier_entries(topic: Topic, archived: Iterable[Entry]) -> list[Entry]:
    """Returns the entry that was made last for each earlier date, in the order of their dates."""
    past = [
        entry
        for entry in archived
        if (entry.key, entry.by_report) == (topic.key, topic.by_report) and entry.date < topic.date
    ]
    past.sort(key=lambda entry: (entry.date, entry.made))
    return list({entry.date: entry for entry in past}.values())


class _DateFile(NamedTuple):
    """The content of one date's JSON file."""

    entries: list[tuple[Entry, dict[str, Any]]]  # each as it is read, and whole as it was saved
    digests: dict[str, str]  # the SHA-256 of each page as it was written
    about: dict[str, list[str]]  # by each page's stem, what its chapters are about


def _upgraded(content: dict[str, Any], stem: str) -> dict[str, Any]:
    """Returns the content of a JSON file of any release, with the keys that today's release reads.

    Releases before 2.0.0 also kept each chapter's verdicts, which stay in their entries.
    """
    chapters = [{"count": None, "by_report": False} | saved for saved in content["chapters"]]
    about = {stem: [about_a_chapter(entry["key"]) for entry in chapters]}
    return {"files": {}, "about": about} | content | {"chapters": chapters}


def _opened(path: Path) -> _DateFile | None:
    """Returns None if the file is absent, damaged, or in a later format."""
    with suppress(OSError, *DAMAGE):
        content = _upgraded(json.loads(path.read_bytes()), path.stem)
        if content["format_version"] <= _FORMAT:
            entries = [(from_plain(Entry, saved), saved) for saved in content["chapters"]]
            entries = [pair for pair in entries if math.isfinite(pair[0].count or 0)]
            about = {stem: list(map(str, own)) for stem, own in content["about"].items()}
            return _DateFile(entries, dict(content["files"]), about)
    return None


def read(output: Path, name: str) -> tuple[list[Entry], list[Message]]:
    """Returns what earlier bulletins of that name said, and a warning if the latest are damaged."""
    files, entries, damaged = [], [], []
    with suppress(OSError):
        dated = re.compile(re.escape(name) + r"_\d{4}-\d\d-\d\d\.json")
        files = sorted(
            path for path in (output / "archive").iterdir() if dated.fullmatch(path.name)
        )
    for path in files:
        if content := _opened(path):
            entries += [entry for entry, _ in content.entries]
        elif path in files[-2:]:  # older ones are not missed
            damaged.append(path.name)
    remark = warning("the archive's {files} cannot be read, so it was passed over.")
    return entries, [remark.fill(files=listing(damaged))] if damaged else []


def keep(
    output: Path,
    name: str,
    last_day: datetime.date,
    pages: Mapping[str, bytes],
    entries: Sequence[Entry],
    about: Sequence[str],
    lacks_chapters: bool,
) -> list[Message]:
    """Files the `pages`, which are by suffix. An archive that cannot be written is only a warning.

    `about` says what their chapters are about. A rerun replaces that date's copy, but loses nothing
    of a chapter that it does not have: the chapter's entry stays, and the earlier page goes to
    `replaced`. If the new page `lacks_chapters` through a failure, it is put beside the earlier one
    instead. A Word file that the rerun does not renew is removed, unless it was edited.
    """
    folder, stem = output / "archive", f"{name}_{last_day}"
    json_name, keys = f"{stem}.json", [(entry.key, entry.date) for entry in entries]
    opened = _opened(folder / json_name)
    earlier = opened or _DateFile([], {}, {})
    others = [saved for entry, saved in earlier.entries if (entry.key, entry.date) not in keys]
    has_other_chapters = any(
        entry.key not in [key for key, _ in keys] for entry, _ in earlier.entries
    )
    page_stem = f"{stem}_partial" if lacks_chapters and has_other_chapters else stem
    files = {f"{page_stem}{suffix}": page for suffix, page in pages.items()}
    word_file, notes = f"{page_stem}.docx", []
    try:
        with publication(folder) as pending, replacing(folder) as replaced:
            outdated = []
            if not set(earlier.about.get(page_stem, ())) <= set(about):
                outdated = [f for f in (f"{page_stem}.html", word_file) if (folder / f).is_file()]
                notes += [
                    _OTHER_CHAPTERS.fill(file=file, copy=replaced.copy(folder / file))
                    for file in outdated
                ]
            elif word_file in earlier.digests and word_file not in files:
                is_edited = Foreign.at(folder / word_file, earlier.digests[word_file])
                outdated = [] if is_edited else [word_file]
            for file in [*files, *([] if opened else [json_name])]:
                foreign = Foreign.at(folder / file, earlier.digests.get(file))
                notes += [_remark_on(foreign.copied(replaced))] if foreign else []

            for file, page in files.items():
                (pending.staged / file).write_bytes(page)
            digests = {file: sha for file, sha in earlier.digests.items() if file not in outdated}
            content = {
                "format_version": _FORMAT,
                "chapters": [*map(as_plain, entries), *others],
                "files": digests | {file: sha256(pending.staged / file) for file in files},
                "about": earlier.about | {page_stem: about},
            }
            text = json.dumps(content, ensure_ascii=False)
            (pending.staged / json_name).write_bytes(text.encode(errors="replace"))
            pending.swap([*files, json_name], [file for file in outdated if file not in files])
    except InputError as error:
        return [warning("this bulletin is not in the archive. {cause}").fill(cause=error.message)]
    return notes


def about_a_chapter(key: Sequence[str]) -> str:
    return " | ".join(key)


def _remark_on(copy: Foreign) -> Message:
    if copy.was_ours:
        return copy.remark
    copied = note("the earlier {file} may have been edited, so it was copied to {copy}.")
    return copied.fill(file=copy.path.name, copy=copy.path)
