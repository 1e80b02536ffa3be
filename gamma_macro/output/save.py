"""Save a result under its name: its tables in each format, other files, and the run record."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gamma_macro.core.plain_values import as_plain
from gamma_macro.core.records import RECORD_FORMAT, Record
from gamma_macro.core.result import Result
from gamma_macro.output import questions, sign_offs
from gamma_macro.output.csv_file import write_csv
from gamma_macro.output.earlier_results import EarlierResult, Foreign, others_with, sha256
from gamma_macro.output.publish import publication
from gamma_macro.output.replaced import Replaced, replacing
from gamma_macro.output.sas_file import is_valid, sas_names, write_sas7bdat, write_xpt
from gamma_macro.output.xlsx_file import write_xlsx
from gamma_macro.version import VERSION
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import (
    Message,
    listing,
    note,
    quoted_name,
    say,
)

TABLE_WRITERS: dict[str, Callable[[pd.DataFrame, Path, str], None]] = {
    "sas7bdat": write_sas7bdat,
    "csv": write_csv,
    "xpt": write_xpt,
    "xlsx": write_xlsx,
}
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_ANOTHER_QUESTION = note(
    "the earlier {name} answered another question, so it was moved to {folder}. To keep both in "
    "place, give each its own --outdata."
)
_OUTDATED = note("the earlier {name} was not made again, so it was moved to {folder}.")
Writer = Callable[[Path], object]


def result_name(name: str) -> str:
    """A result's name as a file stem. Windows' rules apply everywhere, so results can travel."""
    plain = not re.search(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$', name) and name.isprintable()
    if not (name and plain) or _DEVICES.fullmatch(name) or len(name.encode()) > 150:
        raise InputError(
            "--outdata must be a short, plain name such as ili_r0, not {name}. To choose the "
            "folder, use --output-dir."
        ).fill(name=quoted_name(name))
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
        "sources": list(provenance.sources),
        "synthetic": provenance.synthetic,
        "reading": dict(provenance.reading),
        "parameters": dict(result.parameters),
        "columns": result.dated.roles,
        "totals": {series: asdict(total) for series, total in totals.items()},
        "partial": {name: list(map(as_plain, own)) for name, own in result.dated.partial.items()},
        "status": [status.saved() for status in result.status],
        "findings": list(map(str, result.findings)),
    }
    return Package(name, writers, record, [*result.notes, *of_sas], bool(of_sas))


class Saved(NamedTuple):
    files: list[Path]
    verdicts: list[sign_offs.SignOff]
    notes: list[Message]  # on earlier files that were moved or removed


# A function that gives its verdicts on the files that a result replaces. It may add to the notes.
Judge = Callable[[str, list[Foreign], list[Message]], list[sign_offs.SignOff]]


def save(
    packages: Sequence[Package],
    folder: Path,
    inputs: Collection[Path],
    judge: Judge | None = None,
    outdated_results: Collection[str] = (),
) -> Saved:
    """Saves all of them or none. The verdicts of the `judge` are kept in the run record.

    `outdated_results` names results that would mislead beside these. They go to `replaced`.
    """
    arriving, leaving, notes, verdicts = [], [], [], []
    with publication(folder) as pending, replacing(folder) as replaced:
        for one in packages:
            earlier = EarlierResult.named(folder, one.name)
            others = list(others_with(folder, one.writers, one.name))
            # An input that is part of an earlier result would lose its record and other formats.
            touched = [file for result in (earlier, *others) for file in result.files]
            refuse_to_overwrite_input(
                [folder / file for file in (*one.writers, f"{one.name}.json", *touched)], inputs
            )
            for file, write in one.writers.items():
                write(pending.staged / file)
            one.record["files"] = {file: sha256(pending.staged / file) for file in one.writers}

            gone, foreign, remarks = _make_way(one, earlier, others, replaced)
            judged = judge(one.name, foreign, remarks) if judge and foreign else []
            if entries := sign_offs.entries(judged, one.record, earlier.record):
                one.record["sign_off"] = entries
            one.notes.extend(remarks)
            text = json.dumps(one.recorded(), ensure_ascii=False, indent=2)
            (pending.staged / f"{one.name}.json").write_text(text + "\n", "utf-8", errors="replace")
            arriving += [*one.writers, f"{one.name}.json"]
            leaving += gone
            notes += remarks
            verdicts += judged
        for name in outdated_results:
            result = EarlierResult.named(folder, name)
            if result.files and not _input_among([folder / f for f in result.files], inputs):
                leaving += result.set_aside(replaced)
                notes.append(_OUTDATED.fill(name=name, folder=replaced.folder))
        pending.swap(arriving, [file for file in dict.fromkeys(leaving) if file not in arriving])
    return Saved([folder / file for file in arriving], verdicts, notes)


def foreign_files(folder: Path, name: str, files: Iterable[str]) -> list[Foreign]:
    """Returns those of a result's files that are in the folder, but not as we wrote them."""
    written = EarlierResult.named(folder, name).files
    return list(filter(None, (Foreign.at(folder / file, written.get(file)) for file in files)))


def _make_way(
    new: Package, earlier: EarlierResult, others: Sequence[EarlierResult], replaced: Replaced
) -> tuple[list[str], list[Foreign], list[Message]]:
    """Copies what the new result would destroy.

    Returns the files that must leave, the copies of those that were not ours, and notes.
    """
    notes: list[Message] = []
    is_same_question = questions.is_answered_by(earlier.record, Record(new.record))
    leaving = []
    for result in [*([] if is_same_question else [earlier]), *others]:
        if result.files:
            leaving += result.set_aside(replaced)
            notes.append(_ANOTHER_QUESTION.fill(name=result.name, folder=replaced.folder))

    left_over = [file for file in earlier.files if file not in new.writers]
    is_same_run = is_same_question and all(
        earlier.record.content.get(key) == json.loads(json.dumps(new.record[key]))
        for key in ("version", "inputs", "reading", "parameters")
    )
    if is_same_run:  # its other formats still hold
        new.record["files"] |= {file: earlier.files[file] for file in left_over}
        left_over = []
    elif left_over and is_same_question:
        removed = note("removed {outdated}, left from an earlier, different run.")
        notes.append(removed.fill(outdated=listing(left_over)))

    going = [*new.writers, *left_over, *([] if earlier.record.content else [f"{new.name}.json"])]
    of_others = {file for result in others for file in result.files}
    foreign = foreign_files(earlier.folder, new.name, (f for f in going if f not in of_others))
    copies = [file.copied(replaced) for file in foreign]
    return [*leaving, *left_over], copies, notes + [copy.remark for copy in copies]


def _input_among(targets: Sequence[Path], inputs: Collection[Path]) -> Path | None:
    return next((t for t in targets if t.is_file() and any(map(t.samefile, inputs))), None)


def refuse_to_overwrite_input(targets: Sequence[Path], inputs: Collection[Path]) -> None:
    if target := _input_among(targets, inputs):
        raise InputError("The result would overwrite its input, {target}. Change --outdata.").fill(
            target=target
        )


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
