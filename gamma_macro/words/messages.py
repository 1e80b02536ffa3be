"""What the user is told: a template and its values, which become text only at the edge.

    warning("{series} has {days:day} with no count.").fill(series=name, days=3)

The English template is also the key to its translation, in zh_TW.po. Besides Python's own number
formats, a placeholder takes:

    {n:day}       '1 day', '3 days'
    {n:has/have}  the first word if n is 1, else the second
    {items}       a list, joined by the language's comma; {items:;} by its semicolon

Text from the user's rows may identify a patient. So `quoted` gives a Private value, which only a
terminal is shown. Whatever is saved or redirected gets its stand-in.
"""

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeAlias

from gamma_macro.words.catalogue import NUMBER_FORMAT, PLACEHOLDER, translation

Value: TypeAlias = "str | float | Message | Private | tuple[Value, ...]"
Progress = Callable[[float], None]  # is told the fraction done
_CHINESE = "[\u3400-\u9fff]"
_NEEDS_A_SPACE = re.compile(f"{_CHINESE}[0-9A-Za-z]|[0-9A-Za-z%+]{_CHINESE}")


@dataclass(frozen=True)
class Private:
    """A value that must not reach a file, and what stands in for it there."""

    value: Value = field(repr=False)
    stand_in: Value = "'***'"


@dataclass(frozen=True)
class Message:
    template: str
    values: tuple[tuple[str, Value], ...] = ()
    level: str = ""  # "note" or "warning"; findings and errors have none
    is_always_shown: bool = False  # even by `report`, whose screen leaves out other notes
    code: str = ""  # of a suspicion, for --accept: see suspicions.py

    def fill(self, **values: object) -> Self:
        return replace(self, values=(*self.values, *((k, _value(v)) for k, v in values.items())))

    def as_warning(self) -> Self:
        return replace(self, level="warning")

    def on_every_screen(self) -> Self:
        """For a note that says how many of the user's cases were left out."""
        return replace(self, is_always_shown=True)

    def text(
        self, language: str = "en", reword: Callable[[str], str] = str, *, on_screen: bool = False
    ) -> str:
        """Returns the message in that language. Private values appear only `on_screen`.

        `reword` may change the templates, but never the user's own text in the values.
        """
        if self.level:
            frame = say("Warning: {text}") if self.level == "warning" else say("Note: {text}")
            framed = frame.fill(text=replace(self, level=""))
            return framed.text(language, reword, on_screen=on_screen)
        values = dict(self.values)

        def shown(value: Value, form: str) -> str:
            if isinstance(value, Private):
                return shown(value.value if on_screen else value.stand_in, form)
            if isinstance(value, Message):
                return value.text(language, reword, on_screen=on_screen)
            if isinstance(value, tuple):
                between = say("; ") if form == ";" else say(", ")
                return between.text(language).join(shown(item, "") for item in value)
            return value if isinstance(value, str) else _number(value, form)

        template, pieces, done = reword(translation(self.template, language)), [], 0
        for place in PLACEHOLDER.finditer(template):
            value = values.get(place[1], place[0])
            pieces += [template[done : place.start()], shown(value, place[2] or "")]
            done = place.end()
        return spaced([*pieces, template[done:]])

    def within(self, place: object) -> "Message":
        """The same, after the file, line or chapter that it is about."""
        placed = say("{place}: {problem}").fill(place=place, problem=replace(self, level=""))
        return replace(self, template=placed.template, values=placed.values)

    def __str__(self) -> str:
        return self.text()

    def saved(self) -> dict[str, Any]:
        """For the run record."""
        values = {name: _saved(value) for name, value in self.values}
        return {"level": self.level, "template": self.template, "values": values}

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> Self:
        return cls(str(saved["template"]), level=str(saved["level"])).fill(**saved["values"])


Line = Message | str  # a str has no words of ours: a row of a table, or a command


def spaced(pieces: Iterable[str]) -> str:
    """Joins texts, with a space wherever a Chinese character meets a digit or a Latin letter.

    So a template need not know what its values begin or end with. The values are not changed.

    >>> spaced(["為", "2020 年", "以來最高"])
    '為 2020 年以來最高'
    """
    text = ""
    for piece in pieces:
        text += " " + piece if _NEEDS_A_SPACE.fullmatch(text[-1:] + piece[:1]) else piece
    return text


def say(template: str) -> Message:
    return Message(template)


def note(template: str) -> Message:
    return Message(template, level="note")


def warning(template: str) -> Message:
    return Message(template, level="warning")


def _value(value: object) -> Value:
    if isinstance(value, str | Message | Private):
        return value
    if isinstance(value, Mapping):
        return Message.restored(value)
    if isinstance(value, list | tuple):
        return tuple(map(_value, value))
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value)


def _saved(value: Value) -> object:
    if isinstance(value, Private):
        return _saved(value.stand_in)
    if isinstance(value, tuple):
        return list(map(_saved, value))
    return value.saved() if isinstance(value, Message) else value


def _number(value: float, form: str) -> str:
    if NUMBER_FORMAT.fullmatch(form):
        return format(value, ",.10g" if form == "," else form)
    one, choice, many = form.partition("/")
    if choice:
        return one if value == 1 else many
    return f"{value:,.10g} {form}" if value == 1 else f"{value:,.10g} {form}s"


def listing(items: Iterable[object], most: int = 5, total: int | None = None) -> Message:
    """'a, b, c and 4 more'. Give the `total` if these are only the first items."""
    shown = list(items)
    more = (total or len(shown)) - most
    if more <= 0:
        return Message("{items}").fill(items=shown)
    return say("{items} and {more:,} more").fill(items=shown[:most], more=more)


def sentences(parts: Iterable[Message]) -> Line:
    """Returns whole sentences as one text."""
    text: Line = ""
    for part in parts:
        text = say("{sentence} {next}").fill(sentence=text, next=part) if text else part
    return text


def by_series(remarks: Iterable[tuple[Message, object]], most: int = 5) -> list[Message]:
    """Each message once, with the names that go with it as its {series}."""
    names: dict[Message, list[object]] = {}
    for message, name in remarks:
        names.setdefault(message, []).append(name)
    return [message.fill(series=listing(found, most)) for message, found in names.items()]


def periods(count: float, weekly: bool) -> Message:
    return (say("{count:week}") if weekly else say("{count:day}")).fill(count=count)


def option_named(name: str) -> Message:
    """An option, as a template, so that Python callers are given their argument instead."""
    return Message("--" + name.replace("_", "-"))


def quoted(cell: object) -> Private:
    """Returns text from the user's rows, for a terminal alone."""
    return Private(quoted_name(cell))


def quoted_name(value: object) -> str:
    """Returns a column's name or what the user typed, short and on one line. Files may hold it."""
    text = " ".join(str(value).split())
    text = "".join(char if char.isprintable() else "?" for char in text[:61])
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def width_of(text: str) -> int:
    """Returns the columns that a text takes on a screen. A Chinese character takes two."""
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def amount(value: float) -> str:
    """A count or a rate, to a useful precision: '1,235', '12.3', '0.0123'."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 12):.3g}"
