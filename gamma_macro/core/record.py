"""Record: a run record as it is read back. Somebody may have edited it, so no part is trusted."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gamma_macro.core.status import Status
from gamma_macro.core.suffixes import Roles
from gamma_macro.words.messages import Message

RECORD_FORMAT = 1  # of NAME.json; raise it only with a way to read the older ones
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


@dataclass(frozen=True)
class Record:
    content: dict[str, Any] = field(default_factory=dict)

    def section(self, key: str) -> dict[str, Any]:
        found = self.content.get(key)
        return found if isinstance(found, dict) else {}

    @property
    def parameters(self) -> dict[str, Any]:
        return self.section("parameters")

    @property
    def inputs(self) -> dict[str, str]:
        """The files that the result was computed from, and their SHA-256."""
        with suppress(*DAMAGE):
            return {str(file["file"]): str(file["sha256"]) for file in self.content["inputs"]}
        return {}

    @property
    def roles(self) -> Roles:
        with suppress(*DAMAGE):
            columns = self.content["columns"].items()
            return {name: {s: str(column) for s, column in own.items()} for name, own in columns}
        return {}

    @property
    def status(self) -> list[Status]:
        with suppress(*DAMAGE):
            return [Status.restored(saved) for saved in self.content["status"]]
        return []

    @property
    def notes(self) -> list[Message]:
        """Release 1.0.0 kept only their English text."""
        with suppress(*DAMAGE):
            return [Message.restored(saved) for saved in self.content["messages"]]
        with suppress(*DAMAGE):
            return [Message("{text}").fill(text=str(text)) for text in self.content["notes"]]
        return []
