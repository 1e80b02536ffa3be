"""Save a result under its name: its tables in each format, other files, and the run record."""

import hashlib
import json
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gamma_macro.core import clock
from gamma_macro.core.records import RECORD_FORMAT, Record
from gamma_macro.core.result import Provenance, Result
from gamma_macro.output import sign_offs
from gamma_macro.output.csv_file import write_csv
from gamma_macro.output.publish import patiently, publication, unless_held
from gamma_macro.output.sas_file import is_valid, sas_names, write_sas7bdat, write_xpt
from gamma_macro.output.xlsx_file import write_xlsx
from gamma_macro.version import VERSION
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, listing, note, option_named, quoted, say, warning

TABLE_WRITERS: dict[str, Callable[[pd.DataFrame, Path, str], None]] = {
    "sas7bdat": write_sas7bdat,
    "csv": write_csv,
    "xpt": write_xpt,
    "xlsx": write_xlsx,
}
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
Writer = Callable[[Path], object]


def provenance_of(
    command: Sequence[str], inputs: Sequence[Path], reading: Mapping[str, Any], synthetic: bool
) -> Provenance:
    """Of a result that is being made now, from these files."""
    now = clock.now().isoformat(timespec="seconds")
    return Provenance(command, now, {path: sha256(path) for path in inputs}, reading, synthetic)


def result_name(name: str) -> str:
    """A result's name as a file stem. Windows' rules apply everywhere, so results can travel."""
    plain = not re.search(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$', name) and name.isprintable()
    if not (name and plain) or _DEVICES.fullmatch(name) or len(name.encode()) > 150:
        raise InputError(
            "--outdata must be a short, plain name such as ili_r0, not {name}. To choose the "
            "folder, use --output-dir."
        ).fill(name=quoted(name))
    return name.lower()


class Package(NamedTuple):
    """A result that is ready to be written."""

    name: str
    writers: dict[str, Writer]
    record: dict[str, Any]
    notes: list[Message]  # saving may add to them
    renamed: bool  # SAS cannot hold some of its names

    def recorded(self) -> dict[str, Any]:
        said = {"notes": list(map(str, self.notes)), "messages": [n.saved() for n in self.notes]}
        return self.record | said


def package(result: Result, formats: Sequence[str], ready: Mapping[str, bytes]) -> Package:
    """`ready` holds figures and pages, by their files' names."""
    name, provenance, totals = result.name, result.provenance, result.dated.totals or {}
    label = f"{'SYNTHETIC data. ' if provenance.synthetic else ''}Written by gamma_macro {VERSION}"
    writers: dict[str, Writer] = {
        f"{name}{suffix}.{kind}": partial(_write_table, kind, table, label)
        for suffix, table in result.tables.items()
        for kind in formats
    }
    writers |= {file: partial(Path.write_bytes, data=data) for file, data in ready.items()}
    of_sas = list(_sas_notes(result, name, formats))
    record: dict[str, Any] = {
        "format_version": RECORD_FORMAT,
        "program": "gamma_macro",
        "version": VERSION,
        "created": provenance.created,
        "command": list(provenance.command),
        "inputs": [{"file": path.name, "sha256": sha} for path, sha in provenance.inputs.items()],
        "synthetic": provenance.synthetic,
        "reading": dict(provenance.reading),
        "parameters": dict(result.parameters),
        "columns": result.dated.roles,
        "totals": {series: asdict(total) for series, total in totals.items()},
        "status": [status.saved() for status in result.status],
        "findings": list(map(str, result.findings)),
    }
    return Package(name, writers, record, [*result.notes, *of_sas], bool(of_sas))


class Kept(NamedTuple):
    """The copy of a file that was about to be replaced."""

    copy: Path
    sha256: str
    was_ours: bool  # we had written a file of its name, which has changed since

    @property
    def remark(self) -> Message:
        said = note("{file} was written by another program, or edited afterwards. Kept as {copy}.")
        return said.fill(file=self.copy.name, copy=self.copy)


class Saved(NamedTuple):
    files: list[Path]
    verdicts: list[sign_offs.SignOff]
    notes: list[Message]  # on earlier files that were moved or removed


# A function that gives its verdicts on the files that a result replaces. It may add to the notes.
Judge = Callable[[list[Kept], list[Message]], list[sign_offs.SignOff]]


def save(
    packages: Sequence[Package], folder: Path, inputs: Collection[Path], judge: Judge | None = None
) -> Saved:
    """Saves all of them or none. The verdicts of the `judge` are kept in the run record."""
    arriving, outdated, notes, verdicts = [], [], [], []
    with publication(folder) as pending:
        records = {one.name: _earlier_record(folder / f"{one.name}.json") for one in packages}
        for name, writers, *_ in packages:
            # An input that is part of an earlier result would lose its record and other formats.
            files = (*writers, f"{name}.json", *records[name].get("files", ()))
            refuse_to_overwrite_input([folder / file for file in files], inputs)
        for one in packages:
            for file, write in one.writers.items():
                write(pending.staged / file)
            one.record["files"] = {file: sha256(pending.staged / file) for file in one.writers}
            earlier = records[one.name]
            remarks, kept = list[Message](), list[Kept]()
            outdated += _settle_earlier_files(folder, one.name, one.record, earlier, remarks, kept)
            judged = judge(kept, remarks) if judge and kept else []
            if entries := sign_offs.entries(judged, one.record, Record(earlier)):
                one.record["sign_off"] = entries
            one.notes.extend(remarks)
            notes += remarks
            verdicts += judged
            text = json.dumps(one.recorded(), ensure_ascii=False, indent=2)
            (pending.staged / f"{one.name}.json").write_text(text + "\n", "utf-8", errors="replace")
            arriving += [*one.writers, f"{one.name}.json"]
        pending.swap(arriving, outdated)
    return Saved([folder / file for file in arriving], verdicts, notes)


def sha256(path: Path) -> str:
    with unless_held(path), patiently(lambda: path.open("rb")) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def refuse_to_overwrite_input(targets: Sequence[Path], inputs: Collection[Path]) -> None:
    for target in targets:
        if target.is_file() and any(map(target.samefile, inputs)):
            raise InputError(
                "The result would overwrite its input, {target}. Change --outdata."
            ).fill(target=target)


def _write_table(kind: str, table: pd.DataFrame, label: str, path: Path) -> None:
    try:
        TABLE_WRITERS[kind](table, path, label)
    except InputError as error:
        raise InputError("{problem} Or use --format csv.").fill(problem=error.message) from None


def _sas_notes(result: Result, name: str, formats: Sequence[str]) -> Iterator[Message]:
    if not {"sas7bdat", "xpt"} & set(formats):
        return
    renamed = {
        say("{full} is {short}").fill(full=full, short=short): None
        for table in result.tables.values()
        for full, short in zip(table.columns, sas_names(list(table.columns)), strict=True)
        if full != short
    }
    if renamed:
        yield note(
            "SAS cannot hold some column names, so in the SAS file {renamed}. Each has its "
            "full name as its label."
        ).fill(renamed=listing(renamed))
    invalid = [name + suffix for suffix in result.tables if not is_valid(name + suffix)]
    if "sas7bdat" in formats and invalid:
        yield note(
            "to open '{name}' in SAS, give --outdata a short name of ASCII letters, digits and "
            "_ (a dataset name has at most 32)."
        ).fill(name=invalid[0])


def _earlier_record(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    with unless_held(path):
        content = patiently(path.read_bytes)
    try:
        record = json.loads(content)
    except ValueError:
        return {}
    ours = isinstance(record, dict) and record.get("program") == "gamma_macro"
    return record if ours and isinstance(record.get("files"), dict) else {}


def _settle_earlier_files(
    folder: Path,
    name: str,
    record: dict[str, Any],
    earlier: dict[str, Any],
    notes: list[Message],
    kept: list[Kept],
) -> list[str]:
    """Deal with what already goes by this name; returns the files that must now leave.

    A file that an earlier run did not write, or that was edited since, may be the SAS macro's own
    result or somebody's work, so it is copied to `replaced` before it goes.
    """
    notes += _changed_conventions(name, earlier, record)
    known = {
        file: digest
        for file, digest in earlier.get("files", {}).items()
        if Path(file).name == file and file.startswith(name) and (folder / file).is_file()
    }
    left_over = [file for file in known if file not in record["files"]]
    same_run = all(
        earlier.get(key) == json.loads(json.dumps(record[key]))
        for key in ("version", "inputs", "reading", "parameters")
    )
    outdated = [] if same_run else left_over
    going = [*record["files"], *outdated, *([] if earlier else [f"{name}.json"])]
    for file in going:
        if copy := keep_if_edited(folder / file, known.get(file)):
            kept.append(copy)
            notes.append(copy.remark)
    if same_run:
        record["files"] |= {file: known[file] for file in left_over}
    if outdated:
        notes.append(
            note("removed {outdated}, left from an earlier, different run.").fill(
                outdated=listing(outdated)
            )
        )
    return outdated


def _changed_conventions(
    name: str, earlier: dict[str, Any], record: dict[str, Any]
) -> Iterator[Message]:
    """Staff who signed off with some options must give them in every run, and may forget."""
    before, now = Record(earlier).parameters, json.loads(json.dumps(record["parameters"]))
    for key in ("weights", "empty_day", "warmup"):
        if key in before and key in now and before[key] != now[key]:
            value = (
                ",".join(map(str, before[key])) if isinstance(before[key], list) else before[key]
            )
            yield warning(
                "the earlier {name} was made with {option} {value}, and this one was not. If you "
                "checked your macro's results with that option, add it and run again."
            ).fill(name=name, option=option_named(key), value=str(value))


def keep_if_edited(path: Path, digest_as_written: str | None) -> Kept | None:
    """Copies a file that is about to be replaced, unless it is just as we wrote it."""
    if not path.is_file() or (digest := sha256(path)) == digest_as_written:
        return None
    copy = path.parent / "replaced" / digest[:8] / path.name
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, copy)
    return Kept(copy, digest, was_ours=digest_as_written is not None)
