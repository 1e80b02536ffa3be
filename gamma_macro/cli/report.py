"""report: the bulletin, from a dataset, from a plan or from stored results."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from gamma_macro.bulletin import archive
from gamma_macro.bulletin.archived_verdicts import ArchivedVerdicts
from gamma_macro.bulletin.chapter import Chapter
from gamma_macro.bulletin.composing import bulletin_of, chapter_of
from gamma_macro.bulletin.gathering import topics_of
from gamma_macro.bulletin.layout.page import web_page
from gamma_macro.bulletin.text import changes
from gamma_macro.bulletin.text.screen import summed_up
from gamma_macro.cli import console
from gamma_macro.cli.failures import Failures
from gamma_macro.cli.plan import PlanFile, read_plan
from gamma_macro.cli.session import Session, counts_read
from gamma_macro.commands.report import routine
from gamma_macro.core import clock, suffixes
from gamma_macro.core.records import Record
from gamma_macro.core.result import Provenance, Result
from gamma_macro.options.checking import Declared
from gamma_macro.options.groups import Headings, OfficersNote, RoutineOptions
from gamma_macro.output.questions import fingerprint
from gamma_macro.output.save import Package, package, result_name, save
from gamma_macro.reading.opening.finding import default_name, locate_all
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, Progress, note, quoted_name, say, warning

_NOT_SHOWN = (suffixes.EXPECTED, suffixes.SD, suffixes.STATISTIC, suffixes.LIMIT, suffixes.SE)
_TOLD_BY_MAIN = (InputError, MemoryError, ModuleNotFoundError, OSError)  # each with its way out
_MISSING_PARTS = {
    "trend": say("{name}: the trend is missing, because of a fault in the program."),
    "alert": say("{name}: the alerts are missing, because of a fault in the program."),
    "forecast": say("{name}: the forecast is missing, because of a fault in the program."),
}


@dataclass
class _Work:
    """What has been made so far."""

    name: str  # of the bulletin's files
    provenance: Provenance
    failures: Failures
    archived: list[ArchivedVerdicts]  # what the earlier bulletins said
    for_staff: list[Message]  # warnings about the archive, and advice that is drawn from it
    chapters: list[Chapter] = field(default_factory=list)
    results: list[Package] = field(default_factory=list)
    not_made: list[str] = field(default_factory=list)  # the names of the parts that it lacks
    read: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)  # of the results, and what they left out
    left_out: list[Message] = field(default_factory=list)  # warnings of a part or a chapter
    missing: list[Message] = field(default_factory=list)  # tell the page's reader what it lacks
    wants_word: bool = False
    started: float = field(default_factory=time.monotonic)

    @classmethod
    def begun(cls, session: Session, provenance: Provenance) -> Self:
        name, folder = _stem(session, "report"), session.output_folder
        failures = Failures(folder / f"{name}_error.txt")
        return cls(name, provenance, failures, *archive.read(folder, name))


def report(session: Session, only_with_source: Sequence[Declared]) -> int:
    plan, source, results = (session.names(way) for way in ("plan", "source", "results"))
    if bool(plan or source) == bool(results):
        raise InputError(
            "Give either --source with a dataset, --plan with a plan, or the names of stored "
            "results."
        )
    if plan:
        return _by_plan(session, read_plan(session, *plan))
    if source:
        routine.check(session.options(RoutineOptions))
        work = _Work.begun(session, session.provenance([], session.selection))
        try:
            _run_routine(work, session, "", say("Fitting"))
        except _TOLD_BY_MAIN:
            raise
        except Exception as error:
            raise InputError(work.failures.cause_of(error)) from None
    else:
        typed = [one.spelled for one in only_with_source if session.was_typed(one.name)]
        for option in typed + ["--format"] * bool(session.table_formats):
            raise InputError(
                "{option} goes with --source. Stored results are shown as they are."
            ).fill(option=option)
        stored, provenance, read = session.stored("results", _NOT_SHOWN)
        work = _Work.begun(session, provenance)
        work.read += read
        _add_chapters(work, session, stored, "", "")
    _publish(session, work, session)
    return 2 if work.missing else 0


def _by_plan(session: Session, plan: PlanFile) -> int:
    path, sections = plan
    names = Counter([_stem(session, "report")])
    with naming_file(path.name):
        for title, section in sections.items():
            with naming_file(f"[{title}]"):
                routine.check(section.options(RoutineOptions))
                names.update(_result_names(section))
                if clash := [name for name, times in names.items() if times > 1]:
                    raise InputError(
                        "another result is named {name} too. Give this section its own outdata."
                    ).fill(name=quoted_name(clash[0]))

    work, causes = _Work.begun(session, session.provenance([path], {})), []
    for number, (title, section) in enumerate(sections.items(), 1):
        label = say("Chapter {number} of {count}, {name}")
        try:
            _run_routine(
                work, section, title, label.fill(number=number, count=len(sections), name=title)
            )
        except Exception as error:  # whatever went wrong, the other chapters are still wanted
            cause = work.failures.cause_of(error)
            causes.append(cause.within(f"[{title}]"))
            work.missing.append(say("This bulletin has no figures for {name}.").fill(name=title))
            left_out = warning("the chapter {name} is missing. {cause}")
            work.left_out.append(left_out.fill(name=title, cause=cause))
    if not work.chapters:
        raise InputError(causes[0])
    _publish(session, work, next(iter(sections.values())))
    return 2 if work.missing else 0


def _stem(session: Session, default: str) -> str:
    return session.name(default).removesuffix(".html").removesuffix(".docx")


def _result_names(section: Session) -> list[str]:
    with suppress(InputError):  # a file that is not there fails its own chapter alone
        (name,) = section.names("source")
        stem = default_name(name, locate_all(name, section.data_folder))
        kinds = routine.KINDS + routine.TOTALS * bool(section.selection["by"])
        return [f"{_stem(section, stem)}_{kind}" for kind in kinds]
    return []


class _Outcome(NamedTuple):
    """What the routine's jobs gave, each by its name in routine.KINDS or routine.TOTALS."""

    results: dict[str, Result]
    errors: dict[str, Exception]


def _run_jobs(jobs: Mapping[str, routine.RoutineJob], progress: Progress) -> _Outcome:
    outcome, done = _Outcome({}, {}), 0.0
    all_work = sum(job.work for job in jobs.values())
    for kind, job in jobs.items():
        share = job.work / all_work

        def advance(fraction: float, done: float = done, share: float = share) -> None:
            progress(min(done + share * fraction, 0.99))

        try:
            outcome.results[kind] = job.job(advance)
        except Exception as error:  # a part that fails costs only itself
            outcome.errors[kind] = error
        done += share
    progress(1)
    return outcome


def _run_routine(work: _Work, session: Session, title: str, progress_label: Message) -> None:
    """Runs the routine on --source, and adds its results and chapters to the `work`."""
    with session.opened() as (paths, source, stem, named):
        counts, jobs = routine.prepare(source, session.selection, session.options(RoutineOptions))
    provenance = session.provenance(paths, session.selection, source.synthetic, [named])
    stem = _stem(session, stem)
    names = {kind: result_name(f"{stem}_{kind}") for kind in jobs}
    with console.progress_bar(progress_label, work.started) as progress:
        outcome = _run_jobs(jobs, progress)
    causes = {kind: work.failures.cause_of(error) for kind, error in outcome.errors.items()}
    if not outcome.results:
        raise InputError(next(iter(causes.values())))

    results = [
        replace(
            result, name=names[kind], provenance=replace(provenance, reading=jobs[kind].selection)
        )
        for kind, result in outcome.results.items()
    ]
    _add_chapters(work, session, results, title, title or stem)
    for kind, result in outcome.results.items():
        if kind in routine.KINDS:  # the total's warnings would only repeat them
            shown = [r for r in result.notes if r.level == "warning" or r.is_always_shown]
            work.warnings += [remark.within(title) if title else remark for remark in shown]
    for kind, cause in causes.items():
        of_groups = kind.removeprefix("total_")
        if kind == of_groups or cause != causes.get(of_groups):
            left_out = warning("{part} is left out. {cause}")
            work.left_out.append(left_out.fill(part=kind, cause=cause))
        lacking = _MISSING_PARTS[of_groups].fill(name=title or source.name)
        if not isinstance(outcome.errors[kind], InputError) and lacking not in work.missing:
            work.missing.append(lacking)
    work.results += [package(result, session.formats, {}) for result in results]
    not_made = (kind for kind in routine.KINDS + routine.TOTALS if kind not in outcome.results)
    work.not_made += [f"{stem}_{kind}" for kind in not_made]
    work.read.append(counts_read(counts, source.name, source.synthetic))
    work.provenance = replace(
        work.provenance,
        sources=[*work.provenance.sources, *provenance.sources],
        inputs={**work.provenance.inputs, **provenance.inputs},
        synthetic=work.provenance.synthetic or source.synthetic,
    )


def _add_chapters(
    work: _Work, session: Session, results: Sequence[Result], title: str, known_as: str
) -> None:
    officers_note = (session.options(OfficersNote)["note"] or "").strip()
    source_name = " ".join((session.options(Headings)["source_name"] or "").split())
    topics = topics_of(results, title, known_as, officers_note, source_name)
    work.chapters += [
        chapter_of(topic, changes.last_said(topic, work.archived), clock.today())
        for topic in topics
    ]
    for topic in topics:
        work.for_staff += changes.completeness_advice(topic, work.archived)
    work.wants_word |= session.wants_word


def _archive_entries(work: _Work) -> list[ArchivedVerdicts]:
    """Returns what each chapter says now, and the earlier entry that it was compared with.

    The earlier entry is saved again because a rerun may overwrite the file that held it.
    """
    made, entries = clock.now().replace(tzinfo=None).isoformat(), []
    for chapter in work.chapters:
        last = changes.last_said(chapter.topic, work.archived)
        entries += [ArchivedVerdicts.of(chapter.topic, made), *([last] if last else [])]
    return entries


def _publish(session: Session, work: _Work, first_section: Session) -> None:
    """The page and the results that it rests on arrive together, and then the archive's copy.

    The page takes its language and title from `first_section`, which without a plan is `session`.
    """
    language, title = first_section.figure_language, first_section.options(Headings)["title"] or ""
    name, folder, for_staff = work.name, session.output_folder, work.for_staff
    chapters, topics = work.chapters, [chapter.topic for chapter in work.chapters]
    bulletin = bulletin_of(
        chapters, title, clock.today(), work.missing, [*work.left_out, *for_staff]
    )
    pages = {".html": web_page(bulletin, language)}
    of_fonts: list[Message] = []
    if work.wants_word:
        from gamma_macro.bulletin.layout.word import word_file  # it loads matplotlib

        pages[".docx"], of_fonts = word_file(bulletin, language)

    result = summed_up(chapters, by_plan=bool(session.names("plan")))
    of_reading = [
        remark for topic in topics for stored in topic.results for remark in stored.opening_notes
    ]
    notes = list(dict.fromkeys([*work.left_out, *for_staff, *of_reading, *result.notes]))
    parameters = {"lang": language, "note": [topic.note for topic in topics]}
    result = replace(
        result, name=name, provenance=work.provenance, parameters=parameters, notes=notes
    )
    page = package(result, [], {name + kind: content for kind, content in pages.items()})
    about = page.record["chapters"] = [
        *(archive.about_a_chapter(topic.key) for topic in topics),
        *(fingerprint(Record(one.record)) for one in work.results),
        *([] if work.results else work.provenance.sources),
    ]
    packages, made = [page, *work.results], [one.name for one in work.results]
    outdated = [part for part in work.not_made if part not in made]
    saved = save(packages, folder, work.provenance.inputs, outdated_results=outdated)
    last_day = max(topic.date for topic in topics)
    unkept = archive.keep(
        folder, name, last_day, pages, _archive_entries(work), about, bool(work.missing)
    )
    console.show([*work.read, *result.findings])
    console.show_notes(
        [*_worth_the_screen(work, notes, saved.notes), *for_staff, *of_fonts, *unkept]
    )
    if work.results:
        wrote = say("Wrote {path}. The results and their notes are beside it.")
    else:
        wrote = say("Wrote {path}")
    console.show([wrote.fill(path=saved.files[: len(pages)])])


def _worth_the_screen(work: _Work, notes: list[Message], saved: list[Message]) -> list[Message]:
    """The warnings, last so that they are seen. Other notes stay in the run records."""
    if work.results:  # whose own warnings name each doubt, with its way out
        notes = work.warnings + work.left_out
    if any(one.renamed for one in work.results):
        saved = [*saved, note("SAS files have short column names, with the full ones as labels.")]
    old = [replace(c.caution, level="warning") for c in work.chapters if c.caution]
    return sorted([*saved, *notes, *old], key=lambda remark: remark.level == "warning")
