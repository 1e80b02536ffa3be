"""report: the bulletin, from a dataset, from a plan or from stored results."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from gamma_macro.assessment.assessment import Topic
from gamma_macro.assessment.facts import Facts
from gamma_macro.bulletin import archive
from gamma_macro.bulletin.composing import bulletin_of, cautions_of_age, chapter_of
from gamma_macro.bulletin.layout.page import web_document, web_page
from gamma_macro.bulletin.text import screen
from gamma_macro.bulletin.text.changes import completeness_advice
from gamma_macro.bulletin.text.staff_sheet import staff_sheet
from gamma_macro.cli import console
from gamma_macro.cli.failures import Failures
from gamma_macro.cli.plan import PlanFile, read_plan
from gamma_macro.cli.session import Session, counts_read
from gamma_macro.commands.report import routine
from gamma_macro.commands.report.gathering import Naming, topics_of
from gamma_macro.commands.report.populations import with_populations
from gamma_macro.commands.report.stored import has_only_settled_r
from gamma_macro.core import clock, suffixes
from gamma_macro.core.records import Record
from gamma_macro.core.result import Provenance, Result
from gamma_macro.core.status import PHRASES, Doubt
from gamma_macro.options.checking import Declared
from gamma_macro.options.groups import (
    Headings,
    OfficersNote,
    OfficersSummary,
    Population,
    RoutineOptions,
)
from gamma_macro.output.earlier_results import sha256
from gamma_macro.output.questions import fingerprint
from gamma_macro.output.save import Package, package, result_name, save
from gamma_macro.reading.opening.finding import default_name, locate, locate_all
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import Message, Progress, listing, note, quoted_name, say, warning

_NOT_SHOWN = (suffixes.SD, suffixes.LIMIT, suffixes.SE)
_TOLD_BY_MAIN = (InputError, MemoryError, ModuleNotFoundError, OSError)  # each with its way out


@dataclass
class _Work:
    """What has been made so far."""

    name: str  # of the bulletin's files
    provenance: Provenance
    failures: Failures
    archived: list[archive.Entry]  # what the earlier bulletins said
    for_staff: list[Message]  # warnings about the archive, and advice that is drawn from it
    topics: list[Topic] = field(default_factory=list)
    results: list[Package] = field(default_factory=list)
    not_made: list[str] = field(default_factory=list)  # the names of the parts that it lacks
    read: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)  # of the results, and what they left out
    left_out: list[Message] = field(default_factory=list)  # warnings of a part or a chapter
    missing: list[Message] = field(default_factory=list)  # tell the page's reader what it lacks
    has_failed: bool = False  # a chapter is missing, or a part through a fault of ours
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
        _add_topics(work, session, stored, "", "")
    _publish(session, work, session)
    return 2 if work.has_failed else 0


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
            work.has_failed = True
            work.missing.append(say("This bulletin has no figures for {name}.").fill(name=title))
            left_out = warning("the chapter {name} is missing. {cause}")
            work.left_out.append(left_out.fill(name=title, cause=cause))
    if not work.topics:
        raise InputError(causes[0])
    _publish(session, work, next(iter(sections.values())))
    return 2 if work.has_failed else 0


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
        options = session.options(RoutineOptions)
        counts, facts, jobs = routine.prepare(source, session.selection, options)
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
    _add_topics(work, session, results, title, title or stem, facts)
    for kind, result in outcome.results.items():
        if kind in routine.KINDS:  # the total's warnings would only repeat them
            shown = [r for r in result.notes if r.level == "warning" or r.is_always_shown]
            work.warnings += [remark.within(title) if title else remark for remark in shown]
    for kind, cause in causes.items():
        of_groups = kind.removeprefix("total_")
        if kind == of_groups or cause != causes.get(of_groups):
            left_out = warning("{part} is left out. {cause}")
            work.left_out.append(left_out.fill(part=kind, cause=cause))
        work.has_failed |= not isinstance(outcome.errors[kind], InputError)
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


def _add_topics(
    work: _Work,
    session: Session,
    results: Sequence[Result],
    title: str,
    known_as: str,
    facts: Mapping[str, Facts] | None = None,
) -> None:
    officers_note = (session.options(OfficersNote)["note"] or "").strip()
    source_name = " ".join((session.options(Headings)["source_name"] or "").split())
    naming = Naming(title, known_as, officers_note, source_name)
    topics = topics_of(results, naming, facts, tuple(session.selection["accept"]))
    if table := session.options(Population)["population"]:
        path = locate(table, session.data_folder)
        topics = [with_populations(topic, path, session.data_folder) for topic in topics]
        inputs = {**work.provenance.inputs, path: sha256(path)}
        work.provenance = replace(work.provenance, inputs=inputs)
    work.topics += topics
    for topic in topics:
        work.for_staff += completeness_advice(topic, work.archived)
    work.wants_word |= session.wants_word


def _publish(session: Session, work: _Work, first_section: Session) -> None:
    """The pages and the results that they rest on arrive together, and then the archive's copy.

    The page takes its language, title and summary from `first_section`, which without a plan is
    `session`.
    """
    language, title = first_section.figure_language, first_section.options(Headings)["title"] or ""
    name, folder, topics, today = work.name, session.output_folder, work.topics, clock.today()
    chapters = [chapter_of(topic, work.archived, language) for topic in topics]
    summary = first_section.options(OfficersSummary)["summary"] or ""
    bulletin = bulletin_of(chapters, title, summary, today, work.missing)
    pages = {".html": web_page(bulletin, language)}
    of_fonts: list[Message] = []
    if work.wants_word:
        from gamma_macro.bulletin.layout.word import word_file  # it loads matplotlib

        pages[".docx"], of_fonts = word_file(bulletin, language)
    old = [caution.as_warning() for caution in cautions_of_age(topics, today)]
    remarks = [*work.left_out, *work.for_staff]
    files = {name + kind: content for kind, content in pages.items()}
    sheet = staff_sheet(topics, [*remarks, *old], language, today)
    files[f"{name}_staff.html"] = web_document(sheet, language)

    rows = [row for topic in topics for row in topic.everything if not row.is_sum]
    result = Result(
        {"lang": language, "note": [topic.note for topic in topics]},
        status=[part.status for row in rows for part in row.parts],
        findings=[line for chapter in chapters for line in screen.lines_of(chapter)],
        notes=list(dict.fromkeys([*remarks, *_notes_on(topics)])),
        name=name,
        provenance=work.provenance,
    )
    page = package(result, [], files)
    about = page.record["chapters"] = [
        *(archive.about_a_chapter(topic.key) for topic in topics),
        *(fingerprint(Record(one.record)) for one in work.results),
        *([] if work.results else work.provenance.sources),
    ]
    packages, made = [page, *work.results], [one.name for one in work.results]
    outdated = [part for part in work.not_made if part not in made]
    saved = save(packages, folder, work.provenance.inputs, outdated_results=outdated)
    now, last_day = clock.now().replace(tzinfo=None).isoformat(), max(t.date for t in topics)
    entries = [archive.Entry.of(topic, now) for topic in topics]
    unkept = archive.keep(folder, name, last_day, pages, entries, about, bool(work.missing))

    console.show([*work.read, *result.findings])
    # New results have their own warnings, which name each doubt with its way out.
    notes = [*saved.notes, *(work.warnings + remarks if work.results else result.notes), *old]
    if any(one.renamed for one in work.results):
        notes.append(note("SAS files have short column names, with the full ones as labels."))
    notes.sort(key=lambda remark: remark.level == "warning")  # last, so that they are seen
    console.show_notes([*notes, *of_fonts, *unkept])
    wrote = say("Wrote {path}. The results and their notes are beside it.")
    wrote = wrote if work.results else say("Wrote {path}")
    console.show([wrote.fill(path=saved.files[: len(files)])])


def _notes_on(topics: Sequence[Topic]) -> list[Message]:
    """Returns what arose in opening the topics' results, and their doubts."""
    results = list({id(result): result for topic in topics for result in topic.results}.values())
    notes = [remark for result in results for remark in result.opening_notes]
    rows = [row for topic in topics for row in topic.everything if not row.is_sum]
    for doubt in Doubt:
        if doubted := [row.series.name for row in rows if doubt in row.doubts]:
            remark = warning("{doubt}: {series}.")
            notes.append(remark.fill(doubt=PHRASES[doubt], series=listing(doubted)))
    if old := [result.name for result in results if any(map(has_only_settled_r, result.series))]:
        remark = note(
            "for {results} the staff sheet gives the latest settled R, which is some days old. For "
            "today's R and its interval, add --realtime to the main command, or use "
            "report --source."
        )
        notes.append(remark.fill(results=listing(old)))
    return notes
