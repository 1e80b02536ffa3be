"""The folder `replaced`, which gets a copy of whatever a run would otherwise destroy."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import count
from pathlib import Path

from gamma_macro.core import clock
from gamma_macro.output.publish import patiently, unless_held
from gamma_macro.words.errors import InputError


class Replaced:
    """One run's copies. They share a folder that is named by the date and time."""

    def __init__(self, folder: Path) -> None:
        self._parent = folder / "replaced"
        self._copies: dict[Path, Path] = {}

    @cached_property
    def folder(self) -> Path:
        stamp = f"{clock.now():%Y-%m-%d_%H%M%S}"
        names = (stamp if number == 1 else f"{stamp}_{number}" for number in count(1))
        return next(path for name in names if not (path := self._parent / name).exists())

    def copy(self, file: Path) -> Path:
        """Returns the path of the file's copy, after making it if there is none yet."""
        if file not in self._copies:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._copies[file] = self.folder / file.name
            with unless_held(file):
                patiently(shutil.copyfile, file, self._copies[file])
        return self._copies[file]

    def discard(self) -> None:
        if self._copies:
            shutil.rmtree(self.folder, ignore_errors=True)
            with suppress(OSError):  # it has the copies of other runs
                self._parent.rmdir()


@contextmanager
def replacing(folder: Path) -> Iterator[Replaced]:
    """If the run is refused or fails, the files stay where they were, and need no copies."""
    replaced = Replaced(folder)
    try:
        yield replaced
    except (InputError, OSError):
        replaced.discard()
        raise
