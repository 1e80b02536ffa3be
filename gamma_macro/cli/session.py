"""What every command does around its job: find the folders, open the files, save and print."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from click.core import ParameterSource

from gamma_macro.cli import console
from gamma_macro.core import clock
from gamma_macro.core.counts import Counts
from gamma_macro.core.result import Provenance, Result
from gamma_macro.options.checking import Group, checked_options, items, split
from gamma_macro.options.groups import FORMATS, GammaOptions, Headings, Saving, Selection
from gamma_macro.output.earlier_results import Foreign, sha256
from gamma_macro.output.save import Judge, Package, foreign_files, package, result_name, save
from gamma_macro.output.sign_offs import SignOff
from gamma_macro.reading.columns.selection import check_selection, wanted_by
from gamma_macro.reading.opening.companions import with_companions
from gamma_macro.reading.opening.files import open_file, open_stack
from gamma_macro.reading.opening.finding import (
    NoDatasetError,
    default_name,
    is_pattern,
    locate,
    locate_all,
)
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError, check_choice
from gamma_macro.words.messages import Line, Message, periods, say

_ONE_TABLE = {".sas7bdat", ".xpt", ".dta", ".sav", ".csv", ".tsv", ".txt", ".json"}


class Invocation(NamedTuple):
    arguments: list[str]
    home: Path | None  # the folder of R0.py, when that is what was started


class Opened(NamedTuple):
    paths: list[Path]
    source: Source
    stem: str  # of its results' default names
    named: Path  # the file of --source, or its pattern


class Stored(NamedTuple):
    """The results that a command was given."""

    results: list[Result]
    provenance: Provenance
    read: list[Message]


class Session:
    """One run of a command. Other code gets its options from here, and never from click."""

    def __init__(
        self,
        context: click.Context,
        invocation: Invocation,
        given: dict[str, Any] | None = None,
        in_plan: Collection[str] = (),
    ) -> None:
        self._context, self._invocation, self._in_plan = context, invocation, in_plan
        self.first_lines: list[Message] = []  # to be printed before what was read
        self._given = given or context.params
        self.selection, self.saving = self.options(Selection), self.options(Saving)
        if given or not self._given.get("plan"):  # whose sections complete the options
            check_selection(self.selection)
        asked = self.saving["formats"]
        formats = list(dict.fromkeys(name.lower().lstrip(".") for name in split(asked)))
        offered = (*FORMATS, "docx") if "plan" in self._given else FORMATS
        for name in formats or [""] * len(items(asked)):
            check_choice("format", name, offered)
        self.wants_word = "docx" in formats
        self.table_formats = [name for name in formats if name in FORMATS]
        self.formats = self.table_formats or ["sas7bdat", "csv"]
        if sum(word.lower().partition("=")[0] == "--source" for word in invocation.arguments) > 1:
            raise InputError(
                "--source was given more than once. Give one file; or to stack several, a pattern "
                'such as "ili_*.csv".'
            )
        self.name("any")  # a bad --outdata is refused before any slow reading

    def options(self, group: type[Group], **others: object) -> Group:
        return checked_options(group, self._given | others)

    def names(self, argument: str) -> list[str]:
        """The files that an argument, or --source, names."""
        return list(map(str, items(self._given[argument])))

    def was_typed(self, name: str) -> bool:
        return self._context.get_parameter_source(name) is ParameterSource.COMMANDLINE

    @property
    def spellings(self) -> dict[str, click.Option]:
        """The command's options, by their names without the dashes."""
        parameters = self._context.command.params
        return {one.opts[0][2:]: one for one in parameters if isinstance(one, click.Option)}

    def converted(self, option: click.Option, text: object) -> object:
        return option.type_cast_value(self._context, text)

    def with_defaults(self, values: dict[str, Any]) -> "Session":
        """For a section of a plan. What was typed wins, but --where tests add up."""
        typed = {name: value for name, value in self._given.items() if self.was_typed(name)}
        own = {
            "outdata": values.get("outdata"),
            "where": (*values.get("where", ()), *typed.get("where", ())),
        }
        return Session(self._context, self._invocation, self._given | values | typed | own, values)

    def with_conventions(
        self, *, for_one_lag: bool = True, data_folder: Path | None = None, **numbers: Any
    ) -> "Session":
        """Returns the session with the conventions of R0.ini wherever the user gave none.

        `numbers` are the mean, SD and lag of a call, if those are not the options'. A saved list of
        weights holds only `for_one_lag`. R0.ini may also lie beside another `data_folder`.
        """
        folders = filter(None, (data_folder, self.data_folder))
        path = next((own for own in map(conventions_file, folders) if own.is_file()), None)
        if path is None:
            return self
        from gamma_macro.cli import saved_conventions  # most runs have no such file

        saved, options = saved_conventions.read(path), self.options(GammaOptions, **numbers)
        interval = saved_conventions.interval_name(options) if for_one_lag else None
        used = {
            name: value
            for name, value in saved.for_interval(interval).items()
            if not (self.was_typed(name) or name in self._in_plan)
        }
        if self.selection["line_list"]:  # it has no gaps
            used.pop("missing", None)
        session = Session(self._context, self._invocation, self._given | used, self._in_plan)
        session.first_lines = saved.in_words(used)
        return session

    @property
    def program(self) -> str:
        return self._context.command_path

    @property
    def data_folder(self) -> Path:
        if folder := self.saving["data_dir"]:
            return folder
        home = self._invocation.home or Path(__file__).parents[2]
        if Path("Data").is_dir() or not (self._invocation.home or (home / "R0.py").is_file()):
            return Path("Data")
        return home / "Data"

    @property
    def output_folder(self) -> Path:
        return self.saving["output_dir"] or _beside(self.data_folder, "Output")

    @property
    def figure_language(self) -> str:
        return self.saving["lang"] or "zh-TW"

    def name(self, default: str) -> str:
        return result_name(default if self.saving["outdata"] is None else self.saving["outdata"])

    def provenance(
        self,
        inputs: Sequence[Path],
        reading: Mapping[str, Any],
        synthetic: bool = False,
        sources: Sequence[Path] = (),
    ) -> Provenance:
        """Returns that of a result that is being made now. `sources` are what the user named."""
        return Provenance(
            command=self._invocation.arguments,
            created=clock.now().isoformat(timespec="seconds"),
            inputs={path: sha256(path) for path in inputs},
            reading=reading,
            synthetic=synthetic,
            sources=[self._seen_from_output(path) for path in sources],
        )

    def _seen_from_output(self, path: Path) -> str:
        """Returns a path in the one spelling that stays the same if the whole project moves."""
        folder = path.parent.resolve()
        with suppress(ValueError):  # it is on another drive
            folder = Path(os.path.relpath(folder, self.output_folder.resolve()))
        return (folder / path.name).as_posix()

    @contextmanager
    def opened(self, shared: dict[object, Source] | None = None) -> Iterator[Opened]:
        """--source, with a progress bar for as long as it is being read.

        With `shared`, the file is kept there in memory for other sections of a plan.
        """
        (name,) = self.names("source")
        paths = locate_all(name, self.data_folder)
        shown = paths[0].name if len(paths) == 1 else Path(name).name
        how = self.selection["encoding"], self.selection["sheet"], wanted_by(self.selection)
        with console.progress_bar(say("Reading {file}").fill(file=shown)) as progress:
            # In a file with several tables, the columns that are named choose which one is read.
            has_one_table = all(path.suffix.lower() in _ONE_TABLE for path in paths)
            named_columns = frozenset(() if has_one_table else how[2].names)
            key = tuple(paths), *how[:2], how[2].across, how[2].identifier, named_columns
            if shared and key in shared:
                source = shared[key]
            elif len(paths) == 1:
                source = open_file(paths[0], *how, progress)
            else:
                source = open_stack(shown, paths, *how, progress)
            # Where time runs across the header, the counts take their name from --var.
            if shared is not None and key not in shared and source.only_count is None:
                source = shared[key] = source.in_memory()
            source, companions = with_companions(source, self.selection, self.data_folder)
            named = paths[0].with_name(Path(name).name) if is_pattern(name) else paths[0]
            yield Opened([*paths, *companions], source, default_name(name, paths), named)

    def run_job(self, job: Callable[[Source, Selection], Result], kind: str) -> Result:
        """Run a job on --source, and save and show its result, by default as <source>_<kind>."""
        with self.opened() as (paths, source, stem, named):
            result = job(source, self.selection)
        provenance = self.provenance(paths, self.selection, source.synthetic, [named])
        read = counts_read(result.counts, source.name, source.synthetic)
        name = self.name(f"{stem}_{kind}")
        self.finish(replace(result, name=name, provenance=provenance), [read], kind)
        return result

    def stored(self, argument: str, unread: Collection[str] = ()) -> Stored:
        opened = dict(self._open_result(name, unread) for name in self.names(argument))
        stems = [path.stem.casefold() for path in opened]
        results = [
            # Results of one name, from different folders or in different formats.
            replace(result, name=f"{path.resolve().parent.name}/{path.name}")
            if stems.count(path.stem.casefold()) > 1
            else result
            for path, result in opened.items()
        ]
        synthetic = any(result.provenance.synthetic for result in results)
        read = [
            say("Read {file}.").fill(file=_file_read(path.name, result.provenance.synthetic))
            for path, result in opened.items()
        ]
        stored_as = [path.with_suffix("") for path in opened]  # in whichever format
        return Stored(results, self.provenance([*opened], {}, synthetic, stored_as), read)

    def _open_result(self, name: str, unread: Collection[str]) -> tuple[Path, Result]:
        path = self.locate_result(name)
        return path, self.read_result(path, unread)

    def locate_result(self, name: str) -> Path:
        """Returns a dataset in Output, else one in Data, or a path."""
        try:
            return locate(name, self.output_folder, of_results=True)
        except NoDatasetError as error:
            with suppress(NoDatasetError):
                return locate(name, self.data_folder)
            raise error from None

    def read_result(self, path: Path, unread: Collection[str] = ()) -> Result:
        from gamma_macro.reading.results import read_record, read_result

        record, notes = read_record(path)
        how = self.selection
        with console.progress_bar(say("Reading {file}").fill(file=path.name)) as progress:
            source = open_file(path, how["encoding"], how["sheet"], progress=progress)
            dates = how["date"], how["date_format"]
            result = read_result(source, path.stem, record, *dates, unread, how["accept"])
        return replace(result, opening_notes=(*notes, *result.opening_notes))

    def check_against_the_macro(self, result: Result, folder: Path) -> None:
        """Makes the refusal that saving this result of R would make, before anything is saved."""
        files = (f"{result.name}.{kind}" for kind in self.formats)
        if foreign := foreign_files(folder, result.name, files):
            from gamma_macro.cli.sign_off import signed_off

            signed_off(result, foreign, [])

    def finish(
        self, result: Result, read: Sequence[Message], kind: str, folder: Path | None = None
    ) -> None:
        """Draw, save and show a result that has its name and provenance."""
        packed, judge = self.packaged(result, kind), judge_of([result] * (kind == "R0"))
        saved = save([packed], folder or self.output_folder, result.provenance.inputs, judge)
        verdicts = (verdict.line for verdict in saved.verdicts)
        console.show_outcome(
            [*self.first_lines, *read, *result.findings, *verdicts], packed.notes, saved.files
        )

    def packaged(self, result: Result, kind: str) -> Package:
        """Returns the result ready to be saved, with its figures if --plot was given."""
        images: dict[str, bytes] = {}
        if self.saving["plot"]:
            from gamma_macro.output.figures.plots import plot

            with console.progress_bar(say("Drawing")) as progress:
                headings = self.options(Headings)
                images, notes = plot(kind, result, self.figure_language, progress, **headings)
            result = replace(result, notes=[*result.notes, *notes])
        return package(result, self.formats, images)


def _beside(data_folder: Path, name: str) -> Path:
    return (
        data_folder if data_folder.name not in {"", ".."} else data_folder.resolve()
    ).parent / name


def conventions_file(data_folder: Path) -> Path:
    return _beside(data_folder, "R0.ini")


def judge_of(results: Sequence[Result]) -> Judge:
    """Returns what checks each of those results of R against the macro's file that it replaces."""

    def judge(name: str, kept: list[Foreign], remarks: list[Message]) -> list[SignOff]:
        from gamma_macro.cli.sign_off import signed_off

        named = (result for result in results if result.name == name)
        return [verdict for result in named for verdict in signed_off(result, kept, remarks)]

    return judge


def counts_read(counts: Counts | None, name: object, synthetic: bool) -> Message:
    assert counts is not None
    rows = np.flatnonzero(counts.known.any(axis=0))
    first, last = counts.when(rows[0]), counts.when(rows[-1])
    parts = [
        periods(len(rows), counts.weekly),
        say("{first} to {last}").fill(first=first, last=last),
    ]
    if len(counts.values) > 1:
        parts.append(say("{count:,} series").fill(count=len(counts.values)))
    return say("Read {file}: {parts}.").fill(file=_file_read(name, synthetic), parts=parts)


def _file_read(name: object, synthetic: bool) -> Line:
    return say("{file} (SYNTHETIC data)").fill(file=name) if synthetic else str(name)
