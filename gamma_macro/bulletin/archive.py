"""Output/archive: each bulletin under its name and last date, with what it said as JSON."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from gamma_macro.bulletin.archived_verdicts import ArchivedVerdicts, Course
from gamma_macro.core.plain_values import as_plain, from_plain
from gamma_macro.core.records import DAMAGE
from gamma_macro.output.publish import publication
from gamma_macro.output.save import keep_if_edited, sha256
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, warning

_FORMAT = 1  # raise it only with a way to read the older ones
# Release 1.3.0 kept the words of the lead's badge instead of a code.
_COURSE_IN_WORDS = {
    "growing": Course.RISING,
    "likely growing": Course.RISING,
    "R was above 1": Course.RISING,
    "steady": Course.STEADY,
    "likely shrinking": Course.FALLING,
    "shrinking": Course.FALLING,
    "R was below 1": Course.FALLING,
    "unclear": Course.UNCLEAR,
}


class _DateFile(NamedTuple):
    """The content of one date's JSON file."""

    entries: list[ArchivedVerdicts]
    digests: dict[str, str]  # the SHA-256 of each page as it was written


def _upgraded(content: dict[str, Any]) -> dict[str, Any]:
    """Returns the content of a JSON file of any release, as today's release would write it."""
    chapters = []
    for saved in content["chapters"]:
        badge = saved.get("direction") or {}
        course = _COURSE_IN_WORDS.get(badge.get("template", ""), Course.NOT_JUDGED)
        entry = {"count": None, "course": course, "options": {}} | saved
        if not entry.get("not_judged"):
            # Releases before 1.4.0 kept no such lists. If no series had a mark, it may not have
            # been asked for at all.
            entry["not_judged"] = {mark: [] for mark, names in saved["marked"].items() if names}
        chapters.append(entry)
    return {"files": {}} | content | {"chapters": chapters}


def _opened(path: Path) -> _DateFile | None:
    """Returns None if the file is absent, damaged, or in a later format."""
    with suppress(OSError, *DAMAGE):
        content = _upgraded(json.loads(path.read_bytes()))
        if content["format_version"] <= _FORMAT:
            entries = [from_plain(ArchivedVerdicts, saved) for saved in content["chapters"]]
            return _DateFile(entries, dict(content["files"]))
    return None


def read(output: Path, name: str) -> tuple[list[ArchivedVerdicts], list[Message]]:
    """Returns what earlier bulletins of that name said, and a warning if the latest are damaged."""
    files, verdicts, damaged = [], [], []
    with suppress(OSError):
        dated = re.compile(re.escape(name) + r"_\d{4}-\d\d-\d\d\.json")
        files = sorted(
            path for path in (output / "archive").iterdir() if dated.fullmatch(path.name)
        )
    for path in files:
        if content := _opened(path):
            verdicts += content.entries
        elif path in files[-2:]:  # older ones are not missed
            damaged.append(path.name)
    remark = warning("the archive's {files} cannot be read, so it was passed over.")
    return verdicts, [remark.fill(files=listing(damaged))] if damaged else []


def keep(
    output: Path,
    name: str,
    last_day: date,
    pages: Mapping[str, bytes],
    verdicts: Sequence[ArchivedVerdicts],
    lacks_chapters: bool,
) -> list[Message]:
    """Files the `pages`, which are by suffix. An archive that cannot be written is only a warning.

    A rerun replaces that date's copy, but loses nothing of a chapter that it does not have: the
    chapter's entry stays, and a page that `lacks_chapters` is put beside the earlier one.
    A Word file that the rerun does not renew is removed, unless it was edited.
    """
    folder, stem = output / "archive", f"{name}_{last_day}"
    json_name, keys = f"{stem}.json", [entry.key for entry in verdicts]
    opened = _opened(folder / json_name)
    earlier = opened or _DateFile([], {})
    others = [entry for entry in earlier.entries if entry.key not in keys]
    page_stem = f"{stem}_partial" if lacks_chapters and others else stem
    files = {f"{page_stem}{suffix}": page for suffix, page in pages.items()}
    notes = []
    try:
        with publication(folder) as pending:
            for file, page in files.items():
                (pending.staged / file).write_bytes(page)
                notes += _copy_unless_ours(folder / file, earlier.digests.get(file))
            if opened is None:
                notes += _copy_unless_ours(folder / json_name, None)
            word_file = folder / f"{page_stem}.docx"
            is_unedited = word_file.is_file() and sha256(word_file) == earlier.digests.get(
                word_file.name
            )
            outdated = [word_file.name] if is_unedited and ".docx" not in pages else []
            digests = {file: sha for file, sha in earlier.digests.items() if file not in outdated}
            digests |= {file: sha256(pending.staged / file) for file in files}
            entries = list(map(as_plain, [*verdicts, *others]))
            content = {"format_version": _FORMAT, "chapters": entries, "files": digests}
            text = json.dumps(content, ensure_ascii=False)
            (pending.staged / json_name).write_bytes(text.encode(errors="replace"))
            pending.swap([*files, json_name], outdated)
    except InputError as error:
        return [warning("this bulletin is not in the archive. {cause}").fill(cause=error.message)]
    return notes


def _copy_unless_ours(path: Path, digest_as_written: str | None) -> list[Message]:
    """Copies a file that is about to be replaced, unless it is known to be just as we wrote it."""
    if not (kept := keep_if_edited(path, digest_as_written)):
        return []
    if kept.was_ours:
        return [kept.remark]
    copied = note("the earlier {file} may have been edited, so it was copied to {copy}.")
    return [copied.fill(file=path.name, copy=kept.copy)]
