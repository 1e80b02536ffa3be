"""Suspicions: signs that a result would be wrong, on which the program refuses.

Whoever finds one adds it to the notes, and `settled` then refuses it. With --accept and its code,
the user says that they have looked, and it becomes a note.
"""

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum

from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Message, note


class Suspicion(StrEnum):
    """The codes of --accept. docs/input.md explains each."""

    FAR_VALUE = "far-value"
    OTHER_CONVENTIONS = "other-conventions"

    def raised(self, problem: Message) -> Message:
        """Returns the problem, which names its rows, cause and way out, marked with this code."""
        return replace(problem, code=self.value)


def settled(notes: Iterable[Message], accepted: Iterable[str]) -> list[Message]:
    """Returns the notes, after refusing the first suspicion among them that is not `accepted`."""
    kept = []
    for remark in notes:
        problem = replace(remark, code="", level="")
        if remark.code and remark.code not in accepted:
            raise InputError(
                "{problem} If you have looked, and it is right as it stands, add --accept {code}."
            ).fill(problem=problem, code=remark.code)
        if remark.code:
            remark = note("accepted {code}: {problem}").fill(code=remark.code, problem=problem)
        kept.append(remark)
    return kept
