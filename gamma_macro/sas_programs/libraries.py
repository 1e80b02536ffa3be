"""Which folders a call's datasets are in, on this computer."""

import ntpath
import os
import re
from contextlib import suppress
from pathlib import Path

from gamma_macro.reading.opening.finding import NoDatasetError, locate
from gamma_macro.sas_programs.calls import Call
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import listing, say

_FOR_RESULTS = re.compile(r"(?:out|output|result)s?[\d _-]*", re.IGNORECASE)
# Such a library is for results unless it holds the source. "outpatient" and "Outbreak" never are.
_MAY_BE_FOR_RESULTS = re.compile(
    r"output|result|out(?:lib|dat|dir|path|fil|sas|r0|[ps]?(?![a-z]|[ _-]?(?:patient|break)))",
    re.IGNORECASE,
)
_ONE_LEVEL = "user"  # the library in which SAS keeps datasets that are named without one
_TEMPORARY = "work"  # the library that has no folder of the user's
_OR_GIVE_FOLDERS = say(
    "Or give the folder of your datasets with --data-dir, and that for the results with "
    "--output-dir."
)


class Libraries:
    """The libraries in force at one call. No other folder is ever used in place of one."""

    def __init__(self, call: Call, program: Path) -> None:
        self._call, self._program = call, program
        self._paths = {name: library.path for name, library in call.libraries.items()}
        self._folders = {name: _folder(path, program.parent) for name, path in self._paths.items()}

    def source_folder(self) -> Path | None:
        """Returns the folder of the call's source, or None if the program names no library for it.

        A plain name is looked for in the program's libraries that are not for results.
        """
        name = self._call.source.library
        if not name and _ONE_LEVEL in self._folders and self._holds_source(_ONE_LEVEL):
            name = _ONE_LEVEL
        names = [name] if name else [own for own in self._folders if not self._is_for_results(own)]
        folders = [self._required(own) for own in names]
        holding = {folder.resolve(): folder for folder in folders if self._is_in(folder)}
        if len(holding) > 1:
            raise InputError(
                "'{name}' is in {folders}. Write Source=library.{name}, or give --data-dir."
            ).fill(name=self._call.source.name, folders=listing(sorted(holding)))
        return next(iter([*holding.values(), *folders]), None)

    def _required(self, name: str) -> Path:
        """Returns a library's folder, and refuses one that is not on this computer."""
        if folder := self._folders.get(name):
            return folder
        if name not in self._paths:
            problem = say("no libname sets library '{name}'. Add one.").fill(name=name)
        elif macro_code := self._call.libraries[name].macro_code:
            problem = say("library '{name}': {problem}").fill(name=name, problem=macro_code)
        else:
            problem = say(
                "library '{name}' ({path}) is not on this computer, or cannot be reached. Connect "
                "it, or correct its libname."
            ).fill(name=name, path=self._paths[name])
        raise InputError("{problem} {way_out}").fill(problem=problem, way_out=_OR_GIVE_FOLDERS)

    def refuse_the_sample(self, sample: Path) -> None:
        """Refuses our sample, which has the name of the real dataset, if the program is elsewhere.

        A program without a libname may set its libraries in Gamma.sas, which is not read.
        """
        data = sample.parent.resolve()
        here = [_folder(path, self._program.parent) for path in self._call.named_folders]
        if here and not any(folder and folder.resolve() in {data, data.parent} for folder in here):
            raise InputError(
                "{sample} is our SYNTHETIC sample, but the program works in {folder}. Add a "
                "libname for your datasets. {way_out}"
            ).fill(sample=sample, folder=self._call.named_folders[-1], way_out=_OR_GIVE_FOLDERS)

    def source_places(self) -> frozenset[str]:
        """Where SAS may have found the source, whichever folder is given here."""
        if library := self._call.source.library:
            return self._places([library])
        names = [name for name in self._folders if not self._is_for_results(name)]
        holding = list(filter(self._holds_source, names))
        return self._places(holding or [name for name in names if not self._folders[name]])

    def output_places(self) -> frozenset[str]:
        return self._places(self._output_names())

    def _places(self, names: list[str]) -> frozenset[str]:
        """Each library's path, in one spelling."""
        places = set()
        for name in names:
            folder, written = self._folders.get(name), self._paths.get(name, name)
            places.add(str(folder.resolve()) if folder else ntpath.normpath(written).upper())
        return frozenset(places - {"WORK"})  # what is there was copied from elsewhere

    def _output_names(self) -> list[str]:
        outdata = self._call.outdata
        if outdata and outdata.library:
            return [outdata.library]
        if _ONE_LEVEL in self._folders:
            return [_ONE_LEVEL]
        return list(filter(self._is_for_results, self._folders))

    def output_folder(self) -> Path | None:
        """Returns the folder for the result, or None if the program names no library for it."""
        names = [name for name in self._output_names() if name != _TEMPORARY]
        folders = {self._required(name).resolve(): self._required(name) for name in names}
        if len(folders) > 1:
            raise InputError(
                "the result could go to any of the libraries {names}. Write outdata=library.name, "
                "or give --output-dir."
            ).fill(names=names)
        for name in names:
            if self._call.libraries[name].is_read_only:
                raise InputError(
                    "library '{name}' is read-only, so the result cannot be written there. Name "
                    "another library in outdata=, or give --output-dir."
                ).fill(name=name)
        return next(iter(folders.values()), None)

    def _is_for_results(self, name: str) -> bool:
        folder = re.split(r"[\\/]", self._paths[name].rstrip("\\/"))[-1]
        if _FOR_RESULTS.fullmatch(folder):
            return True
        named_so = _MAY_BE_FOR_RESULTS.match(name) or _MAY_BE_FOR_RESULTS.match(folder)
        return bool(named_so) and not self._holds_source(name)

    def _holds_source(self, name: str) -> bool:
        folder, source = self._folders[name], self._call.source
        return folder is not None and source.library in {None, name} and self._is_in(folder)

    def _is_in(self, folder: Path) -> bool:
        try:
            locate(self._call.source.name, folder, only_there=True)
        except NoDatasetError:
            return False
        return True


class FilesInUse:
    """Keeps --data-dir or --output-dir from making one file of two libraries' datasets."""

    def __init__(self) -> None:
        self._earlier: dict[Path, set[frozenset[str]]] = {}

    def add(self, file: Path, places: frozenset[str]) -> None:
        """`places` are the libraries in which the program may mean that dataset to be."""
        earlier = self._earlier.setdefault(file, set())
        for other in earlier:
            if not (other <= places or places <= other):
                raise InputError(
                    "the program has '{name}' in two libraries, {first} and {second}, but here "
                    "both would be {file}. Point each libname to a folder that exists, and give no "
                    "--data-dir or --output-dir."
                ).fill(
                    name=file.stem, first=min(other - places), second=min(places - other), file=file
                )
        earlier.add(places)


def _folder(written: str, beside: Path) -> Path | None:
    path = Path(written.replace("\\", os.sep))
    for folder in dict.fromkeys((beside / path, path)):
        with suppress(OSError, ValueError):
            if folder.is_dir():
                return _as_short_as_can_be(folder)
    return None


def _as_short_as_can_be(folder: Path) -> Path:
    """Returns Data for examples/../Data, since the screen shows the paths that are read."""
    whole, here = folder.resolve(), Path.cwd().resolve()
    return whole.relative_to(here) if whole.is_relative_to(here) else folder
