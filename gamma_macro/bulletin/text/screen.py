"""What `report` prints on the screen: each chapter's headline, and the series to look at."""

from collections.abc import Sequence

from gamma_macro.bulletin.chapter import Chapter
from gamma_macro.bulletin.gathering import has_only_settled_r
from gamma_macro.core.result import Result
from gamma_macro.core.status import PHRASES, Doubt, urgency
from gamma_macro.words.messages import Line, Message, listing, note, say, warning


def summed_up(chapters: Sequence[Chapter], by_plan: bool) -> Result:
    """Returns a Result without tables, which holds the lines to print and the statuses.

    Its lists of series and its statuses cover only the series that the user asked for, and not a
    total that `report` added up.
    """
    names = {
        row: f"{chapter.topic.name} {row.name}" if by_plan else row.name
        for chapter in chapters
        for row in chapter.topic.everything
        if not row.is_sum
    }
    rows = sorted(names, key=lambda row: urgency(*row.statuses), reverse=True)
    results = list({id(r): r for chapter in chapters for r in chapter.topic.results}.values())
    notes = []
    for doubt in Doubt:
        if doubted := [names[row] for row in rows if doubt in row.doubts]:
            notes.append(
                warning("{doubt}: {series}.").fill(doubt=PHRASES[doubt], series=listing(doubted))
            )
    if old := [result.name for result in results if any(map(has_only_settled_r, result.series))]:
        notes.append(
            note(
                "for {results} the bulletin gives the latest settled R, which is some days old. "
                "For today's R and its interval, add --realtime to the main command, or use "
                "report --source."
            ).fill(results=listing(old))
        )
    findings: list[Line] = list(map(_headline, chapters))
    unopposed = [row for row in rows if not row.goes_against_its_week]
    for said, chosen in (
        (say("Growing: {series}."), [row for row in unopposed if row.growing]),
        (say("Likely growing: {series}."), [row for row in unopposed if row.likely_growing]),
        (say("Alerting: {series}."), [row for row in rows if row.alerting]),
    ):
        if chosen:
            findings.append(said.fill(series=listing((names[row] for row in chosen), 22)))
    if uncounted := dict.fromkeys(name for c in chapters for name in c.topic.uncounted):
        no_counts = say("No counts at all ({count}): {series}.")
        findings.append(no_counts.fill(count=len(uncounted), series=listing(uncounted, 22)))
    status = [part.status for row in rows for part in row.parts]
    return Result({}, status=status, findings=findings, notes=notes)


def _headline(chapter: Chapter) -> Message:
    """Returns the chapter's first sentence and badges, in the page's words, and any doubt."""
    line = say("{name}, to {date}. {gist}").fill(
        name=chapter.topic.name, date=chapter.topic.date, gist=chapter.gist
    )
    # Scripts look for ALERT, so it is the same in both languages.
    marks = [say("ALERT") if badge.kind == "alert" else badge.phrase for badge in chapter.badges]
    marks += [PHRASES[doubt] for doubt in lead.faults] if (lead := chapter.topic.lead) else []
    return say("{line} [{marks:;}]").fill(line=line, marks=marks) if marks else line
