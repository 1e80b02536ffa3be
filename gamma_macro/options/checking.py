"""From the options' declarations to their values: each is checked, or gets its default."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast, get_args

from gamma_macro.options.groups import Names, Option, When
from gamma_macro.published.wallinga_teunis import WEIGHTS
from gamma_macro.words.errors import InputError, check_choice, check_number, check_whole
from gamma_macro.words.messages import quoted_name

Group = TypeVar("Group", bound=Mapping[str, object])


class Declared(NamedTuple):
    name: str
    kind: str  # one of _KINDS' values, "level" (a number or a per cent) or "text"
    option: Option

    @property
    def spelled(self) -> str:
        return "--" + (self.option.spelled or self.name.replace("_", "-"))

    @property
    def default(self) -> object:
        usual = {"flag": False, "names": ()}.get(self.kind)
        return usual if self.option.default is None else self.option.default


# An option's kind is that of the first of these types that its annotation names.
_KINDS: dict[object, str] = {
    bool: "flag",
    Iterable[str]: "names",
    Iterable[When]: "names",
    Iterable[int]: "lags",
    Iterable[float]: "weights",
    int: "whole",
    float: "number",
    Path: "path",
}


def declared(group: type, names: str = "") -> list[Declared]:
    """A group's options; or only those with these names, which spaces separate."""
    found = []
    for name in names.split() or group.__annotations__:
        annotation, option = get_args(group.__annotations__[name])
        types = get_args(annotation) or (annotation,)
        kind = next((kind for own, kind in _KINDS.items() if own in types), "text")
        kind = "level" if {float, str} <= set(types) else kind
        found.append(Declared(name, kind, option))
    return found


def checked_options(group: type[Group], given: Mapping[str, Any]) -> Group:
    """Every option of the group: its value as given and checked, or else its default."""
    values = {}
    for one in declared(group):
        value = given.get(one.name)
        values[one.name] = one.default if value is None else _checked(one, value)
    return cast(Group, values)


def _checked(one: Declared, value: Any) -> object:
    low, high = one.option.between
    if one.kind == "flag":
        return bool(value)
    if one.kind == "names" and one.option.choices:
        names = tuple(name.lower() for name in split(map(str, items(value))))
        for name in names:
            check_choice(one.name, name, one.option.choices)
        return names
    if one.kind == "names":
        return tuple(map(str, items(value)))
    if one.kind == "path":
        return Path(value)
    if one.kind == "level" and isinstance(value, str):
        return _level(one, value)
    if one.kind in {"number", "level"}:
        return check_number(one.name, value, low, high)
    if one.kind == "whole":
        return check_whole(one.name, value, low, high)
    if one.kind == "lags":
        return tuple(check_whole(one.name, lag, low, high) for lag in items(value))
    text = ",".join(map(str, items(value)))
    if one.kind == "weights":
        return text.lower() if text.lower() in WEIGHTS else _listed_weights(text)
    if one.option.choices:
        check_choice(one.name, text, one.option.choices)
    return text if items(value) else one.default


def _level(one: Declared, text: str) -> object:
    """A number; or a per cent, which stays text."""
    bare = text.strip().rstrip("%％")
    try:
        number = float(bare)
    except ValueError:
        raise InputError("{option}: {value} is not a valid number. Write it like 3.6.").fill(
            option=one.spelled, value=quoted_name(text)
        ) from None
    if bare == text.strip():
        return check_number(one.name, number, *one.option.between)
    check_number(one.name, number, 0, 100)
    return f"{number:g}%"


def _listed_weights(text: str) -> tuple[float, ...]:
    try:
        weights = tuple(float(item) for item in re.split("[,，]", text))
    except ValueError:
        weights = ()
    if not (all(0 <= weight < math.inf for weight in weights) and any(weights)):
        raise InputError(
            "--weights cannot be {given}. Give one of {rules}, or a number from 0 up for each day, "
            "such as 0.2,0.5,0.3."
        ).fill(given=quoted_name(text), rules=WEIGHTS)
    return weights


def items(given: Any) -> list[Any]:
    """One value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def split(lists: Names) -> list[str]:
    """The items of comma-separated lists."""
    parts = (part.strip() for text in items(lists) for part in re.split("[,，]", text))
    return list(filter(None, parts))
