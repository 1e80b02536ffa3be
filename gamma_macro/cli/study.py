"""study: each section of a plan as the main command gives it, and the document about them all."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from gamma_macro.bulletin.layout.page import web_document
from gamma_macro.bulletin.text.study import document_of
from gamma_macro.cli import console
from gamma_macro.cli.plan import read_plan
from gamma_macro.cli.session import Session, judge_of
from gamma_macro.commands import gamma
from gamma_macro.commands.study import period_of, study_of, system_of
from gamma_macro.core import clock
from gamma_macro.core.records import Record
from gamma_macro.core.result import Result
from gamma_macro.core.study import System
from gamma_macro.options.diseases import preset_of
from gamma_macro.options.groups import GammaOptions, Headings, StudyOptions
from gamma_macro.output.questions import fingerprint
from gamma_macro.output.save import package, save
from gamma_macro.reading.opening.finding import locate_all
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Line, Message, listing, quoted_name, say, warning

_OLD_AFTER_DAYS = 7


def study(session: Session) -> None:
    if not (plan := session.names("plan")):
        raise InputError(
            "study needs --plan, with a section for each system. See examples/study.ini."
        )
    path, sections = read_plan(session, *plan)
    name = session.name("study").removesuffix(".html").removesuffix(".docx")
    with naming_file(path.name):
        sections = {title: own.with_conventions() for title, own in sections.items()}
        first = next(iter(sections.values()))
        _refuse_sections_that_differ(sections)
        period_of(first.options(StudyOptions))  # before any slow reading
        systems = _systems(sections, name)
        whole = study_of(systems, first.options(StudyOptions))

    language, title = first.figure_language, first.options(Headings)["title"] or ""
    with console.progress_bar(say("Drawing")) as progress:
        document, of_fonts = document_of(whole, title, language, clock.today(), progress)
    files = {f"{name}.html": web_document(document, language)}
    if any(section.wants_word for section in sections.values()):
        from gamma_macro.bulletin.layout.word import word_document

        files[f"{name}.docx"] = word_document(document, language)

    results = [system.result for system in systems]
    packages = [
        own.packaged(result, "R0") for own, result in zip(sections.values(), results, strict=True)
    ]
    provenance = session.provenance([path], {}, any(r.provenance.synthetic for r in results))
    inputs = {
        path: sha
        for own in (provenance, *(r.provenance for r in results))
        for path, sha in own.inputs.items()
    }
    lines = [line for system in systems for line in _lines_of(system)]
    page = package(
        Result(
            {"lang": language, **first.options(StudyOptions)},
            findings=lines,
            notes=list(dict.fromkeys([*whole.notes, *of_fonts])),
            name=name,
            provenance=replace(provenance, inputs=inputs),
        ),
        [],
        files,
    )
    page.record["chapters"] = [
        str(whole.period),
        *(fingerprint(Record(p.record)) for p in packages),
    ]
    saved = save([page, *packages], session.output_folder, inputs, judge_of(results))

    console.show(dict.fromkeys(line for own in sections.values() for line in own.first_lines))
    console.show([*lines, *(verdict.line for verdict in saved.verdicts)])
    by_system = {system.name: [*system.result.notes, *_if_old(system)] for system in systems}
    console.show_notes([*saved.notes, *_each_once(by_system), *of_fonts])
    wrote = say("Wrote {path}. The results and their notes are beside it.")
    console.show([wrote.fill(path=saved.files[: len(files)])])


def _refuse_sections_that_differ(sections: Mapping[str, Session]) -> None:
    if len({preset_of(own.options(GammaOptions)["disease"]) for own in sections.values()}) > 1:
        raise InputError("a study covers one disease. Give each disease a plan of its own.")
    if len({tuple(own.options(StudyOptions).values()) for own in sections.values()}) > 1:
        raise InputError(
            "period and all-days are of the whole study, so move them under [DEFAULT]."
        )


def _systems(sections: Mapping[str, Session], name_of_study: str) -> list[System]:
    """Returns each section's results. A file that several sections name is read only once."""
    files = {title: _files_of(section) for title, section in sections.items()}
    still_needed, names = Counter(files.values()), {name_of_study}
    shared: dict[object, dict[object, Source]] = {
        own: {} for own, n in still_needed.items() if n > 1
    }
    systems = []
    for title, section in sections.items():
        options = section.options(GammaOptions)
        with naming_file(f"[{title}]"):
            with section.opened(shared.get(files[title])) as (paths, source, stem, named):
                if (name := section.name(f"{stem}_R0")) in names:
                    raise InputError(
                        "another result is named {name} too. Give this section its own outdata."
                    ).fill(name=quoted_name(name))
                observed = gamma.observed_for(source, section.selection, options)
            provenance = section.provenance(paths, section.selection, source.synthetic, [named])
            source_name = section.options(Headings)["source_name"]
            systems.append(system_of(title, observed, options, name, provenance, source_name))
        names.add(name)
        still_needed[files[title]] -= 1
        if not still_needed[files[title]]:
            shared.pop(files[title], None)
    return systems


def _files_of(section: Session) -> object:
    with suppress(InputError):  # it is refused when its section is opened
        return tuple(locate_all(section.names("source")[0], section.data_folder))
    return None


def _lines_of(system: System) -> list[Line]:
    """Returns the main command's line for each series, after the system's name."""
    mark = say("{file} (SYNTHETIC data)").fill(file=system.name)
    name = mark if system.result.provenance.synthetic else system.name
    line = say("{place}, {line}")
    return [line.fill(place=name, line=own) for own in system.with_interval.findings]


def _if_old(system: System) -> Iterator[Message]:
    counts = system.result.counts
    if (
        counts
        and not counts.ends_as_asked
        and (days := counts.days_since(counts.latest_row)) > _OLD_AFTER_DAYS
    ):
        remark = warning(
            "the last date is {date}, {days:day} ago. Check that the source is up to date."
        )
        yield remark.fill(date=counts.when(counts.latest_row), days=days)


def _each_once(by_system: Mapping[str, list[Message]]) -> Iterator[Message]:
    """Yields each warning once, after the systems that have it. Other notes stay in the records."""
    systems: dict[Message, list[str]] = {}
    for name, notes in by_system.items():
        for remark in notes:
            if remark.level == "warning" or remark.is_always_shown:
                systems.setdefault(remark, []).append(name)
    return (remark.within(listing(names)) for remark, names in systems.items())
