"""What changed: a chapter against what its last bulletin of an earlier date really said."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any, Self

from gamma_macro.commands.report.story import named
from gamma_macro.core.briefing import Briefing, Chapter, Sentence
from gamma_macro.words.messages import say


@dataclass(frozen=True)
class Said:
    """The verdicts of one chapter of one bulletin."""

    key: list[str]
    date: str  # the last day of its counts
    made: str
    marked: dict[str, list[str]]  # the series that bore each mark

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> Self:
        marked = {mark: list(map(str, saved["marked"][mark])) for mark in _MARKS}
        day = date.fromisoformat(saved["date"])
        return cls(list(map(str, saved["key"])), str(day), str(saved["made"]), marked)

    def saved(self) -> dict[str, Any]:
        return asdict(self)


# Each mark: what is said of those that have gained it, and of those that have lost it.
_MARKS = {
    "growing": (say("Newly growing: {series}."), say("No longer growing: {series}.")),
    "alert": (say("New alerts: {series}."), say("Alerts ended: {series}.")),
    "threshold": (say("Newly at the threshold: {series}."), say("Back below it: {series}.")),
    "doubt": (say("Newly in doubt: {series}."), say("No longer in doubt: {series}.")),
}


def _marks(row: Briefing) -> dict[str, bool | None]:
    """None where it was not judged, since a feed that stops has not recovered."""
    alert = row.parts["alert"].status if "alert" in row.parts else None
    directed = row.r and (row.r.status.direction or row.r.status.no_r)
    return {
        "growing": row.growing if directed else None,
        "alert": alert.alert if alert else None,
        "threshold": alert.epidemic if alert else None,
        "doubt": bool(row.faults),
    }


def compare(chapter: Chapter, archive: Iterable[Said], made: str) -> Sequence[Said]:
    """Fills in its `changes`. Gives what to keep: what it says, and what it was compared with.

    That one is kept again because a rerun may replace the copy in which it stood.
    """
    rows = [(row, _marks(row)) for row in chapter.everything]
    marked = {mark: [row.name for row, own in rows if own[mark]] for mark in _MARKS}
    now = Said(chapter.key, str(chapter.date), made, marked)
    past = [said for said in archive if said.key == now.key and said.date < now.date]
    if not past:
        chapter.changes = [Sentence(say("There is no earlier bulletin to compare with."))]
        return [now]
    last = max(past, key=lambda said: (said.date, said.made))
    changes = []
    for mark, (gained, lost) in _MARKS.items():
        before = set(last.marked[mark])
        if new := [row for row, own in rows if own[mark] and row.name not in before]:
            changes.append(Sentence(gained.fill(series=named(new, 22)), worrying=True))
        if ended := [row for row, own in rows if own[mark] is False and row.name in before]:
            changes.append(Sentence(lost.fill(series=named(ended, 22))))
    since = say("Since the bulletin with counts to {date}:")
    if not changes:
        since = say(
            "No growth, alert or doubt has begun or ended since the bulletin with counts to {date}."
        )
    chapter.changes = [Sentence(since.fill(date=last.date)), *changes]
    return [now, last]
