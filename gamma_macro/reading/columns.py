"""Finding a column by its name."""

from gamma_macro.options import Names, items, split
from gamma_macro.reading.cells.text import fold
from gamma_macro.reading.table import Source
from gamma_macro.words.errors import InputError, suggestion
from gamma_macro.words.messages import quoted


def matches(source: Source, name: str) -> list[int]:
    """Columns of that exact name, else of that name however spelled, else of that SAS label."""
    columns = list(enumerate(source.sample))
    return (
        [p for p, column in columns if name and column.name == name]
        or [p for p, column in columns if column.name and fold(column.name) == fold(name)]
        or [p for p, column in columns if column.label and fold(column.label) == fold(name)]
    )


def find(source: Source, name: str) -> int:
    found = matches(source, name)
    if not found:
        hint = suggestion(name, [column.name for column in source.sample if column.name])
        raise InputError("it has no column {name}. {hint}").fill(name=quoted(name), hint=hint)
    if len(found) > 1:
        raise InputError("it has {count} columns named {name}. Rename one.").fill(
            count=len(found), name=quoted(name)
        )
    return found[0]


def find_all(source: Source, lists: Names) -> dict[int, str]:
    """A name may itself hold a comma, so each list is first tried whole."""
    names = [n for text in items(lists) for n in ([text] if matches(source, text) else split(text))]
    return {find(source, name): name.strip() for name in names}
