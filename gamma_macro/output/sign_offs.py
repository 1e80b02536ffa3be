"""The run record's `sign_off`: whether this tool reproduced the macro's result of that name."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gamma_macro.core.records import Record
from gamma_macro.core.suffixes import name_key
from gamma_macro.words.messages import Message


class SignOff(NamedTuple):
    """The verdict on one file that a run replaced."""

    copy: Path  # where that file is now kept
    sha256: str
    verdict: str
    line: Message  # for the screen
    cautions: list[Message]  # why the verdict may say less than it seems to


def entries(
    verdicts: Sequence[SignOff], record: Mapping[str, Any], earlier: Record
) -> list[dict[str, Any]]:
    """Returns the new `record`'s entries: these verdicts, and the earlier ones that still hold."""
    new = [
        {
            "file": one.copy.name,
            "sha256": one.sha256,
            "verdict": str(one.verdict),
            "checked": record["created"],
            "version": record["version"],
            "text": str(one.line),
            "warnings": list(map(str, one.cautions)),
        }
        for one in verdicts
    ]
    now = Record(dict(record))
    same_variables = list(map(name_key, now.roles)) == list(map(name_key, earlier.roles))
    if not (same_variables and _of_the_macro(now) == _of_the_macro(earlier)):
        return new
    judged_again = [entry["sha256"] for entry in new]
    return [entry for entry in earlier.sign_off if entry.get("sha256") not in judged_again] + new


def _of_the_macro(record: Record) -> dict[str, Any]:
    """Returns its parameters, without those that only add columns to the macro's four."""
    added = {"interval", "realtime", "cori", "holidays"}
    # A record that is not yet saved may hold tuples, where a saved one has lists.
    parameters: dict[str, Any] = json.loads(json.dumps(record.parameters))
    return {name: value for name, value in parameters.items() if name not in added}
