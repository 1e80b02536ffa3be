"""Turns a dataclass into the plain values that JSON can hold, and back.

Its fields' types say how each is read back, so a new field needs no code here.
"""

import datetime
import json
from dataclasses import asdict, fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

Value = TypeVar("Value")


def as_plain(instance: Any) -> dict[str, Any]:
    def plain(value: object) -> object:
        return value.item() if isinstance(value, np.generic) else str(value)

    return dict(json.loads(json.dumps(asdict(instance), default=plain)))


def from_plain(kind: type[Value], saved: dict[str, Any]) -> Value:
    """Returns the dataclass that was saved. It raises one of records.DAMAGE if that is damaged.

    A field that was not saved takes its default, and a key that is no field is ignored.
    """
    assert is_dataclass(kind)
    values = {
        field.name: _as_type(field.type, saved[field.name])
        for field in fields(kind)
        if field.name in saved.keys()  # noqa: SIM118 (a list in its place must be seen as damage)
    }
    return kind(**values)


def _as_type(kind: Any, saved: Any) -> Any:
    container, inner = get_origin(kind), get_args(kind)
    if container is UnionType:  # always of the form `X | None`
        return None if saved is None else _as_type(inner[0], saved)
    if container in (tuple, list):
        return container(_as_type(inner[0], item) for item in saved)
    if container is dict:
        return {_as_type(inner[0], key): _as_type(inner[1], item) for key, item in saved.items()}
    if kind is datetime.date:
        return datetime.date.fromisoformat(saved)
    if isinstance(kind, type) and is_dataclass(kind):
        return from_plain(kind, saved)
    return kind(saved)
