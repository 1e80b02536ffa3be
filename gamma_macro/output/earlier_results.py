"""What becomes of the files that already have the names under which a result is saved."""

import hashlib
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gamma_macro.core.records import Record
from gamma_macro.output.publish import patiently, unless_held
from gamma_macro.output.replaced import Replaced
from gamma_macro.words.messages import Message, note


def sha256(path: Path) -> str:
    with unless_held(path), patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class EarlierResult(NamedTuple):
    """A result that is in the folder. Without a record of ours, it has no files."""

    folder: Path
    name: str
    record: Record
    files: dict[str, str]  # those that are still there, with the SHA-256 that each was written with

    @classmethod
    def named(cls, folder: Path, name: str) -> "EarlierResult":
        content = _record_of_ours(folder / f"{name}.json")
        files = {
            file: digest
            for file, digest in content.get("files", {}).items()
            if Path(file).name == file and file.startswith(name) and (folder / file).is_file()
        }
        return cls(folder, name, Record(content), files)

    @property
    def every_file(self) -> list[str]:
        return [*self.files, f"{self.name}.json"] if self.record.content else []

    def set_aside(self, replaced: Replaced) -> list[str]:
        """Copies it whole, and returns the files that may now leave."""
        for file in self.every_file:
            replaced.copy(self.folder / file)
        return self.every_file


def _record_of_ours(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    with unless_held(path):
        content = patiently(path.read_bytes)
    try:
        record = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    ours = isinstance(record, dict) and record.get("program") == "gamma_macro"
    return record if ours and isinstance(record.get("files"), dict) else {}


def others_with(folder: Path, files: Collection[str], name: str) -> Iterator[EarlierResult]:
    """Yields the results of other names that have one of those files, in any format.

    A result's further tables are named like NAME_model, which may be another result's name.
    """
    stems = {Path(file).stem for file in files}
    words = [stem.split("_") for stem in stems]
    names = {"_".join(own[:length]) for own in words for length in range(1, len(own) + 1)}
    for other in sorted(names - {name}):
        result = EarlierResult.named(folder, other)
        if stems & {Path(file).stem for file in result.files}:
            yield result


class Foreign(NamedTuple):
    """A file that is about to be replaced, and is not as we wrote it.

    It may be the SAS macro's own result, or somebody's work.
    """

    path: Path  # where it can be read
    sha256: str
    was_ours: bool  # we had written a file of its name, which has changed since

    @classmethod
    def at(cls, path: Path, digest_as_written: str | None) -> "Foreign | None":
        if not path.is_file() or (digest := sha256(path)) == digest_as_written:
            return None
        return cls(path, digest, was_ours=digest_as_written is not None)

    def copied(self, replaced: Replaced) -> "Foreign":
        return self._replace(path=replaced.copy(self.path))

    @property
    def remark(self) -> Message:
        said = note("{file} was written by another program, or edited afterwards. Kept as {copy}.")
        return said.fill(file=self.path.name, copy=self.path)
