"""Find the file or files that a dataset name, a path or a pattern means."""

import json
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from gamma_macro.core.records import DAMAGE
from gamma_macro.reading.cells.text import fold
from gamma_macro.words.errors import InputError, check_drive, suggestion
from gamma_macro.words.messages import listing, quoted_name

# Of one result's formats, the first of these is read.
_TABLE_ENDINGS = (".sas7bdat", ".xpt", ".csv", ".tsv", ".txt", ".xlsx", ".xls")
ENDINGS = (
    *_TABLE_ENDINGS,
    ".ods",
    ".json",
    ".jsonl",
    ".html",
    ".htm",
    ".dta",
    ".sav",
    ".zip",
    ".gz",
)
_RUN_RECORD = re.compile(rb'\s*\{.*"program":\s*"gamma_macro"', re.DOTALL)


class NoDatasetError(InputError):
    """No file has that name."""


def locate(name: str, folder: Path, *, of_results: bool = False, only_there: bool = False) -> Path:
    """Returns the file that a dataset name, `lib.name` or path means.

    A name is looked for in the `folder` and, unless `only_there`, in the current folder. One that
    fits two files is refused, unless they are one result's formats. Among results (`of_results`),
    pages and the like are passed over.
    """
    check_drive(folder / name)
    try:
        if Path(name).name != name:
            if Path(name).is_file():
                return Path(name)
            raise InputError("There is no file {name}. Check the path.").fill(name=name)
        files = [path for place in _places(folder, only_there) for path in _files_in(place)]
    except InputError:
        raise
    except (OSError, ValueError):
        raise InputError("Cannot look for {name} in {folder}. Check the name and the path.").fill(
            name=quoted_name(name), folder=folder
        ) from None
    endings = _TABLE_ENDINGS if of_results else ENDINGS
    datasets = [p for p in files if p.suffix.lower() in endings and not is_run_record(p)]
    library, _, member = name.partition(".")
    for matching in (
        [path for path in files if path.suffix and path.name == name],
        [path for path in files if path.suffix and fold(path.name) == fold(name)],
        [path for path in datasets if fold(dataset_name(path)) == fold(name)],
        [p for p in datasets if library.isidentifier() and fold(dataset_name(p)) == fold(member)],
    ):
        if matching:
            return _the_only_one(matching, of_results)
    if not (names := [dataset_name(path) for path in datasets if path.parent == folder]):
        raise NoDatasetError(
            "There is no dataset in {folder}. Put the file there, or give its path."
        ).fill(folder=folder)
    raise NoDatasetError("{folder} has no dataset {name}. {hint}").fill(
        folder=folder, name=quoted_name(name), hint=suggestion(name, names)
    )


def _places(folder: Path, only_there: bool = False) -> list[Path]:
    return [folder] if only_there or folder.resolve() == Path.cwd() else [folder, Path()]


def _files_in(folder: Path) -> list[Path]:
    """Returns a folder's files, without hidden ones and those that Excel keeps while it is open."""
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if path.is_file() and not path.name.startswith(("~$", "."))]


def is_pattern(name: str) -> bool:
    """Return whether the file's name, apart from its folder, has a wildcard."""
    return bool(re.search(r"[*?]", Path(name).name))


def locate_all(name: str, folder: Path) -> list[Path]:
    """Return the files that a name means. A name without * or ? goes to `locate`.

    A pattern that includes a folder is looked up there. Any other is looked up in the data folder
    and in the current folder, and is refused if it fits files in both.
    """
    pattern = Path(name)
    if not is_pattern(name):
        return [locate(name, folder)]
    check_drive(folder / name)
    # Only * and ? are wildcards. A bracket in the name is escaped, so that it stands for itself.
    folded_pattern = fold(pattern.name).replace("[", "[[]")
    matching: list[Path] = []
    for place in [pattern.parent] if pattern.name != name else _places(folder):
        with suppress(OSError, ValueError):
            matching += [
                path
                for path in _files_in(place)
                if fnmatchcase(fold(path.name), folded_pattern) and not is_run_record(path)
            ]
    if len(first_in_each := {path.parent: path for path in reversed(matching)}) > 1:
        raise several_files(list(first_in_each.values()))
    if matching:
        return matching
    raise InputError("No file fits {name}. Check the pattern, and its folder.").fill(
        name=quoted_name(name)
    )


def default_name(name: str, paths: Sequence[Path]) -> str:
    """Return the name that a dataset's results are saved under: ili_*.csv gives ili."""
    if not is_pattern(name):
        return dataset_name(paths[0])
    return re.sub(r"[*?]", "", dataset_name(Path(name))).strip("_-. ") or "stack"


def dataset_name(path: Path) -> str:
    """Return the file's name without its endings: visits.csv.gz gives visits."""
    inner = Path(path.stem)
    packed = path.suffix.lower() in {".gz", ".zip"} and inner.suffix.lower() in ENDINGS
    return inner.stem if packed else path.stem


def is_run_record(path: Path) -> bool:
    """Return whether the file is the JSON record that gamma_macro saves beside a result."""
    with suppress(OSError):
        if path.suffix.lower() == ".json":
            with path.open("rb") as file:
                return bool(_RUN_RECORD.match(file.read(200)))
    return False


def _the_only_one(matching: list[Path], of_results: bool) -> Path:
    """Returns the file to read of those that fit a name, or refuses if they may differ."""
    if len(matching) == 1:
        return matching[0]
    if len({path.parent for path in matching}) == 1:
        formats = _files_of_result(matching[0].with_suffix(".json"))
        # The macro's results have no record to say so.
        if all(path.name in formats for path in matching) or (of_results and not formats):
            return min(matching, key=lambda path: ENDINGS.index(path.suffix.lower()))
    raise several_files(matching)


def _files_of_result(record: Path) -> list[str]:
    with suppress(OSError, *DAMAGE):
        return list(json.loads(record.read_bytes())["files"]) if is_run_record(record) else []
    return []


def several_files(paths: Sequence[Path]) -> InputError:
    return InputError(
        "That name fits several files: {paths}. Give the one that you mean by its path, as it is "
        "written here; or move the others away."
    ).fill(paths=listing(p if p.parent.parts else f".{os.sep}{p}" for p in paths))
