"""Which question a result answers, so that it is not lost to the answer to another.

It is the same question if only the end of the period, the source's contents or the presentation
differs. So a nightly rerun replaces its own result, and nothing else does.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from gamma_macro.core.records import Record
from gamma_macro.core.suffixes import name_key

# The weights follow from the other parameters, and differ in their last bit between computers.
_NO_PART = {"end", "as_of", "accept", "lang", "note", "serial_interval_weights"}


def fingerprint(record: Record) -> str:
    """Returns a short text that is equal for the records of one question."""
    asked = [list(record.provenance.sources), _options(record)]
    return hashlib.sha256(json.dumps(asked).encode()).hexdigest()[:16]


def is_answered_by(earlier: Record, new: Record) -> bool:
    """Whether the new result answers all that the earlier one did."""
    if earlier.chapters and new.chapters:
        return set(earlier.chapters) <= set(new.chapters)
    then, now = earlier.provenance, new.provenance
    if then.sources:
        return fingerprint(earlier) == fingerprint(new)
    # A record that does not say where its files were still has their names.
    has_its_files = {path.name for path in then.inputs} <= {path.name for path in now.inputs}
    return has_its_files and _options(earlier) == _options(new)


def _options(record: Record) -> str:
    both = [_in_use(record.provenance.reading), _in_use(record.parameters)]
    # A --mean of 4 is that of 4.0, and a column's name may be typed in either case.
    plain = json.loads(json.dumps(both), parse_int=float)
    return name_key(json.dumps(plain, sort_keys=True, ensure_ascii=False))


def _in_use(options: Mapping[str, Any]) -> dict[str, Any]:
    in_use = {
        name: value
        for name, value in options.items()
        if name not in _NO_PART and (value or type(value) in (int, float))
    }
    if isinstance(tests := in_use.get("where"), list | tuple):
        in_use["where"] = sorted(map(str, tests))
    return in_use
