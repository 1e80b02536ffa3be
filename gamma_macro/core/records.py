"""Record: a result's run record, NAME.json, as it is read back. output/save.py writes it."""

import datetime
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gamma_macro.core.completeness import Partial
from gamma_macro.core.plain_values import from_plain
from gamma_macro.core.result import Provenance
from gamma_macro.core.series import Total
from gamma_macro.core.status import Status
from gamma_macro.core.suffixes import ResultColumns
from gamma_macro.words.messages import Message

RECORD_FORMAT = 1  # raise it only with a way to read the older ones
# What reading a part of a record may raise, if somebody has edited it.
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class Record:
    """Somebody may have edited it, so a part that cannot be read is taken as absent."""

    content: dict[str, Any] = field(default_factory=dict)
    outdated: bool = False  # a record lists the file, but the file has changed since

    def _section(self, key: str) -> dict[str, Any]:
        section = self.content.get(key)
        return section if isinstance(section, dict) else {}

    def _texts(self, key: str) -> list[str]:
        texts = self.content.get(key)
        return list(map(str, texts)) if isinstance(texts, list) else []

    @property
    def release(self) -> tuple[int, int] | None:
        """The first two numbers of the version that wrote it."""
        with suppress(*DAMAGE):
            major, minor, *_ = self.content["version"].split(".")
            return int(major), int(minor)
        return None

    @property
    def parameters(self) -> dict[str, Any]:
        return self._section("parameters")

    @property
    def provenance(self) -> Provenance:
        inputs = {}
        with suppress(*DAMAGE):
            inputs = {Path(file["file"]): str(file["sha256"]) for file in self.content["inputs"]}
        created, synthetic = str(self.content.get("created", "")), self.content.get("synthetic")
        return Provenance(
            self._texts("command"),
            created,
            inputs,
            self._section("reading"),
            bool(synthetic),
            sources=self._texts("sources"),
        )

    @property
    def chapters(self) -> list[str]:
        """Of a bulletin: what its chapters are about. See output/questions.py."""
        return self._texts("chapters")

    @property
    def roles(self) -> ResultColumns:
        with suppress(*DAMAGE):
            return {
                variable: {suffix: str(column) for suffix, column in columns.items()}
                for variable, columns in self.content["columns"].items()
            }
        return {}

    @property
    def status(self) -> list[Status]:
        with suppress(*DAMAGE):
            return [from_plain(Status, saved) for saved in self.content["status"]]
        return []

    @property
    def totals(self) -> dict[str, Total] | None:
        """By the series' names."""
        with suppress(*DAMAGE):
            return {name: _total(saved) for name, saved in self.content["totals"].items()}
        return None

    @property
    def partial(self) -> dict[str, tuple[Partial, ...]]:
        """By the series' names."""
        with suppress(*DAMAGE):
            return {
                name: tuple(from_plain(Partial, run) for run in saved)
                for name, saved in self.content["partial"].items()
            }
        return {}

    @property
    def sign_off(self) -> list[dict[str, Any]]:
        with suppress(*DAMAGE):
            return [dict(entry) for entry in self.content["sign_off"]]
        return []

    @property
    def notes(self) -> list[Message]:
        with suppress(*DAMAGE):
            return [Message.restored(saved) for saved in self.content["messages"]]
        return []


def _total(saved: dict[str, Any]) -> Total:
    total = from_plain(Total, saved)
    since = (datetime.date.fromisoformat(day) for day in total.unreported_since)
    return replace(total, unreported_since=tuple(map(str, since)))
